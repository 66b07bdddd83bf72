"""Weak labels: beat classes for a strip that has only a diagnosis.

A diagnosis says whether a strip has PVCs or PACs, but not where. Across all of its leads the ectopic beats
stand out, so rules can name the clear ones. A beat that the rules and the diagnosis leave in doubt is a Q,
which training takes as unknown.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from inference.analysis.pipeline import analyze_range
from inference.architectures.beatnet.shapes import FS, QRS, cut
from inference.examples.example import Example
from inference.labels.rhythm_subtypes import PACED, SVT
from inference.labels.schema import Origin, Rhythm, Span
from inference.recipes import Task
from inference.signal.chunks import Chunk
from inference.versions import Version

# How far a QRS may be from the strip's usual one, as a share of that one's size, to be alike or unlike.
ALIKE, UNLIKE = 0.45, 0.7
# An interval under this share of the one before is early. In sinus arrhythmia, the rate changes more slowly.
PERHAPS_EARLY, EARLY, CLEARLY_EARLY = 0.93, 0.85, 0.75


@dataclass(frozen=True)
class Diagnosis:
    rhythm: Rhythm | None  # None if unknown
    text: str = ""
    has_pac: bool | None = None  # None if the diagnosis does not say
    has_pvc: bool | None = None


def with_diagnosis(example: Example, diagnosis: Diagnosis, waves: Version) -> Example:
    """Return the strip with its rhythm, and with detected beats classed as far as the diagnosis allows."""
    assert example.signal is not None
    whole, second = (0, example.length), next(iter(example.other_leads), None)
    beats = analyze_range(example.signal, example.fs, {Task.WAVES: waves}, whole, second=second).beats
    spans = (Span(*whole, diagnosis.rhythm, diagnosis.text, Origin.IMPORTED),) if diagnosis.rhythm else ()
    is_classed = diagnosis.has_pvc is not None and len(beats) > 3
    if is_classed:
        times_s = beats["sample"] / example.fs
        beats["symbol"] = symbols(diagnosis, _distances(example, times_s), np.diff(times_s, prepend=np.nan))
    return replace(
        example, labels=replace(example.labels, beats=beats, spans=spans, covered=(whole,) * is_classed)
    )


def symbols(diagnosis: Diagnosis, distances: NDArray, rr_s: NDArray) -> NDArray[np.str_]:
    """Class each beat by its QRS's distance from the usual one, and by the interval before it."""
    found = np.full(len(distances), "N")
    if diagnosis.text == PACED:
        return np.where(distances < ALIKE, "/", "Q")
    if diagnosis.rhythm != Rhythm.AF and not diagnosis.text:
        ratios = rr_s / np.fmin(np.roll(rr_s, 1), np.nanquantile(rr_s, 0.75))
        found[ratios < (PERHAPS_EARLY if diagnosis.has_pac else CLEARLY_EARLY)] = "Q"
        if diagnosis.has_pac:
            found[0], found[ratios < EARLY] = "Q", "A"
    elif diagnosis.text == SVT:
        found[:] = "Q"
    # With one lead, an odd QRS in a strip with no PVC is noise. With many, it may be one that was missed.
    found[distances > (ALIKE if diagnosis.has_pvc else UNLIKE)] = "Q"
    if diagnosis.has_pvc:
        found[distances > max(UNLIKE, 0.6 * distances.max())] = "V"
    return found


def _distances(example: Example, times_s: NDArray) -> NDArray:
    """Return each QRS's distance from the usual one, in the median lead. With one lead, all are 0."""
    if not example.other_leads:
        return np.zeros(len(times_s))
    leads = [
        Chunk(lead[:], example.fs).at_rate(FS)
        for lead in (example.signal, *example.other_leads)
        if lead is not None
    ]
    qrs = np.stack([cut(lead, times_s)[0][:, QRS] for lead in leads])
    qrs -= qrs.mean(axis=-1, keepdims=True)
    # Ectopic beats come early, so even in bigeminy the usual beat is among those that end longer intervals.
    rr_s = np.diff(times_s, prepend=np.nan)
    usual = np.median(qrs[:, rr_s >= np.nanmedian(rr_s)], axis=1, keepdims=True)
    return np.median(np.linalg.norm(qrs - usual, axis=-1) / (np.linalg.norm(usual, axis=-1) + 1e-9), axis=0)
