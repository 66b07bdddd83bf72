"""The rules of custom marks, and what a recording's marks amount to."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.labels.custom_sets import NONE, SEPARATOR, CustomSet, Kind, Scope
from inference.labels.rules import nearest
from inference.labels.schema import SAME_BEAT_S, CustomMark, Labels, Origin
from inference.ranges import Range, Ranges

Marks = tuple[CustomMark, ...]

MAX_TEXT_LENGTH = 1000


def in_order(marks: Iterable[CustomMark]) -> Marks:
    return tuple(sorted(marks, key=lambda mark: (mark.start, mark.kind, mark.stop)))


def of_set(marks: Iterable[CustomMark], set_id: int) -> Marks:
    return tuple(mark for mark in marks if mark.set == set_id)


def ranges_of(marks: Iterable[CustomMark]) -> Ranges:
    """Return the samples that the marks lie on. For all of a set's marks, this is where it is labelled."""
    return ranges.union((mark.start, mark.stop) for mark in marks)


def trusted(marks: Iterable[CustomMark]) -> Marks:
    """Return the marks that were imported or seen, cut to where no mark of their set is neither."""
    marks = tuple(marks)
    guesses = [mark for mark in marks if not mark.seen and mark.origin != Origin.IMPORTED]
    if not guesses:
        return marks
    # An unseen "none here" lies under every label of a proposal, and says nothing against a seen one.
    doubted = {
        set_id: ranges_of(mark for mark in of_set(guesses, set_id) if mark.label)
        for set_id in {mark.set for mark in marks}
    }
    return in_order(
        mark.clipped(*part)
        for mark in marks
        if mark.seen or mark.origin == Origin.IMPORTED
        for part in ranges.complement(doubted[mark.set], mark.start, mark.stop)
    )


def check_marks(
    marks: Sequence[CustomMark],
    sets: Iterable[CustomSet],
    *,
    segment: Range,
    leads: Collection[str],
    earlier: Iterable[CustomMark],
) -> None:
    """Raise InputError for the first of a segment's marks that breaks a rule.

    Marks that are among the `earlier` ones are not checked, since an import may have cut them differently. A
    retired label is accepted, because an edit may have been made before it was retired.
    """
    by_id, known = {each.id: each for each in sets}, {(mark.start, mark.stop, mark.kind) for mark in earlier}
    new = [mark for mark in marks if (mark.start, mark.stop, mark.kind) not in known]
    for mark in new:
        if mark.set not in by_id:
            raise InputError(f"This project has no label set {mark.set}.")
        if fault := _fault_of(mark, by_id[mark.set], segment, leads):
            raise InputError(f"The {by_id[mark.set].name} mark at sample {mark.start} {fault}.")
    for set_id in {mark.set for mark in new}:
        reached: dict[object, int] = {}
        for mark in (mark for mark in in_order(of_set(marks, set_id)) if mark.label or mark.text):
            is_exclusive = by_id[set_id].kind in (Kind.SPANS, Kind.CHOICE, Kind.TEXT)
            place = mark.lead if is_exclusive else mark.kind
            if mark.start < reached.get(place, 0):
                raise InputError(f"Two {by_id[set_id].name} marks overlap at sample {mark.start}.")
            reached[place] = mark.stop


def _fault_of(mark: CustomMark, its_set: CustomSet, segment: Range, leads: Collection[str]) -> str:
    start, stop = segment
    faults = {
        f"is empty or outside its segment, which runs from {start} to {stop}": not (
            start <= mark.start < mark.stop <= stop
        ),
        f"has the label {mark.label}, which that set does not have": mark.label is not None
        and not its_set.name_of(mark.label),
        "has a text, which only a set of texts takes": mark.text and its_set.kind != Kind.TEXT,
        "must be on all leads": mark.lead
        and (its_set.kind not in (Kind.SPANS, Kind.POINTS) or not mark.label),
        "is on a lead that the recording does not have": mark.lead and mark.lead not in leads,
        "must last one sample": mark.label and its_set.is_instant and mark.stop != mark.start + 1,
        f"must run from {start} to {stop}, as its segment does": its_set.is_whole
        and (mark.start, mark.stop) != segment,
        "is about the recording, so it belongs in the first segment": its_set.scope == Scope.RECORDING
        and start,
    }
    return next((fault for fault, applies in faults.items() if applies), "")


def released_marks(
    labels: Labels, sets: Iterable[CustomSet], length: int, fs: float
) -> tuple[Marks, list[int]]:
    """Join a recording's approved marks. Also return the samples of the tags whose beat has been deleted.

    A choice for the recording is extended over all of it, and a tag moves to its approved beat.
    """
    joined: list[CustomMark] = []
    orphans: list[int] = []
    for each in sets:
        own = of_set(labels.custom, each.id)
        if each.scope == Scope.RECORDING:
            own = tuple(replace(mark, start=0, stop=length) for mark in own)
        if each.kind == Kind.BEAT_TAGS:
            own = _on_beats(own, labels, fs, orphans)
        # Choices stay one for each segment, which is the unit that they were made in.
        is_joinable = [not each.is_whole and not (each.is_instant and mark.label) for mark in own]
        joined += [mark for mark, joins in zip(own, is_joinable, strict=True) if not joins]
        joined += _joined(mark for mark, joins in zip(own, is_joinable, strict=True) if joins)
    return in_order(dict.fromkeys(joined)), orphans


def _on_beats(marks: Marks, labels: Labels, fs: float, orphans: list[int]) -> Marks:
    tags = [mark for mark in marks if mark.label]
    at, beats = np.array([tag.start for tag in tags], np.int64), labels.labelled_beats()["sample"]
    targets = beats[nearest(at, beats)] if len(beats) else np.full(len(at), -np.inf)
    kept = [mark for mark in marks if not mark.label]
    for tag, target, is_decided in zip(tags, targets, ranges.contains(labels.covered, at), strict=True):
        if abs(target - tag.start) <= SAME_BEAT_S * fs:
            kept.append(replace(tag, start=int(target), stop=int(target) + 1))
        elif is_decided:
            orphans.append(tag.start)
        else:
            kept.append(tag)
    return tuple(kept)


def _joined(marks: Iterable[CustomMark]) -> list[CustomMark]:
    alike = defaultdict(list)
    for mark in marks:
        alike[mark.kind, mark.origin, mark.seen].append(mark)
    return [
        replace(group[0], start=start, stop=stop, confidence=None)
        for group in alike.values()
        for start, stop in ranges_of(group)
    ]


def summary_of(marks: Iterable[CustomMark], its_set: CustomSet) -> str:
    """Name the set's labels or texts that occur. That is "none" for none, and "" if it is unlabelled."""
    own = of_set(marks, its_set.id)
    used = {mark.label for mark in own}
    names = [label.name for label in its_set.labels if label.id in used]
    texts = dict.fromkeys(mark.text for mark in own if mark.text)
    return SEPARATOR.join([*names, *texts]) or NONE * bool(own)


def label_counts(
    sets: Iterable[CustomSet], summaries: Sequence[Mapping[str, str]]
) -> dict[str, dict[str, int]]:
    """For each set that is labelled, count the recordings with each label. Texts count as one label."""
    counts = {}
    for each in sets:
        cells = filter(None, (summary.get(each.name) for summary in summaries))
        names = (["a text"] if each.kind == Kind.TEXT else cell.split(SEPARATOR) for cell in cells)
        counts[each.name] = dict(Counter(name for own in names for name in own).most_common())
    return {name: own for name, own in counts.items() if own}
