"""The theses' sets of beats and windows.

A set that puts one patient on both sides is made only from the databases' training records.
"""

import csv
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from inference import ranges
from inference.curation.windows import WINDOW
from inference.examples.class_sets import Positions, beats_by_class, windows_by_class
from inference.examples.example import Example
from inference.labels.schema import Flutter, Labels, Origin, Rhythm, Span
from inference.training.public_datasets import first_leads, is_validation, load
from inference.training.rhythm_datasets import STRIP_RHYTHMS

#: A beat or a window: its example, and its R or its first sample.
Place = tuple[Example, int]
Places = dict[str, list[Place]]


@dataclass(frozen=True)
class Sets:
    train: list[Example]
    validation: list[Example]
    test: list[Example]


@cache
def records(data: Path, database: str, split: str = "train") -> list[Example]:
    return first_leads(load(data, database, split))


def by_patient(data: Path, databases: Sequence[str]) -> Sets:
    known, test = (
        [example for database in databases for example in records(data, database, split)]
        for split in ("train", "test")
    )
    return Sets([e for e in known if not is_validation(e)], [e for e in known if is_validation(e)], test)


def chanthercrob_rhythms(data: Path) -> Sets:
    """Segments wholly in AF or wholly in sinus rhythm, of patients that training never saw."""
    sets = by_patient(data, ["mitdb"])
    strips = by_patient(data, ["cinc2017"])  # MIT-BIH has AF in only three training patients
    return Sets(sets.train + strips.train, _segments(sets.validation), _segments(sets.test))


def chanthercrob_ectopy(data: Path) -> Sets:
    """Segments with no ectopic beat, or a fifth or more of one kind, of patients that training never saw."""
    sets = by_patient(data, ["mitdb", "svdb"])  # one record has nearly all of MIT-BIH's PAC segments
    return Sets([*map(_only_pure_segments, sets.train)], _segments(sets.validation), _segments(sets.test))


def thway(data: Path) -> Sets:
    """Equal numbers of pure 30 s windows, which start at every beat, dealt 3 : 1 : 1.5."""

    def sliding(example: Example) -> Mapping[str, Positions]:
        by_class = windows_by_class(example, "four-rhythms", 30, Flutter.NEITHER, 1 / 36)
        r, step = example.labels.beats["sample"], round(example.fs / 36)
        return {name: _nearest_to(r, starts, step) for name, starts in by_class.items()}

    places = _places([_as_sinus(each) for each in records(data, "mitdb") + records(data, "svdb")], sliding)
    return _dealt(_drawn(places, 1100), (3, 1, 1.5), window_s=30)


def ye(data: Path) -> Sets:
    """Every beat of DS1, and then of DS2. Neither has the paced records."""
    sets = by_patient(data, ["mitdb"])
    return Sets(*([e for e in part if "/" not in e.labels.beats["symbol"]] for part in vars(sets).values()))


def tighilt(data: Path) -> Sets:
    """Equal numbers of normal, bundle branch block and PVC beats, dealt at random."""
    places = _places(records(data, "mitdb"), lambda example: beats_by_class(example, "bundle-branch"))
    return _dealt(_drawn(places, min(5000, *map(len, places.values()))), (7, 1, 2))


def abdoallah(data: Path) -> Sets:
    """Ten-second windows that do not overlap, dealt at random. Other databases add to the scarce classes."""

    def windows(example: Example) -> Mapping[str, Positions]:
        return windows_by_class(example, "twelve", 10, Flutter.NEITHER)

    places = _drawn(_places(records(data, "mitdb"), windows), 300)
    more = _places([*records(data, "vfdb"), *_diagnosed_strips(data)], windows)
    for name, own in places.items():
        own += _drawn({name: more.get(name, [])}, max(0, 100 - len(own)))[name]
    return _dealt(places, (7, 1, 2), window_s=10)


