"""The counts that the release builder charts."""

import pytest

from inference.curation.selection import Selection
from labeling.releases import previews, releases, split_counts
from labeling.subjects.table import SubjectTable
from tests import label_sets

SPLITS = "record,split\nr1,train\nr2,train\nr3,test\n"


def preview(study, **choices):
    return previews.preview(
        project=study.project, user=study.admin, selection=Selection(**choices), by_split=True
    )


def charted(counted):
    return {
        chart["title"]: {row["name"]: row["counts"] for row in chart["classes"] if row["counts"]}
        for chart in counted["splits"]["charts"]
    }


@pytest.fixture
def three(study):
    """Each has 27 N and 13 V beats, in 20 s of sinus rhythm and then 20 s of AF."""
    return [study.labelled(subjects=SubjectTable(SPLITS)) for _ in range(3)]


def test_beats_rhythm_and_windows_are_counted_in_each_split(study, three):
    counted = preview(study)
    assert (counted["splits"]["subjects"], counted["splits"]["estimated"]) == ({"train": 2, "test": 1}, False)
    charts = charted(counted)
    assert charts["Beats"] == {"Normal": {"train": 54, "test": 27}, "PVC": {"train": 26, "test": 13}}
    assert charts["Seconds of rhythm"]["Not AF"] == {"train": 40, "test": 20}
    assert charted(preview(study, window_s=10)) == {"Windows": {"PVC": {"train": 4, "test": 2}}}
    assert charted(preview(study, classes="aami", subjects=("r3",))) == {
        "Beats": {"N": {"test": 27}, "V": {"test": 13}}
    }
    assert preview(study, window_s=300)["splits"]["charts"] == []


def test_new_subjects_are_charted_in_the_splits_that_the_release_gives_them(study):
    for _ in range(2):
        study.labelled()
        study.accept(study.recording(), 0, 4)
    charts = charted(preview(study))
    assert not study.project.subjects.exclude(split="").exists()
    made = releases.create_release(project=study.project, user=study.admin, name="v1")
    for name, key in (("Normal", "N"), ("PVC", "V")):
        released = {
            split: sum(entry.counts[key] for entry in made.entries.filter(split=split))
            for split in ("train", "validation", "test")
        }
        assert charts["Beats"][name] == {split: count for split, count in released.items() if count}


def test_many_recordings_are_estimated_from_some_of_them(study, three, monkeypatch):
    monkeypatch.setattr(split_counts, "MAX_RECORDINGS_READ", 2)
    counted = preview(study)
    assert (counted["splits"]["subjects"], counted["splits"]["estimated"]) == ({"train": 2, "test": 1}, True)
    assert charted(counted)["Beats"]["PVC"] == {"train": 26, "test": 13}


def test_recordings_are_counted_by_their_approved_custom_labels(study):
    quality = label_sets.quality(study)
    good, poor = 1, 2
    recordings = [study.recording() for _ in range(4)]
    for recording, split, labels in zip(
        recordings, ("train", "train", "test"), ([good, good], [good, poor], [poor]), strict=False
    ):
        study.project.subjects.filter(pk=recording.subject_id).update(split=split)
        for index, label in enumerate(labels):
            label_sets.accept(study, recording, index, label_sets.whole(quality, index, label))
    label_sets.put(study, recordings[3], 0, label_sets.whole(quality, 0, poor))  # saved, but not approved

    counted = preview(study)
    assert counted["labels"] == study.release().totals["labels"] == {"Quality": {"Good": 2, "Poor": 2}}
    assert charted(counted) == {
        "Recordings by Quality": {"Good": {"train": 2}, "Poor": {"train": 1, "test": 1}}
    }
    assert preview(study, subjects=("r3",))["labels"] == {"Quality": {"Poor": 1}}
