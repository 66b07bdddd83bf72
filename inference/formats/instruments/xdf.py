"""The reader of Lab Streaming Layer's XDF files, through pyxdf."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from inference.formats.channels import ECG_WORD, OTHER_NAME
from inference.formats.gaps import with_gaps_inserted
from inference.formats.instruments.channels import read_apart, source_of
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.timing import DRIFT

DESCRIPTION = "XDF"


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"XDF:")


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with read_apart(path, "xdf", "XDF", limits) as variables:
        source, leads = source_of(path, variables, unit, limits), []
        first_s = min((times[0] for name, times in variables.items() if name.endswith(".times")), default=0.0)
        times = np.zeros(0)
        for number, lead in enumerate(source.leads):
            times = variables.get(f"{number}.times", times)
            named = replace(lead, name=_name(lead.name, variables[f"{number}.stream"][0]))
            leads.append(_in_time(path, named, times - first_s))
        return replace(source, leads=tuple(leads))


def _name(label: str, stream: str) -> str:
    """A stream's name may be a person's, so only its word for a kind of signal is kept."""
    kind = re.search(f"(?i){ECG_WORD}", stream) or OTHER_NAME.search(stream)
    is_telling = re.search(f"(?i){ECG_WORD}", label) or OTHER_NAME.search(label)
    return label if not kind or is_telling else f"{kind[0].upper()} {label}".strip()


def _in_time(path: Path, lead: Lead, times: np.ndarray) -> Lead:
    """Give the lead its measured rate if that is far from the nominal one, and its pauses as gaps."""
    steps = np.diff(times)
    measured = 1 / float(np.median(steps))
    fs = lead.fs if abs(measured / lead.fs - 1) < DRIFT else round(measured, 3)
    before = np.flatnonzero(steps > 1.5 / fs)
    missing = [times[0] * fs, *(steps[before] * fs - 1)]
    return with_gaps_inserted(path.name, replace(lead, fs=fs), [0, *(before + 1)], missing)
