from dataclasses import replace

import numpy as np
import pytest

from inference.architectures.rhythm_classes import NOT_AF_TEXT
from inference.labels.schema import Labels, Rhythm, Span, new_beats
from inference.recipes import Task
from inference.training.distillation import with_teacher_labels
from inference.training.rhythm_datasets import load_rhythms
from inference.training.strip_diagnoses import Diagnosis, symbols, with_diagnosis
from inference.versions import default_versions
from tests.inference.drawn import drawn_example, fixed_version

# The third beat is early, and the sixth is early and unlike the others.
RR_S = np.array([np.nan, 0.8, 0.55, 0.9, 0.8, 0.5, 1.1, 0.8])
DISTANCES = np.array([0.1, 0.1, 0.2, 0.1, 0.1, 1.6, 0.1, 0.1])


@pytest.mark.parametrize(
    ("diagnosis", "expected"),
    [
        (Diagnosis(Rhythm.NSR, has_pac=True, has_pvc=True), "QNANNVNN"),
        (Diagnosis(Rhythm.NSR, has_pac=False, has_pvc=True), "NNQNNVNN"),
        (Diagnosis(Rhythm.NSR, has_pac=False, has_pvc=False), "NNQNNQNN"),
        (Diagnosis(Rhythm.AF, has_pac=False, has_pvc=True), "NNNNNVNN"),
        (Diagnosis(Rhythm.OTHER, "(P", has_pac=False, has_pvc=False), "/////Q//"),
    ],
)
def test_a_beat_gets_an_ectopic_class_only_if_the_diagnosis_has_it(diagnosis, expected):
    assert "".join(symbols(diagnosis, DISTANCES, RR_S)) == expected


def test_the_ectopic_beats_of_a_diagnosed_strip_are_found():
    drawn = drawn_example(seconds=15)
    strip = replace(drawn, labels=Labels(), other_leads=(-0.5 * drawn.signal,))
    diagnosis = Diagnosis(Rhythm.NSR, has_pac=True, has_pvc=True)
    found = with_diagnosis(strip, diagnosis, default_versions()[Task.WAVES]).labels
    assert found.beats["symbol"][1:].tolist() == drawn.labels.beats["symbol"][1:].tolist()
    assert {"A", "V"} < set(found.beats["symbol"])


def test_the_fibrillation_of_cudb_is_a_span_and_its_beats_have_no_class(databases):
    first = load_rhythms(databases, "cudb", default_versions()[Task.WAVES])[0].labels
    ((start_s, text),) = [(span.start // 250, span.text) for span in first.spans]
    assert (start_s, text, set(first.beats["symbol"])) == (214, "(VF", {"Q"})


def teacher(af):
    beats = new_beats([250, 500, 750], confidence=[1, 0.5, 1])
    answers = {"waves": beats, "af": {0: af}, "ectopy": (0, 0, 1)}
    return {Task(task): fixed_version(task, answer) for task, answer in answers.items()}


def test_a_teacher_labels_what_is_open_and_leaves_its_doubtful_beats_unknown():
    strip = replace(drawn_example(seconds=4), labels=Labels(spans=(Span(0, 400, Rhythm.NSR),)))
    labels = with_teacher_labels(strip, teacher(af=0.9)).labels
    assert [(span.start, span.stop, span.rhythm) for span in labels.spans] == [
        (0, 400, "NSR"),
        (400, 1000, "AF"),
    ]
    assert labels.beats["symbol"].tolist() == ["V", "Q", "V"]


def test_a_teacher_never_overrules_a_label():
    not_af = (Span(0, 1000, Rhythm.OTHER, NOT_AF_TEXT),)
    strip = replace(drawn_example(seconds=4), labels=Labels(new_beats([260]), not_af, ((0, 300),)))
    overruled, agreed = (with_teacher_labels(strip, teacher(af)).labels for af in (0.9, 0.1))
    assert overruled.spans == not_af
    assert [span.rhythm for span in agreed.spans] == [Rhythm.NSR]
    assert agreed.beats["symbol"].tolist() == ["N", "Q", "V"]
