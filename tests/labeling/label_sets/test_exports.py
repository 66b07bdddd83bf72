"""Choosing by custom labels, what each export holds of them, and importing an export again."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from django.utils import timezone
from pyarrow import parquet

from inference.curation.selection import Selection
from inference.errors import InputError
from inference.formats import annotation_extensions, find_records
from inference.labels.custom_sets import Kind
from inference.labels.schema import Layer
from labeling.erasure.subjects import queue_subject_erasure
from labeling.fields import filters
from labeling.models import ApprovedLabel
from labeling.queues import built_queues
from labeling.releases import downloads, releases
from tests.label_sets import accept, artefacts, define, diagnosis, mark, said, stand_in_model, whole
from tests.study import LENGTH, SEGMENT, R, Study, finished, regular_labels


@pytest.fixture
def labelled(study):
    """r1 is AF with motion in segment 1, r2 and r3 are Normal, and r4 is unlabelled."""
    spans, choice = artefacts(study), diagnosis(study)
    tags, text = define(study, "Tag", Kind.BEAT_TAGS, "=Aberrant"), define(study, "Comment", Kind.TEXT)
    recordings = [study.recording() for _ in range(4)]
    for recording, label in zip(recordings, (2, 1, 1), strict=False):
        accept(study, recording, 0, [*whole(choice, 0, label), *whole(spans, 0)])
    second = [*whole(spans, 1), mark(spans, 4000, 5000, 1), mark(tags, R[12], R[12] + 1, 1)]
    accept(study, recordings[0], 1, [*second, *whole(text, 1, text='=1+1, "é"; x')])
    return recordings


def exported(study, format, name="v1", **selection):
    release = releases.create_release(
        project=study.project, user=None, name=name, selection=Selection(**selection)
    )
    downloads.export_release(release, format, out := study.folder / f"{name}-{format}")
    return out


def named(project, labels):
    sets = {each.id: each for each in project.custom_sets}
    return {(sets[m.set].name, sets[m.set].name_of(m.label), m.start, m.stop, m.text) for m in labels.custom}


@pytest.mark.parametrize(
    ("conditions", "names"),
    [
        (["diagnosis=normal"], "r2 r3"),
        (["Diagnosis=AF", "Diagnosis="], "r1 r4"),
        (["Artefact=Motion"], "r1"),
        (["Artefact=none", "Diagnosis=Normal"], "r2 r3"),
    ],
)
def test_a_list_is_filtered_by_approved_labels(study, labelled, conditions, names):
    found = filters.matching(study.project, study.project.recordings.all(), conditions)
    assert [each.name for each in found] == names.split()


def test_a_mistyped_label_is_refused(study, labelled):
    with pytest.raises(InputError, match="It has: Normal, AF, Other, none"):
        filters.matching(study.project, study.project.recordings.all(), ["Diagnosis=AFib"])


def test_a_queue_takes_the_segments_with_a_label_and_balances_by_a_diagnosis(study, labelled):
    def chosen(**choice):
        found = built_queues.choose(
            project=study.project, user=study.admin, choice=built_queues.Choice(**choice)
        )
        return {recording.name: len(segments) for recording, segments in found.segments.items()}

    study.project.assignments.update(expires=timezone.now())
    assert chosen(fields=["Artefact=Motion"]) == {"r1": 1}
    assert chosen(balance_by="Diagnosis") == {"r1": 4, "r2": 2, "r3": 2}
    proposed = tuple(whole(study.project.custom_sets[1], 0, 3, seen=False))
    for recording in labelled[2:]:
        study.propose(recording, replace(regular_labels(), custom=proposed))
    assert chosen(fields=["Diagnosis=Other"]) == {"r4": 4}


def test_a_release_is_filtered_and_balanced_by_a_label(study, labelled):
    def held(name, **selection):
        made = releases.create_release(
            project=study.project, user=None, name=name, selection=Selection(**selection)
        )
        return [entry["labels"]["Diagnosis"] for entry in releases.manifest_of(made)["recordings"]]

    assert held("normal", fields=("Diagnosis=Normal",)) == ["Normal", "Normal"]
    assert held("even", balance_by="Diagnosis") == ["AF", "Normal"]
    assert releases.release_named(study.project, "even").totals["labels"]["Diagnosis"] == {
        "AF": 1,
        "Normal": 1,
    }
    assert held("motion", fields=("Artefact=Motion",)) == ["AF"]
    labels = releases.released_labels(releases.release_named(study.project, "motion"), labelled[0])
    assert {each.start for each in labels.custom if each.set == 1} == {SEGMENT, 4000}


def test_npz_has_a_track_for_each_set_of_spans(study, labelled):
    arrays = np.load(exported(study, "npz") / "r1.npz")
    expected = np.repeat([0, 1, 0, -1], [4000, 1000, 2 * SEGMENT - 5000, LENGTH - 2 * SEGMENT])
    assert np.array_equal(arrays["track_Artefact"], expected)
    assert arrays["names_Artefact"].tolist() == ["none", "Motion", "Muscle"]


def test_the_table_of_recordings_has_a_column_for_each_set(study, labelled):
    rows = parquet.read_table(exported(study, "parquet") / "recordings.parquet").to_pylist()
    assert list(rows[0]) == ["recording", "subject", "split", "Artefact", "Diagnosis", "Tag", "Comment"]
    assert [(row["Artefact"], row["Diagnosis"]) for row in rows] == [
        ("Motion", "AF"),
        *[("none", "Normal")] * 2,
    ]
    for table in ("recordings.csv", "r1.custom.csv"):
        cells = csv.reader((exported(study, "csv", table[:2]) / table).read_text().splitlines())
        assert not [cell for row in cells for cell in row if cell.startswith("=")]


def test_a_format_without_them_lists_them_as_lost(study, labelled):
    assert "custom labels are left out" in (exported(study, "intervals") / "release.losses.txt").read_text()


@pytest.mark.parametrize(
    ("format", "with_beats"),
    [("wfdb", False), ("csv", False), ("parquet", False), ("npz", False), ("edf", False), ("edf", True)],
)
def test_an_export_is_imported_with_the_same_sets_and_marks(study, labelled, tmp_path, format, with_beats):
    if with_beats:
        study.accept(labelled[0], 0, 4, layers=[Layer.BEATS])
    out, other = exported(study, format), Study(tmp_path, "other")
    records = find_records([out], tmp_path)
    extensions = {each for record in records for each in annotation_extensions(record)}
    outcomes = other.load(*records, labels=dict.fromkeys(extensions, tuple(Layer)))
    assert [each.status for each in outcomes] == ["imported"] * 3
    ours, theirs = releases.release_named(study.project, "v1"), other.release()
    for recording, outcome in zip(labelled, outcomes, strict=False):
        assert named(other.project, releases.released_labels(theirs, outcome.recording)) == named(
            study.project, releases.released_labels(ours, recording)
        )
    assert {each.name: each.labels for each in other.project.custom_sets} == {
        each.name: each.labels for each in study.project.custom_sets
    }
    again = other.load(*records, labels=dict.fromkeys(extensions, tuple(Layer)))
    assert [each.status for each in again] == ["duplicate"] * 3


def test_erasing_a_subject_takes_its_labels_and_names_the_models_that_learned_from_it(
    study, labelled, client
):
    stand_in_model(
        study, study.project.custom_sets[1], study.release(), learned_from=[labelled[0].fingerprint]
    )
    job = queue_subject_erasure(project=study.project, user=study.admin, code=labelled[0].subject.code)
    assert finished(job).result["custom_models"] == [{"set": 2, "task": "Diagnosis", "version": "tcn-v1"}]
    client.force_login(study.admin)
    assert "tcn-v1</a> for Diagnosis" in client.get("/projects/study/settings/erase/").text
    assert not ApprovedLabel.objects.exclude(text="").exists()
    stored = (path for folder in study.stored() for path in folder.rglob("*") if path.is_file())
    assert not [path for path in stored if b"=1+1" in path.read_bytes()]
    assert said(study.sees(labelled[1]))
