"""Detecting that two leads are the same trace, whatever their format, gain, baseline or name."""

import hashlib

import numpy as np

from inference.formats.source import MISSING, Lead

PROBE_SAMPLES = 2048


def shape_hash(lead: Lead) -> str:
    """Hash the lead's length and the signs of its slope in three places. Return "" if it is flat there."""
    starts = (0, lead.length // 2, lead.length - PROBE_SAMPLES)
    if lead.length <= 4 * PROBE_SAMPLES:  # a strip is read once, and each lead from the same decoded frames
        whole = lead.read(0, lead.length)
        parts = [whole[max(at, 0) : at + PROBE_SAMPLES] for at in starts]
    else:
        parts = [lead.read(at, at + PROBE_SAMPLES) for at in starts]
    probes = [np.sign(np.diff(part.astype(np.int64))) for part in parts]
    slope_signs = (np.concatenate(probes) * np.sign(lead.gain)).astype(np.int8)
    return (
        hashlib.sha256(b"%d:" % lead.length + slope_signs.tobytes()).hexdigest() if slope_signs.any() else ""
    )


def same_trace(one: Lead, other: Lead) -> bool:
    """Whether one lead is a scaled and shifted copy of the other."""
    if one.length != other.length:
        return False
    line: tuple[float, float] | None = None
    for (_, ours), (_, theirs) in zip(one.chunks(), other.chunks(), strict=True):
        present = ours != MISSING
        if not np.array_equal(present, theirs != MISSING):
            return False
        x, y = ours[present].astype(float), theirs[present].astype(float)
        if line is None and len(x) and np.ptp(x):
            slope = float((x - x.mean()) @ y / np.sum((x - x.mean()) ** 2))
            line = slope, y.mean() - slope * x.mean()
        # The tolerance allows for each lead having been rounded to its own ADC steps.
        if line and len(x) and np.abs(y - line[0] * x - line[1]).max() > 0.7 * max(abs(line[0]), 1):
            return False
    return line is not None


def same_values(one: Lead, other: Lead) -> bool:
    """Whether two copies of a trace have the same rate and, if `one` is calibrated, the same amplitude."""
    if abs(one.fs / other.fs - 1) > 1e-4 or not one.calibrated:
        return abs(one.fs / other.fs - 1) <= 1e-4
    starts = (0, one.length // 2, max(one.length - PROBE_SAMPLES, 0))
    ours, theirs = (np.concatenate([lead[at : at + PROBE_SAMPLES] for at in starts]) for lead in (one, other))
    step = 0.9 / min(abs(one.gain), abs(other.gain))
    return other.calibrated and bool(np.allclose(ours, theirs, rtol=1e-4, atol=step, equal_nan=True))
