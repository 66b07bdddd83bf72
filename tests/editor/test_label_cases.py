"""Python's half of label_cases.json. label_cases.test.js runs the same cases in the editor's code."""

import json
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from inference.errors import InputError
from inference.labels.optional_marks import OPTIONAL_MARKS
from inference.labels.rules import check_beats
from inference.labels.schema import NOWHERE, Labels, Note, Rhythm, Span, beat_classes, new_beats
from inference.report.summary import qt_intervals
from inference.tracks import tracks

CASES = json.loads(Path(__file__).with_name("label_cases.json").read_text())
#: By the code of the label track. The editor draws NSR in the colour of N.
TRACK_NAMES = np.array(["other", "N", "A", "V", "AF", "N"])


def for_each(kind):
    return pytest.mark.parametrize("case", CASES[kind], ids=lambda case: case["name"])


def labels_of(case):
    defaults = {"symbol": "N", "qrs_onset": NOWHERE, "t_end": NOWHERE}
    columns = {name: [beat.get(name, value) for beat in case["beats"]] for name, value in defaults.items()}
    for mark in OPTIONAL_MARKS:
        if any(mark.name in beat for beat in case["beats"]):
            columns[mark.from_r] = [
                beat.get(mark.name, beat["sample"]) - beat["sample"] for beat in case["beats"]
            ]
    return Labels(
        beats=new_beats([beat["sample"] for beat in case["beats"]], **columns),
        spans=tuple(Span(start, stop, Rhythm(name)) for start, stop, name in case.get("rhythm", [])),
        covered=((0, 10_000),),
        notes=tuple(Note(*note) for note in case.get("notes", [])),
    )


@pytest.mark.parametrize(("name", "symbols"), CASES["classes"].items())
def test_each_wfdb_symbol_has_its_class(name, symbols):
    assert set(beat_classes(new_beats(range(len(symbols)), symbol=list(symbols)))) == {name}


@for_each("rules")
def test_rules(case):
    beats = labels_of(case).beats
    every_beat = np.ones(len(beats), bool)
    with pytest.raises(InputError, match=case["broken"]["message"]) if case["broken"] else nullcontext():
        check_beats(beats, every_beat, every_beat, case["fs"])


@for_each("tracks")
def test_tracks(case):
    stops, names = zip(*case["expected"], strict=True)
    gaps = tuple(map(tuple, case.get("gaps", [])))
    found = tracks(labels_of(case), case["fs"], 0, stops[-1], gaps=gaps)
    labels = TRACK_NAMES[np.where(found.beat_valid, found.label, 0)]
    np.testing.assert_array_equal(labels, np.repeat(names, np.diff(stops, prepend=0)))


@for_each("intervals")
def test_intervals(case):
    columns, _ = qt_intervals(labels_of(case), case["fs"], case.get("gaps", ()))
    last_beat = {name: columns[f"{name}_ms"][-1] for name in case["expected"]}
    assert {name: None if np.isnan(ms) else round(ms) for name, ms in last_beat.items()} == case["expected"]
