"""Telling the ECG from other channels by its look, and keeping only it from a file with too many."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from inference.errors import TooLarge
from inference.formats.channels import ECG_NAME, EVENT_NAME
from inference.formats.limits import Limits
from inference.formats.source import Lead

LOOK_S, LOOKS, BEAT_S, SLOPE_S = 10, 3, 2, 0.02
#: The sharpness of an ECG is usually above the first. That of noise, an EEG, a pulse or breathing is below
#: the second.
SHARP, BLUNT = 8, 6
MIN_DIFFERENT_VALUES = 8


def sharpness(lead: Lead) -> float:
    """Return how many times steeper than usual the signal both rises and falls in a typical two seconds."""
    size, lag, ratios = round(LOOK_S * lead.fs), max(round(SLOPE_S * lead.fs), 1), list[float]()
    for start in np.unique(np.linspace(0, max(lead.length - size, 0), LOOKS).astype(int)).tolist():
        values = lead[start : start + size].astype(float)
        slopes = values[lag:] - values[:-lag]
        slopes = slopes[np.isfinite(slopes) & (slopes != 0)]
        if len(np.unique(slopes)) >= MIN_DIFFERENT_VALUES:
            blocks = np.array_split(slopes, max(round(len(slopes) / lead.fs / BEAT_S), 1))
            ratios += [min(block.max(), -block.min()) / np.median(np.abs(block)) for block in blocks]
    return float(np.median(ratios)) if ratios else 0.0


def with_ecg_by_look(name: str, leads: Sequence[Lead]) -> tuple[tuple[Lead, ...], list[str]]:
    """Where no name tells the ECG, pass over the channels that clearly are none. Also return a warning."""
    candidates = [lead for lead in leads if lead.is_ecg]
    if len(candidates) < 2 or any(ECG_NAME.search(lead.name) for lead in candidates):
        return tuple(leads), []
    scores = {lead: sharpness(lead) for lead in candidates}
    best = max(scores.values())
    others = {lead for lead, score in scores.items() if best >= SHARP and score < min(BLUNT, best / 2)}
    if not others:
        return tuple(leads), []
    chosen = next(lead for lead in candidates if lead not in others)
    warning = f"{name} does not say which channel is the ECG. The first that looks like one is {chosen.name}."
    return tuple(replace(lead, is_ecg=False) if lead in others else lead for lead in leads), [warning]


def within_limit(name: str, leads: Sequence[Lead], limits: Limits) -> tuple[tuple[Lead, ...], list[str]]:
    """Of too many channels, keep the ECG and the patient's button. Also return a warning."""
    if len(leads) <= limits.max_channels:
        return tuple(leads), []
    ecg = sum(lead.is_ecg for lead in leads)
    if ecg > limits.max_channels and all(lead.name.startswith("signal ") for lead in leads):
        raise TooLarge(
            f"{name} has {ecg:,} unnamed channels, and the limit is {limits.max_channels} "
            "(BEATMARK_MAX_CHANNELS). If each row is a recording, save the table as a NumPy array."
        )
    limits.check_channels(name, len(leads) if not ecg or ecg > limits.max_channels else ecg)
    buttons = [lead for lead in leads if EVENT_NAME.search(lead.name)][: limits.max_channels - ecg]
    kept = tuple(lead for lead in leads if lead.is_ecg or lead in buttons)
    return kept, [f"{name} has {len(leads):,} channels, so only its ECG was kept (BEATMARK_MAX_CHANNELS)."]
