"""The reader of LabSystem Pro's text exports, from electrophysiology laboratories."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from inference.formats.channels import in_millivolts
from inference.formats.headers import checked_number, refusing_damage
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.table import source_of
from inference.formats.tables.text_table import text_table
from inference.formats.text import decoded, open_text

DESCRIPTION = "LabSystem Pro"

CHANNEL = re.compile(r"(?im)^Label:(.*)\n\s*Range:\s*([\d.]+)\s*(\w+)")
#: The integer that stands for the top of a channel's range.
FULL_SCALE = 32768


def recognises(path: Path, head: bytes) -> bool:
    text = decoded(head)
    return text.startswith("[Header]") and "Channels exported" in text


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with refusing_damage(path, "LabSystem Pro"):
        with open_text(path) as file:
            channels = CHANNEL.findall(file.read(2**16).partition("[Data]")[0])
        table = text_table(path.name, partial(open_text, path))
        # Until they are scaled, the columns are numbered, because their labels may repeat.
        columns = [replace(column, name=f"ECG {at}", unit="") for at, column in enumerate(table.columns)]
        if len(columns) != len(channels):
            raise ValueError("a header that does not describe the columns")
        every = replace(limits, max_channels=len(columns))
        limits.check_listed_channels(path.name, len(columns))
        source = source_of(path, replace(table, columns=columns, unit=""), fs, None, every)
        leads = []
        for lead, (label, top, stated) in zip(source.leads, channels, strict=True):
            gain, own_unit = in_millivolts(lead.gain * FULL_SCALE / checked_number(float(top)), stated)
            leads.append(replace(lead, name=label.strip(), gain=gain, unit=own_unit))
    return replace(source, leads=tuple(leads), unstated=source.unstated - {"unit"})
