"""Warnings before submitting: labels that the rules allow but that are probably wrong.

The editor runs the same checks on the segment on screen, in `static/editor/labels/checks.js`.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference import ranges
from inference.labels import optional_marks
from inference.labels.episodes import not_sinus
from inference.labels.rhythm_subtypes import ASYSTOLE, IDIOVENTRICULAR, PACED, SVT, VF, VT, family_of
from inference.labels.schema import (
    NOWHERE,
    Beats,
    Labels,
    Layer,
    Origin,
    Rhythm,
    Span,
    beat_classes,
    between,
    is_paced,
)
from inference.labels.vocabulary import rhythm_name
from inference.ranges import Range, Ranges

Doubles = NDArray[np.float64]
Mask = NDArray[np.bool_]

#: The layer that each kind of warning is about, the most serious kind first.
KINDS = {
    "mismatch": Layer.RHYTHM,
    "missed": Layer.BEATS,
    "doubled": Layer.BEATS,
    "a_in_af": Layer.BEATS,
    "regular": Layer.RHYTHM,
    "qt": Layer.WAVES,
    "waves": Layer.WAVES,
}
#: Each problem's kind and text. The text is completed with the warning's `ms` or its `detail`.
PROBLEMS = {
    "contradicted": ("mismatch", "{detail}: paint its rhythm, or correct the beats"),
    "unnamed_run": ("mismatch", "A fast run of V beats is not painted as ventricular tachycardia"),
    "missed": ("missed", "A beat may be missing in {ms} ms"),
    "too_close": ("doubled", "Two beats are only {ms} ms apart"),
    "splits": ("doubled", "A beat may be counted twice"),
    "a_in_af": ("a_in_af", "An A beat lies inside AF"),
    "regular": ("regular", "This AF is very regular"),
    "qt": ("qt", "QT of {ms} ms is implausible"),
    "qtc": ("qt", "QTcF of {ms} ms is implausible"),
    "qt_longer": ("qt", "QT is {ms} ms longer than nearby"),
    "qt_shorter": ("qt", "QT is {ms} ms shorter than nearby"),
    "p_in_af": ("waves", "A P wave is marked inside AF"),
    "pr": ("waves", "PR of {ms} ms is implausible"),
    "p": ("waves", "A P wave of {ms} ms is implausible"),
    "qrs": ("waves", "QRS of {ms} ms is implausible"),
}
#: `problem` is an index into `PROBLEMS`. Within a kind, a warning of higher `severity` is worse.
WARNING = np.dtype([("sample", "<i8"), ("problem", "u1"), ("ms", "<i4"), ("severity", "<f4")])

NEIGHBOURS = 4
#: The ventricles are refractory for about this long.
REFRACTORY_MS = 200
PLAUSIBLE_QT_MS, PLAUSIBLE_QTC_MS, QT_OUTLIER_MS = (200, 700), (300, 600), 60
PLAUSIBLE_MS = {"pr": (60, 450), "p": (30, 200), "qrs": (40, 250)}
#: In AF, successive intervals differ by far more than this share of their length.
REGULAR_BELOW, REGULAR_MIN_INTERVALS = 0.03, 8
RUN_BEATS = 3
#: Beats that are closer than this come at over 100 a minute.
TACHYCARDIA_MS = 600
#: A longer SVT may well be made of N beats.
SHORT_RUN_BEATS = 10
#: A rhythm is judged by its beats in one segment and within this time of it.
CONTEXT_S = 5


def warnings_of(
    labels: Labels, part: Range, fs: float, segment_samples: int, gaps: Ranges = ()
) -> tuple[NDArray[Any], dict[int, str]]:
    """Return the warnings in a range of whole segments in order of time, and some of their details by sample.

    `labels` includes some context on each side.
    """
    samples, names = labels.beats["sample"], list(PROBLEMS)
    rows, details = [], dict[int, str]()
    for problem, flagged, ms, severity in _of_beats(labels, fs, gaps):
        found = np.zeros(np.count_nonzero(flagged), WARNING)
        found["sample"], found["problem"] = samples[flagged], names.index(problem)
        found["ms"], found["severity"] = np.nan_to_num(ms[flagged]), severity[flagged]
        rows.append(found)
    for problem, sample, rank, detail in _of_rhythms(labels, fs, segment_samples):
        rows.append(np.array([(sample, names.index(problem), 0, rank)], WARNING))
        details |= {sample: detail} if detail else {}
    warnings = np.concatenate(rows, dtype=WARNING)
    warnings = warnings[ranges.contains([part], warnings["sample"])]
    return warnings[np.argsort(warnings["sample"], kind="stable")], details


def text_of(warning: Any, details: dict[int, str]) -> str:
    _, text = list(PROBLEMS.values())[warning["problem"]]
    return text.format(ms=warning["ms"], detail=details.get(int(warning["sample"])))


def _of_beats(labels: Labels, fs: float, gaps: Ranges) -> Iterator[tuple[str, Mask, Doubles, Doubles]]:
    """Yield each problem with the beats that have it, and every beat's milliseconds and severity."""
    beats, classes = labels.beats, beat_classes(labels.beats)
    samples = np.ascontiguousarray(beats["sample"])
    beatless = [(span.start, span.stop) for span in labels.spans if family_of(span) in (VF, ASYSTOLE)]
    steps = np.diff(samples, prepend=np.nan) / fs
    blind = ranges.union([*gaps, *labels.ranges_of(Rhythm.UNREADABLE), *beatless])
    rr_s = np.where(ranges.overlaps(blind, _before(samples, 0), samples + 1) > 0, np.nan, steps)
    rr, in_af = _rounded(1000 * rr_s), ranges.contains(labels.ranges_of(Rhythm.AF), samples)

    # Flutter and heart block double an interval without a missed beat, and a run halves it.
    irregular = in_af | ranges.contains(labels.ranges_of(Rhythm.OTHER), samples)
    usual, following = _median_of(_neighbours(rr, np.nan)), _after(rr, np.nan)
    too_close = rr < REFRACTORY_MS
    # Compensatory pauses and some intervals in AF are long, so they get a higher limit.
    missed = ~too_close & (rr > np.where(irregular | _before(classes != "N", False), 2.6, 1.8) * usual)
    # An interpolated V beat splits an interval too, as does a couplet, and both are real.
    real = (classes == "V") | (_after(classes != "N", False) & (rr > 0.45 * usual))
    misfit = np.abs(rr + following - usual) / usual
    yield "too_close", too_close, rr, 2 - rr / REFRACTORY_MS
    yield "missed", missed, rr, rr / usual
    yield (
        "splits",
        (misfit < 0.15) & (following > 0) & ~(too_close | missed | irregular | real),
        rr,
        1 - misfit,
    )
    yield "a_in_af", in_af & (classes == "A"), rr, np.zeros(len(rr))

    has_qt = (beats["t_end"] != NOWHERE) & (beats["qrs_onset"] != NOWHERE)
    qt_s = np.where(has_qt, (beats["t_end"] - beats["qrs_onset"]) / fs, np.nan)
    sinus = ~is_paced(beats) & ~ranges.contains(not_sinus(labels), samples)
    qt = _rounded(1000 * qt_s)
    qtc = np.where(sinus & _before(sinus, False), _rounded(1000 * qt_s / np.cbrt(rr_s)), np.nan)
    alike = _neighbours(beats["symbol"], "") == beats["symbol"][:, None]
    excess = _rounded(qt - _median_of(np.where(alike, _neighbours(qt, np.nan), np.nan)))
    qt_off, qtc_off = _beyond(qt, PLAUSIBLE_QT_MS), _beyond(qtc, PLAUSIBLE_QTC_MS)
    normal = (classes == "N") & ~(qt_off > 0)
    yield "qt", qt_off > 0, qt, QT_OUTLIER_MS + qt_off
    yield "qtc", normal & (qtc_off > 0), qtc, QT_OUTLIER_MS + qtc_off
    yield "qt_longer", normal & ~(qtc_off > 0) & (excess > QT_OUTLIER_MS), excess, excess
    yield "qt_shorter", normal & ~(qtc_off > 0) & (excess < -QT_OUTLIER_MS), -excess, -excess
    if optional_marks.marks_in(beats):
        has_p = (beats["p_onset_from_r"] != 0) | (beats["p_end_from_r"] != 0)
        yield "p_in_af", has_p & in_af, rr, np.zeros(len(rr))
        measured = optional_marks.intervals_ms(beats, fs)
        for name, limits in PLAUSIBLE_MS.items():
            beyond = _beyond(ms := _rounded(measured[f"{name}_ms"]), limits)
            yield name, beyond > 0, ms, beyond

    ventricular = classes == "V"
    follows = ventricular & _before(ventricular, False) & (_rounded(1000 * steps) < TACHYCARDIA_MS)
    plain = [
        (span.start, span.stop)
        for span in labels.spans
        if span.rhythm in (Rhythm.NSR, Rhythm.AF) and span.origin != Origin.IMPORTED
    ]
    goes_on = follows & _after(follows, False) & ranges.contains(plain, samples)
    lengths = np.zeros(len(samples))
    for first, stop in ranges.runs(follows):
        lengths[first - 1] = stop - first + 1
    yield "unnamed_run", ~follows & _after(goes_on, False), rr, lengths


