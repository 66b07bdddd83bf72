"""Baseline methods to compare with.

They use the same number of decisions, and work on files, not the site.
"""

from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import butter, sosfiltfilt
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

from benchmarks.simulated.client import Beats
from benchmarks.simulated.reference import Reference

WINDOW_S = (-0.25, 0.4)
COMPONENTS = 8


def k_means(record: Path, reference: Reference, decisions: int) -> Beats:
    """Cluster the reference's own Rs by shape and intervals. A cluster takes its middle beat's symbol."""
    samples = np.array(reference.positions())
    features = _features(record, samples)
    clusters = KMeans(decisions, n_init=3, random_state=0).fit(features)
    symbols = [reference.symbol(samples[row]) for row in clusters.transform(features).argmin(axis=0)]
    return [{"sample": r, "symbol": symbols[own]} for r, own in zip(samples, clusters.labels_, strict=True)]


def median_shift(proposed: Beats, reference: Reference, decisions: int) -> Beats:
    """Correct evenly spaced T-ends, and shift all by the median correction."""
    measured = [beat for beat in proposed if beat["t_end"] is not None]
    marked = [beat for beat in measured if reference.has_t_end(beat["sample"])]
    parts = [part for part in np.array_split(np.arange(len(marked)), decisions) if len(part)]
    chosen = [marked[part[len(part) // 2]] for part in parts]
    shift = round(np.median([reference.t_end(beat["sample"]) - beat["t_end"] for beat in chosen] or 0))
    return [beat | {"t_end": beat["t_end"] + shift} for beat in measured]


def _features(record: Path, samples: np.ndarray) -> np.ndarray:
    signals, header = wfdb.rdsamp(str(record))
    fs = header["fs"]
    signals = sosfiltfilt(
        butter(2, (0.5, 40), "bandpass", fs=fs, output="sos"), np.nan_to_num(signals), axis=0
    )
    window = samples[:, None] + np.arange(*(round(seconds * fs) for seconds in WINDOW_S))
    shapes = PCA(COMPONENTS, random_state=0).fit_transform(
        signals.take(window, axis=0, mode="clip").reshape(len(samples), -1)
    )
    rr = np.log(np.pad(np.diff(samples), 1, mode="edge"))
    timing = np.column_stack([rr[:-1], rr[1:]])
    return np.hstack([part / np.sqrt(part.var(axis=0).sum()) for part in (shapes, timing)])
