"""Which lead a set of labels was marked on. A T wave ends at a different time in each lead."""

import re
from pathlib import Path

from inference.formats.readers import record_name
from inference.formats.source import Source
from inference.formats.wfdb.manifest import exported_lead

#: The sets that Beatmark's exports are read as.
EXPORTED_SETS = ("atr", "wave", "csv", "parquet", "edf")


def lead_of_set(record: Path, extension: str, source: Source) -> str | None:
    """The name of the lead, or None where nothing says which it is."""
    names = {lead.name.casefold(): lead.name for lead in reversed(source.leads) if lead.is_ecg}
    extension = extension.casefold()
    # LUDB names each file after its lead, as in 1.ii or 1.atr_ii. A table may be 1_waves_ii.csv.
    words = re.split(r"[._ -]", extension)
    for word in (extension, *words):
        if word in names and word != "ecg" and not word.isdigit():
            return names[word]
    # The QT Database numbers ecgpuwave's files by their signal.
    if extension in ("pu0", "pu1") and int(extension[-1]) < len(source.leads):
        return source.leads[int(extension[-1])].name
    if extension in EXPORTED_SETS and (name := exported_lead(record.with_name(f"{record_name(record)}.x"))):
        return names.get(name.casefold())
    return None


def family_of_set(extension: str, lead: str) -> tuple[str, ...]:
    """Return a set's name without its lead, which is the same for .i and .v1, and for .pu0 and .pu1."""
    words = re.split(r"[._ -]", extension.casefold())
    return (
        ("pu",) if words in (["pu0"], ["pu1"]) else tuple(word for word in words if word != lead.casefold())
    )
