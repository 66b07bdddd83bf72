from dataclasses import replace

import pytest

from inference.errors import InputError
from inference.labels.custom_sets import CustomLabel, Kind, Scope
from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.errors import Conflict
from labeling.fields import definitions as fields
from labeling.label_sets import definitions
from labeling.label_sets.ready_sets import READY_SETS
from labeling.releases import releases
from tests.label_sets import accept, artefacts, define, quality, whole


def changed(study, label_set, version=None, **changes):
    wanted = replace(label_set, **changes)
    return definitions.save_set(project=study.project, user=study.admin, wanted=wanted, version=version)


def test_the_custom_layer_is_labelled_only_while_a_set_is_in_use(study):
    assert study.project.labelled == STANDARD_LAYERS
    label_set = artefacts(study)
    assert study.project.labelled == tuple(Layer)
    changed(study, label_set, retired=True)
    assert study.project.labelled == STANDARD_LAYERS


def test_a_renamed_and_retired_label_keeps_its_marks_and_an_old_release_keeps_its_name(study, recording):
    grade = quality(study)
    accept(study, recording, 0, whole(grade, 0, 2))
    before = study.release("v1")
    good, poor = grade.labels
    changed(study, grade, name="Grade", labels=(replace(poor, name="Noisy", retired=True), good))
    entries = [releases.manifest_of(each)["recordings"][0] for each in (before, study.release("v2"))]
    assert [entry["labels"] for entry in entries] == [{"Quality": "Poor"}, {"Grade": "Noisy"}]


def test_a_label_cannot_be_removed_and_a_kind_cannot_change(study):
    label_set = artefacts(study)
    with pytest.raises(InputError, match="Muscle may be in use"):
        changed(study, label_set, labels=label_set.labels[:1])
    with pytest.raises(InputError, match="kind of Artefact cannot change"):
        changed(study, label_set, kind=Kind.POINTS)
    assert list(study.project.custom_sets) == [label_set]


def test_a_change_from_an_old_page_is_refused(study):
    label_set = artefacts(study)
    changed(study, label_set, definitions.version_of(label_set), guidance="Theirs")
    with pytest.raises(Conflict, match="changed since"):
        changed(study, label_set, definitions.version_of(label_set), guidance="Mine")


@pytest.mark.parametrize(
    ("name", "kind", "labels", "reason"),
    [
        ("a=b", Kind.SPANS, ["x"], "without ="),
        ("../x", Kind.SPANS, ["x"], "without ="),
        ("Split", Kind.SPANS, ["x"], "for something else"),
        ("S", Kind.SPANS, [], "at least one label"),
        ("S", Kind.TEXT, ["x"], "has no labels"),
        ("S", Kind.CHOICE, ["x", " X"], "two labels named"),
        ("S", Kind.CHOICE, ["None"], "already"),
        ("S", Kind.CHOICES, ["a;b"], "without ;"),
    ],
)
def test_a_set_that_tables_could_not_hold_is_refused(study, name, kind, labels, reason):
    with pytest.raises(InputError, match=reason):
        define(study, name, kind, *labels)
    assert not study.project.label_sets


def test_only_a_choice_or_text_is_about_a_recording(study):
    with pytest.raises(InputError, match="whole recording"):
        define(study, "S", Kind.SPANS, "x", scope=Scope.RECORDING)


def test_sets_and_fields_cannot_share_a_name(study):
    fields.add_field(project=study.project, user=study.admin, name="Visit", of="recording")
    artefacts(study)
    with pytest.raises(Conflict):
        define(study, "visit", Kind.CHOICE, "x")
    with pytest.raises(Conflict):
        fields.add_field(project=study.project, user=study.admin, name="artefact", of="recording")


def test_a_key_has_one_label_and_a_ready_set_gives_way(study):
    own = changed(study, define(study, "Own", Kind.POINTS, "x"), labels=(CustomLabel(1, "x", key="m"),))
    added = [
        definitions.add_ready_set(project=study.project, user=study.admin, wanted=each)
        for each in READY_SETS.values()
    ]
    assert [label.key for label in added[1].labels[:2]] == ["", "U"]
    with pytest.raises(InputError, match="key U is given to both"):
        changed(study, own, labels=(CustomLabel(1, "x", key="U"),))
