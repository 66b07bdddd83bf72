"""Analysing a whole recording, in overlapping chunks."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from inference.analysis.calibration import calibrated
from inference.analysis.proposing import finish_waves, long_gaps, propose_part
from inference.errors import InputError
from inference.examples.example import Example
from inference.labels.rules import REFRACTORY_S, cut_overruns
from inference.labels.schema import NOWHERE, WAVE_FIELDS, Beats, Labels, Rhythm, Span, new_beats
from inference.networks.runtime import cores
from inference.ranges import Range, Ranges
from inference.recipes import Task
from inference.signal.chunks import Chunk
from inference.signal.interface import Signal
from inference.versions import Version, default_versions

LOWEST_FS, HIGHEST_FS = 50, 10_000

# A chunk is as long as both limits allow. Longer chunks waste less on overlap but take more memory.
CHUNK_MINUTES = 120
CHUNK_SAMPLES = 3_000_000
MAX_THREADS = 4


def analyze(
    signal: Signal,
    fs: float,
    *,
    versions: Mapping[Task, Version] | None = None,
    gaps: Ranges | None = None,
    second: Signal | None = None,
    progress: Callable[[float], None] | None = None,
) -> Labels:
    """Propose beats, waves and rhythm for one lead.

    Parameters
    ----------
    signal
        One lead in millivolts, with NaN where samples are missing: a 1-D array, or a `Lead` of a file.
    fs
        The sampling rate in Hz, from 50 to 10,000.
    versions
        The model version for each task, as from `choose_versions`. A task that is left out gets its default.
    gaps
        The (start, stop) sample ranges to treat as missing.
    second
        Another lead of the same rate and length, which makes the T-ends more accurate.
    progress
        Called with the fraction done, from 0 to 1. An exception from it cancels the analysis.

    Returns
    -------
    The proposed labels. Positions are sample indices, and confidences are probabilities from 0 to 1.

    Raises
    ------
    InputError
        If the signal is not one lead, the rate is out of range, or a version cannot serve its task.

    Examples
    --------
    >>> from sleepecg import get_toy_ecg
    >>> ecg_mv, fs = get_toy_ecg()
    >>> labels = analyze(ecg_mv[: 10 * fs], fs)
    >>> (labels.beats["sample"][:4] / fs).round(1).tolist()
    [0.3, 1.0, 1.5, 2.1]
    >>> [span.rhythm.value for span in labels.spans]
    ['NSR']
    """
    chosen = default_versions() | dict(versions or {})
    whole = (0, len(signal))
    return analyze_range(signal, fs, chosen, whole, gaps=gaps or (), second=second, progress=progress)


def analyze_range(
    signal: Signal,
    fs: float,
    versions: Mapping[Task, Version],
    part: Range,
    *,
    gaps: Ranges = (),
    second: Signal | None = None,
    progress: Callable[[float], None] | None = None,
    refine: Callable[[Chunk, int], None] | None = None,
) -> Labels:
    """Propose labels for the sample range `part`, running only the tasks that `versions` has.

    `refine` is given each chunk and its first sample once the beats are classified, and may change them.
    """
    _check_signals(signal, second, fs)
    for task, version in versions.items():
        if version.task != task:
            raise InputError(f"{version.name} is a model for {version.task}, and cannot serve {task}.")
        check_serves(version)

    def run(core: Range) -> Labels:
        chunk, start = _read_around(core, signal, fs, versions, gaps, second)
        refine_here = (lambda found: refine(found, start)) if refine else None
        return shift_labels(
            propose_part(chunk, versions, core[0] - start, core[1] - start, refine_here), start
        )

    beats = new_beats()
    spans: list[Span] = []
    cores_of_chunks = _cores(part, fs)
    for core, labels in zip(cores_of_chunks, _in_threads(run, cores_of_chunks), strict=True):
        _append_beats(beats, labels.beats, core, fs)
        for span in labels.spans:
            append_span(spans, span)
        if progress:
            progress((core[1] - part[0]) / (part[1] - part[0]))
    line = versions[Task.AF].calibration.get("span") if Task.AF in versions else None
    return Labels(beats, tuple(_calibrated(span, line) for span in spans), (part,) if cores_of_chunks else ())


def chunks_of(
    signal: Signal,
    fs: float,
    versions: Mapping[Task, Version],
    part: Range,
    gaps: Ranges,
    second: Signal | None,
) -> Iterator[tuple[Chunk, int, Range]]:
    """Yield the chunks in which `part` is analysed, each with its first sample and its own range."""
    for core in _cores(part, fs):
        yield *_read_around(core, signal, fs, versions, gaps, second), core


def propose_waves(
    signal: Signal, fs: float, beats: Beats, version: Version | None = None, *, second: Signal | None = None
) -> Beats:
    """Return a copy of the sorted `beats` with proposed waves. Only the signal near the beats is read."""
    _check_signals(signal, second, fs)
    version = version or default_versions()[Task.WAVES]
    reach = math.ceil(version.model.context_s)
    beats, samples = beats.copy(), beats["sample"]
    apart = (np.diff(samples) > 2 * reach * fs) | (np.diff(samples // CHUNK_SAMPLES) > 0)
    for group in np.split(beats, np.flatnonzero(apart) + 1) if len(beats) else ():
        start = max(0, round((group["sample"][0] // fs - reach) * fs))
        stop = min(len(signal), group["sample"][-1] + round(reach * fs))
        chunk = Chunk.read(signal, fs, start, stop, second=second)
        found = version.model.measure_waves(chunk, group["sample"] - start)
        found["sample"] = group["sample"] - start
        found = shift_labels(Labels(finish_waves(found, chunk, long_gaps(chunk), version)), start).beats
        for name in WAVE_FIELDS:
            group[name] = found[name]
    return cut_overruns(beats)


def with_detected_beats(example: Example, version: Version | None = None) -> Example:
    """Add detected beats to an example that has only rhythm labels. The beats are anchors, not labels."""
    if example.signal is None or len(example.labels.beats) or example.labels.covered:
        return example
    versions = {Task.WAVES: version or default_versions()[Task.WAVES]}
    found = analyze_range(example.signal, example.fs, versions, (0, example.length), gaps=example.gaps)
    return replace(example, labels=replace(example.labels, beats=found.beats))


def check_serves(version: Version) -> None:
    """Raise InputError if the version's classes cannot answer its task."""
    if not version.model.serves:
        raise InputError(
            f"{version.name} tells apart {', '.join(version.model.classes)}, so it cannot propose "
            f"{version.task}."
        )


