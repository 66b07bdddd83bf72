"""The reader of Lab Streaming Layer's XDF files, through pyxdf."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from inference.formats.channels import ECG_WORD, OTHER_NAME
from inference.formats.gaps import with_gaps_inserted
from inference.formats.instruments.channels import read_apart, source_of
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.sampling_rate import RESTART_S
from inference.formats.tables.timing import DRIFT, Timing, UnevenTimes, simplest, timing_of
from inference.formats.values import Spool

DESCRIPTION = "XDF"


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"XDF:")


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with read_apart(path, "xdf", "XDF", limits) as variables:
        source, leads = source_of(path, variables, unit, limits), []
        first_s = min((times[0] for name, times in variables.items() if name.endswith(".times")), default=0.0)
        timing, warnings = None, list(source.warnings)
        for number, lead in enumerate(source.leads):
            if (times := variables.get(f"{number}.times")) is not None:  # the first channel of a stream
                timing, late_s = _timing(times - times[0]), times[0] - first_s
                uneven = f"The times of a stream in {path.name} are uneven, so any gaps in it are not known."
                warnings += [uneven] * (not timing and lead.fs >= limits.min_hz and uneven not in warnings)
            named = replace(lead, name=_name(lead.name, variables[f"{number}.stream"][0]))
            leads.append(_in_time(path, named, timing, late_s))
        return replace(source, leads=tuple(leads), warnings=tuple(warnings))


def _timing(times: np.ndarray) -> Timing | None:
    (spool := Spool(np.float64)).append(times)
    with suppress(UnevenTimes):
        return timing_of(spool)
    return None


def _name(label: str, stream: str) -> str:
    """A stream's name may be a person's, so only its word for a kind of signal is kept."""
    kind = re.search(f"(?i){ECG_WORD}", stream) or OTHER_NAME.search(stream)
    is_telling = re.search(f"(?i){ECG_WORD}", label) or OTHER_NAME.search(label)
    return label if not kind or is_telling else f"{kind[0].upper()} {label}".strip()


def _in_time(path: Path, lead: Lead, timing: Timing | None, late_s: float) -> Lead:
    """Give the lead its measured rate, unless it states one that is near that, and its pauses as gaps."""
    fs, leaps = lead.fs, timing.leaps if timing else {}
    if timing and (abs(timing.period * fs - 1) >= DRIFT or round(fs, 3) != fs):
        fs = simplest(1 / timing.period, timing.error)
    missing_s = np.nan_to_num([late_s, *leaps.values()], nan=RESTART_S)
    return with_gaps_inserted(path.name, replace(lead, fs=fs), [0, *leaps], missing_s * fs)