def _of_rhythms(labels: Labels, fs: float, size: int) -> Iterator[tuple[str, int, float, str]]:
    """Yield the problem, sample, severity and detail of each episode's faults, segment by segment."""
    samples = np.ascontiguousarray(labels.beats["sample"])
    for episode in labels.ranges_of(Rhythm.AF):
        for start, stop in _in_segments(episode, size):
            inside = samples[
                slice(*np.searchsorted(samples, [max(start, episode[0]), min(stop, episode[1])]))
            ]
            if len(rr := _rounded(np.diff(inside) * 1000 / fs)) >= REGULAR_MIN_INTERVALS:
                variation = np.median(np.abs(np.diff(rr))) / np.median(rr)
                if variation < REGULAR_BELOW:
                    yield "regular", int(inside[0]), -variation, ""
    for span in _named_episodes(labels):
        for start, stop in _in_segments((span.start, span.stop), size):
            low, high = start - CONTEXT_S * fs, stop + CONTEXT_S * fs
            beats = between(labels.beats, max(span.start, round(low)), min(span.stop, round(high)))
            if held := _contradiction(span, beats, is_whole=low < span.start and span.stop < high):
                yield "contradicted", max(span.start, start), len(beats), f"{rhythm_name(span)} holds {held}"


def _named_episodes(labels: Labels) -> list[Span]:
    episodes: list[Span] = []
    for span in labels.spans:
        if episodes and (episodes[-1].stop, episodes[-1].kind) == (span.start, span.kind):
            episodes[-1] = replace(episodes[-1], stop=span.stop)
        else:
            episodes.append(span)
    checked = (VF, ASYSTOLE, VT, IDIOVENTRICULAR, SVT, PACED)
    return [span for span in episodes if family_of(span) in checked and span.origin != Origin.IMPORTED]


