"""A few seconds of every lead in memory, with the limb leads that were not recorded derived."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from inference.errors import InputError
from inference.ranges import Range
from inference.signal import quality
from inference.signal.chunks import Chunk, Floats
from inference.signal.interface import Signal

#: Each limb lead as a weighted sum of I and II, by Einthoven's and Goldberger's equations.
LIMB_LEADS = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}
LIMB_NAME = re.compile(r"(?:(?:lead|e[ck]g)[ _-]*)*d?(i{1,3}|av[rlf])", re.IGNORECASE)


@dataclass(frozen=True)
class LeadStrip:
    """The samples [start, stop) of each lead, with NaN where a lead is missing, flat or saturated."""

    fs: float
    start: int
    stop: int
    leads: Mapping[str, Floats]
    derived: tuple[str, ...] = ()


def read_strip(
    leads: Mapping[str, Signal], fs: float, part: Range, *, left_out: Collection[str] = ()
) -> LeadStrip:
    """Read the sample range `part` of leads that have one rate and one unit.

    A lead that is named in `left_out` is not read or derived, and no other lead is derived from it.
    """
    present = set(map(limb_lead, leads))
    missing = [name for name in LIMB_LEADS if name not in present]
    if unknown := [name for name in left_out if name not in (*leads, *missing)]:
        raise InputError(f"There is no lead {unknown[0]!r} to leave out. The leads are {', '.join(leads)}.")
    recorded = {name: _read(signal, fs, part) for name, signal in leads.items() if name not in left_out}
    derived = derive_limb_leads(recorded, [name for name in missing if name not in left_out])
    return LeadStrip(fs, *part, recorded | derived, tuple(derived))


def limb_lead(name: str) -> str | None:
    """Return the standard name of a limb lead, such as "aVR" for "Lead AVR", or None for any other lead."""
    found = LIMB_NAME.fullmatch(name)
    return next((limb for limb in LIMB_LEADS if found and limb.upper() == found[1].upper()), None)


def _read(signal: Signal, fs: float, part: Range) -> Floats:
    samples = np.full(part[1] - part[0], np.nan, np.float32)
    stored = signal[part[0] : part[1]]
    samples[: len(stored)] = stored
    for start, stop in quality.unreadable(Chunk(samples, fs)):
        samples[start:stop] = np.nan
    return samples


def derive_limb_leads(recorded: Mapping[str, Floats], wanted: Collection[str]) -> dict[str, Floats]:
    """Any two limb leads give the other four. With fewer than two, nothing is derived."""
    limbs = {limb_lead(name): samples for name, samples in recorded.items() if np.isfinite(samples).any()}
    pair = [name for name in LIMB_LEADS if name in limbs][:2]
    if len(pair) < 2:
        return {}
    i_and_ii = np.linalg.inv([LIMB_LEADS[name] for name in pair]) @ [limbs[name] for name in pair]
    return {name: (LIMB_LEADS[name] @ i_and_ii).astype(np.float32) for name in wanted}