def _segments(examples: Sequence[Example]) -> list[Example]:
    """Keep at most 20 pure segments of each class from a record, so that no patient decides a class."""
    kept: Places = defaultdict(list)
    for example in map(_as_sinus, examples):
        own = _places([example], lambda each: windows_by_class(each, "four-rhythms", 30, Flutter.NEITHER))
        for name, places in _drawn(own, 20).items():
            kept[name] += places
    return _examples(kept, window_s=30)


def _only_pure_segments(example: Example) -> Example:
    """Leave only the beats of NSR, PAC and PVC segments labelled, as the thesis trains on no others."""
    by_class = windows_by_class(_as_sinus(example), "nsr-pac-pvc", 30, Flutter.NEITHER, step_s=1)
    size = round(30 * example.fs)
    pure = ranges.union((start, start + size) for starts in by_class.values() for start in starts.tolist())
    return replace(
        example, labels=replace(example.labels, covered=ranges.shared(pure, example.labels.covered))
    )


def _as_sinus(example: Example) -> Example:
    """The Supraventricular Database marks no rhythm. Its windows are classed by their beats alone."""
    if example.labels.spans:
        return example
    spans = tuple(Span(*part, Rhythm.NSR, origin=Origin.IMPORTED) for part in example.labels.covered)
    return replace(example, labels=replace(example.labels, spans=spans))


def _diagnosed_strips(data: Path) -> list[Example]:
    with (data / "chapman" / "diagnoses.csv").open(newline="", encoding="utf-8") as file:
        rhythms = {row["record"]: STRIP_RHYTHMS[row["rhythm"]] for row in csv.DictReader(file)}
    return [
        replace(strip, labels=Labels(spans=(Span(0, strip.length, rhythm, text, Origin.IMPORTED),)))
        for strip in records(data, "chapman")
        for rhythm, text in [rhythms[strip.name.split("/")[1]]]
        if rhythm == Rhythm.OTHER
    ]


def _nearest_to(samples: Positions, starts: Positions, step: int) -> Positions:
    """Return the starts, which lie `step` apart, that are the first at or after one of the samples."""
    if not len(starts):
        return starts
    following = starts[np.searchsorted(starts, samples).clip(max=len(starts) - 1)]
    return np.unique(following[(following >= samples) & (following < samples + step)])


def _places(examples: Sequence[Example], find: Callable[[Example], Mapping[str, Positions]]) -> Places:
    places: Places = defaultdict(list)
    for example in examples:
        for name, positions in find(example).items():
            places[name] += [(example, position) for position in positions.tolist()]
    return places


def _drawn(places: Places, most: int) -> Places:
    """Draw up to `most` of each class, in a random order."""
    rng = np.random.default_rng(0)
    return {name: [own[at] for at in rng.permutation(len(own))[:most]] for name, own in places.items()}


def _dealt(places: Places, shares: tuple[float, float, float], window_s: int = 0) -> Sets:
    """Deal each class at random into training, validation and test, whatever the patient."""
    parts: tuple[Places, ...] = ({}, {}, {})
    for name, own in _drawn(places, max(map(len, places.values()))).items():
        edges = np.round(len(own) * np.cumsum([0, *shares]) / sum(shares)).astype(int)
        for part, first, stop in zip(parts, edges, edges[1:], strict=False):
            part[name] = own[first:stop]
    return Sets(*(_examples(part, window_s) for part in parts))


def _examples(places: Places, window_s: int) -> list[Example]:
    """Return the examples with only these windows, or with no `window_s` only these beats, labelled."""
    rows = defaultdict(list)
    for name, own in places.items():
        for example, position in own:
            rows[example].append((position, name, 0))
    if window_s:
        return [
            replace(example, windows=np.array(sorted(own), WINDOW), window_s=window_s)
            for example, own in rows.items()
        ]
    return [
        replace(example, labels=replace(example.labels, covered=ranges.union((r, r + 1) for r, *_ in own)))
        for example, own in rows.items()
    ]