def _contradiction(episode: Span, beats: Beats, *, is_whole: bool) -> str:
    """Say what an episode holds, if that contradicts it. Unless `is_whole`, it may have more beats."""
    family, classes = family_of(episode), beat_classes(beats)
    is_proposed_run = is_whole and episode.origin == Origin.PROPOSED
    if family in (VT, IDIOVENTRICULAR):
        count = int(np.sum(classes == "V"))
        return _counted(count, "V beat") * ((is_proposed_run and count < RUN_BEATS) or 2 * count < len(beats))
    if family == SVT:
        count = int(np.sum(classes == "A"))
        return _counted(count, "A beat") * (
            is_proposed_run and len(beats) < SHORT_RUN_BEATS and count < RUN_BEATS
        )
    if family == PACED:
        return "no paced beat" * (len(beats) > 0 and not is_paced(beats).any())
    return _counted(len(beats), "beat") * (len(beats) > 0)


def _in_segments(part: Range, size: int) -> Iterator[Range]:
    return ((start, start + size) for start in range(part[0] // size * size, part[1], size))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _rounded(values: Doubles) -> Doubles:
    """Round halves up, as JavaScript does."""
    return np.floor(values + 0.5)


def _beyond(values: Doubles, limits: tuple[int, int]) -> Doubles:
    return np.maximum(limits[0] - values, values - limits[1])


def _before(values: NDArray[Any], first: Any) -> NDArray[Any]:
    return np.append(first, values)[:-1]


def _after(values: NDArray[Any], last: Any) -> NDArray[Any]:
    return np.append(values, last)[1:]


def _neighbours(values: NDArray[Any], beyond: Any) -> NDArray[Any]:
    """Return a row for each value, with the `NEIGHBOURS` values on each side of it."""
    padded = np.pad(values, (NEIGHBOURS, NEIGHBOURS + 1), constant_values=beyond)
    return np.delete(sliding_window_view(padded, 2 * NEIGHBOURS + 1)[:-1], NEIGHBOURS, axis=1)


def _median_of(rows: Doubles) -> Doubles:
    """Return each row's median, or NaN if it has fewer than three numbers."""
    ordered, count, each = np.sort(rows, axis=1), np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    return np.where(count < 3, np.nan, (ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2)
