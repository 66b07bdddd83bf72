"""The rules of a resting ECG's measurement: checking a save, setting its origin, and comparing two."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from inference.errors import InputError
from inference.labels.measurements import BEATS_MEASURED, MARK_NAMES, MARKS, Calipers, Method
from inference.labels.schema import SAME_BEAT_S, Beats, Measurement, Origin

#: No caliper lies further than this from its R.
MAX_REACH_S = 1.0


def is_same(one: Measurement | None, other: Measurement | None) -> bool:
    """Whether two measurements say the same, whoever made or saw them."""
    return _content(one) == _content(other)


def with_origin(sent: Measurement, known: Iterable[Measurement | None]) -> Measurement:
    """A measurement that equals a `known` one keeps that one's origin. Any other is the person's."""
    equal = [each for each in known if each and is_same(each, sent)]
    as_claimed = [each for each in equal if each.origin == sent.origin]
    if found := as_claimed if sent.origin == Origin.EDITED else as_claimed or equal:
        return replace(sent, origin=found[0].origin, seen=sent.seen or found[0].seen)
    return replace(sent, origin=Origin.EDITED, seen=True)


def check_measurement(
    sent: Measurement,
    known: Collection[Measurement],
    *,
    method: Method | None,
    leads: Collection[str],
    fs: float,
    length: int,
) -> None:
    """Raise InputError if the measurement breaks a rule. `method` is the project's.

    What it shares with a `known` measurement is not checked, because a file may have brought that.
    """
    if sent.method != method and sent.method not in {each.method for each in known}:
        stated = f"measures by {method}" if method else "states no method of measuring"
        raise InputError(f"This measurement is by {sent.method}, but the project {stated}.")
    if _shape(sent) not in map(_shape, known):
        _check_shape(sent, length)
    named = {name for each in known for name in (each.lead, *each.left_out_leads)}
    for name in {sent.lead, *sent.left_out_leads} - {"", *named, *leads}:
        raise InputError(f"There is no lead {name!r}. The leads are {', '.join(leads)}.")
    if set(leads) <= set(sent.left_out_leads):
        raise InputError("Keep at least one lead in the median beats.")
    for calipers in set(sent.calipers).difference(chain.from_iterable(each.calipers for each in known)):
        _check_calipers(calipers, fs, length)


def check_consecutive(measurement: Measurement, beats: Beats) -> None:
    """Raise InputError unless the calipers are on three beats in a row, or on all if there are fewer."""
    samples, wanted = beats["sample"].tolist(), r_samples(measurement)
    count = min(BEATS_MEASURED, len(samples))
    if not any(samples[at : at + count] == wanted for at in range(len(samples) - count + 1)):
        raise InputError(
            f"The calipers are on the samples {', '.join(map(str, wanted))}. Put them on the R peaks of "
            "three consecutive beats."
        )


def r_samples(measurement: Measurement) -> list[int]:
    """The R peaks that the calipers are on. The median beat has none."""
    return [each.r_sample for each in measurement.calipers if each.r_sample is not None]


def in_order(calipers: Calipers, fs: float, length: int) -> Calipers:
    """Return the calipers without the marks that break a rule. The QT's two marks are given up last."""
    kept = Calipers(r_sample=calipers.r_sample)
    for name in ("qrs_onset", "t_end", "qrs_end", "p_onset", "p_end"):
        more = replace(kept, **{name: getattr(calipers, name)})
        kept = kept if _fault(more, fs, length) else more
    return kept


def measurements_agree(one: Measurement, other: Measurement, fs: float, tolerance_ms: float) -> bool:
    """Whether two readers used one method and lead, and are within the tolerance of each other.

    That holds for the PR, QRS and QT, and for each caliper on a beat that both measured.
    """
    if (one.method, one.lead) != (other.method, other.lead):
        return False
    ours, theirs = (mean_intervals_ms(each.calipers, fs) for each in (one, other))
    pairs = [(ours[name], theirs[name]) for name in ours]
    for a in one.calipers:
        for b in other.calipers:
            if abs((a.r_sample or 0) - (b.r_sample or 0)) <= SAME_BEAT_S * fs:
                pairs += zip(_times_ms(a, fs), _times_ms(b, fs), strict=True)
    return all(a is b if a is None or b is None else round(abs(a - b), 3) <= tolerance_ms for a, b in pairs)


def mean_intervals_ms(calipers: Collection[Calipers], fs: float) -> dict[str, float | None]:
    """Return `pr_ms`, `qrs_ms` and `qt_ms`, each as the mean of the beats that have it."""
    measured = [each.intervals_ms(fs) for each in calipers]
    known = {
        name: [ms for each in measured if (ms := each[name]) is not None]
        for name in Calipers().intervals_ms(fs)
    }
    return {name: sum(values) / len(values) if values else None for name, values in known.items()}


def _content(measurement: Measurement | None) -> Measurement | None:
    return measurement and replace(measurement, origin=Origin.NONE, seen=False)


def _shape(measurement: Measurement) -> tuple[object, ...]:
    """All that `_check_shape` looks at."""
    anchors = [each.r_sample for each in measurement.calipers]
    leaves_out = bool(measurement.left_out_leads or measurement.left_out_beats)
    return measurement.method, anchors, bool(measurement.lead), leaves_out


def _check_shape(measurement: Measurement, length: int) -> None:
    on_beats = r_samples(measurement)
    if measurement.method == Method.MEDIAN_BEAT:
        if len(measurement.calipers) != 1 or on_beats or measurement.lead:
            raise InputError("The median beat has one set of calipers, with no `r_sample` and no `lead`.")
        return
    if not measurement.lead or measurement.left_out_leads or measurement.left_out_beats:
        raise InputError("A measurement of three beats names its `lead`, and leaves nothing out.")
    if not 0 < len(on_beats) == len(measurement.calipers) <= BEATS_MEASURED:
        raise InputError("A measurement of three beats has a set of calipers for each, with its `r_sample`.")
    if (np.diff([-1, *on_beats, length]) <= 0).any():
        raise InputError(
            f"The three beats must be in order of time, within the recording's {length} samples."
        )


def _check_calipers(calipers: Calipers, fs: float, length: int) -> None:
    if fault := _fault(calipers, fs, length):
        beat = "The median beat" if calipers.r_sample is None else f"The beat at sample {calipers.r_sample}"
        raise InputError(f"{beat} has its {fault}.")


def _fault(calipers: Calipers, fs: float, length: int) -> str:
    marks = [(name, at) for name in MARKS if (at := getattr(calipers, name)) is not None]
    for name, at in marks:
        if abs(at) > MAX_REACH_S * fs:
            return f"{MARK_NAMES[name]} over {MAX_REACH_S:g} s from its R"
        if calipers.r_sample is not None and not 0 <= calipers.r_sample + at < length:
            return f"{MARK_NAMES[name]} outside the recording"
    for (earlier, start), (later, stop) in pairwise(marks):
        # With a short PR, the P wave runs into the QRS.
        if stop < start or (stop == start and (earlier, later) != ("p_end", "qrs_onset")):
            return f"{MARK_NAMES[later]} at or before its {MARK_NAMES[earlier]}"
    return ""


def _times_ms(calipers: Calipers, fs: float) -> list[float | None]:
    marks = (getattr(calipers, name) for name in MARKS)
    return [None if at is None else 1000 * ((calipers.r_sample or 0) + at) / fs for at in marks]
