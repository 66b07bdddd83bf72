"""Import knows the public records that the shipped versions learned from."""

import shutil

import pytest

from labeling.importing import sample
from labeling.models import Subject
from labeling.releases.splits import plan_splits
from tests.records import write_record
from tests.study import finished


def learned(outcome):
    return [warning for warning in outcome.messages if "built-in models learned from" in warning]


def test_the_sample_is_recognised(study):
    job = finished(sample.add_sample(project=study.project, user=study.admin))
    assert "built-in models learned from (beatnet, lstm, tcn, unet)" in str(job.result)


@pytest.mark.parametrize("unseen", range(5))
def test_the_test_split_goes_to_a_subject_that_the_shipped_models_can_be_scored_on(unseen):
    subjects = [Subject(pk=pk, code=f"s{pk}") for pk in range(5)]
    splits = plan_splits(subjects, learned=set(range(5)) - {unseen})
    assert splits[unseen] == "test"
    assert sorted(splits.values()) == ["test", "train", "train", "train", "validation"]


def test_another_recording_is_not(study):
    (outcome,) = study.load(write_record(study.folder, "00", seconds=25))
    assert not learned(outcome)


@pytest.mark.reference
def test_a_training_record_is_recognised_under_any_name_and_a_test_record_is_not(study, databases):
    study.folder.mkdir()
    for suffix in (".hea", ".dat"):
        shutil.copy(databases / "ludb" / f"108{suffix}", study.folder)
    header = (study.folder / "108.hea").rename(study.folder / "mine.hea")
    header.write_text(header.read_text().replace("108 ", "mine ", 1))
    trained_on, held_out = study.load(header, databases / "mitdb" / "100.hea")
    assert "(beatnet, lstm, tcn, unet)" in learned(trained_on)[0]
    assert not learned(held_out)


def test_a_record_that_was_learned_without_its_samples_is_recognised_by_its_name_and_length(study):
    """Record 00 of the Long-Term AF Database has 9,661,440 samples at 128 Hz."""
    study.folder.mkdir()
    (study.folder / "00.hea").write_text("00 1 128 9661440\n00.dat 16 166.945/mV 0 0 0 0 0 ECG\n")
    (study.folder / "00.dat").write_bytes(b"\0\0\1\0" * (9_661_440 // 2))
    (outcome,) = study.load(study.folder / "00.hea")
    assert "(beatnet, lstm, tcn)" in learned(outcome)[0]