def _check_signals(signal: Signal, second: Signal | None, fs: float) -> None:
    if isinstance(signal, np.ndarray) and signal.ndim != 1:
        raise InputError(f"The signal has the shape {signal.shape}. Give one lead, as a 1-D array.")
    if second is not None and len(second) != len(signal):
        raise InputError(f"The leads have {len(signal)} and {len(second)} samples. Give two of one length.")
    if not LOWEST_FS <= fs <= HIGHEST_FS:
        raise InputError(f"The sampling rate is {fs:g} Hz. Analysis needs {LOWEST_FS} to {HIGHEST_FS:,} Hz.")


def _cores(part: Range, fs: float) -> list[Range]:
    """Split `part` into the consecutive sample ranges that the chunks label, without their overlap."""
    length = min(CHUNK_MINUTES, max(10, CHUNK_SAMPLES // (60 * fs))) * 60 * fs
    starts = [part[0] + round(index * length) for index in range(math.ceil((part[1] - part[0]) / length))]
    return [(a, b) for a, b in zip(starts, [*starts[1:], part[1]], strict=False) if a < b]


def _read_around(
    core: Range,
    signal: Signal,
    fs: float,
    versions: Mapping[Task, Version],
    gaps: Ranges,
    second: Signal | None,
) -> tuple[Chunk, int]:
    """Read a range with the context that the versions need, and return the chunk and its first sample."""
    overlap_minutes = math.ceil(sum(version.model.context_s for version in versions.values()) / 60)
    # Starting on a whole minute puts each chunk's resampled values and windows on one grid.
    start = max(0, round((round(core[0] / fs) // 60 - overlap_minutes) * 60 * fs))
    stop = min(len(signal), core[1] + round(overlap_minutes * 60 * fs))
    return Chunk.read(signal, fs, start, stop, gaps, second), start


def _in_threads(run: Callable[[Range], Labels], parts: Sequence[Range]) -> Iterator[Labels]:
    """Like `map`, but in a few threads. LiteRT, soxr and NumPy all release the GIL."""
    threads = min(cores(), MAX_THREADS, len(parts))
    if threads <= 1:
        yield from map(run, parts)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Labels]] = deque()
        for part in parts:
            running.append(pool.submit(run, part))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def shift_labels(labels: Labels, offset: int) -> Labels:
    """Shift the labels by `offset` samples. The beats are changed in place."""
    beats = labels.beats
    beats["sample"] += offset
    beats["id"] = beats["sample"]
    for mark in ("qrs_onset", "t_peak", "t_end"):
        beats[mark][beats[mark] != NOWHERE] += offset
    spans = (replace(span, start=span.start + offset, stop=span.stop + offset) for span in labels.spans)
    return Labels(beats, tuple(spans))


def _append_beats(beats: Beats, found: Beats, core: Range, fs: float) -> None:
    """Add a chunk's own beats in place, since a copy of ten days' beats would double the memory."""
    count, refractory = len(beats), REFRACTORY_S * fs
    # Two chunks may put a beat on opposite sides of their edge, so look back for it, but add it only once.
    first = max(core[0] - refractory, beats["sample"][-1] + refractory) if count else core[0]
    found = found[(found["sample"] >= first) & (found["sample"] < core[1])]
    beats.resize(count + len(found), refcheck=False)
    beats[count:] = found
    if count:
        beats[count - 1 : count + 1] = cut_overruns(beats[count - 1 : count + 1])


def append_span(spans: list[Span], span: Span) -> None:
    """Append a span, or join it to the last span if it continues that one."""
    if not spans or (spans[-1].kind, spans[-1].stop) != (span.kind, span.start):
        spans.append(span)
        return
    last, confidence = spans[-1], None
    if last.confidence is not None and span.confidence is not None:
        lengths = [last.stop - last.start, span.stop - span.start]
        confidence = float(np.average([last.confidence, span.confidence], weights=lengths))
    spans[-1] = replace(last, stop=span.stop, confidence=confidence)


def _calibrated(span: Span, line: Sequence[float] | None) -> Span:
    """Calibrate the confidence of AF or sinus rhythm. Too few subjects have the other rhythms for that."""
    if span.confidence is None or span.rhythm == Rhythm.OTHER:
        return span
    return replace(span, confidence=round(float(calibrated(span.confidence, line)), 4))
