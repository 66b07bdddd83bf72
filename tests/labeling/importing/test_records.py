import shutil
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from inference.errors import InputError
from inference.labels.schema import Layer, Origin
from labeling.importing import records as importing
from labeling.jobs.progress import Progress
from labeling.models import Author, Recording, Revision, Subject
from labeling.review import lists
from labeling.storage import files
from labeling.subjects.table import SubjectTable
from tests.records import real_ecg, write_marks, write_record
from tests.study import R, beat_at, reference_marks

ALL = tuple(Layer)


def waves(samples, t_end):
    return [mark for r in samples for mark in [(r - 15, "("), (r, "N"), (r + 100, "t"), (r + t_end, ")")]]


def nothing_was_made(study):
    return not study.stored() and not any(t.objects.exists() for t in (Recording, Subject, Author, Revision))


def test_a_record_keeps_its_integers_and_is_cut_into_segments(study):
    (outcome,) = study.load(write_record(study.folder, "short", seconds=25))
    recording = outcome.recording
    assert (outcome.status, recording.subject.code, recording.segments) == ("imported", "short", 3)
    assert recording.samples_of(2, 3) == (7200, 9000)
    assert np.array_equal(files.samples_of(recording).lead("MLII").read(0, 9000), real_ecg()[:9000])


def test_labels_come_in_approved_layer_by_layer_and_the_rest_wait(study):
    recording = study.labelled(approve=[Layer.BEATS])
    assert lists.approved_segments([recording])[recording.pk] == {"beats": 4, "waves": 0, "rhythm": 0}
    (waiting,) = lists.waiting_for_review(study.project, study.reviewer)
    assert (waiting.author.name, waiting.layers) == ("label file .atr", {Layer.RHYTHM: 4})


def test_a_cardiologists_waves_are_approved_over_another_programs_proposal(study):
    header = study.write(q1c=waves(R[12:15], 150), pu0=waves(R, 130))
    (outcome,) = study.load(header, labels={"q1c": ALL}, proposal="pu0")
    recording = outcome.recording
    assert recording.proposal.program == "pu0"
    assert study.states(recording, 1) == ["proposed", "approved", "proposed"]
    marked, other = (beat_at(study.sees(recording), sample) for sample in (4500, 4140))
    assert (marked["t_end"], marked["t_origin"], marked["origin"]) == (4650, Origin.IMPORTED, Origin.PROPOSED)
    assert (other["t_end"], other["t_origin"]) == (4270, Origin.PROPOSED)
    assert study.release().totals.items() >= {"t_ends": 3, "beats": 0}.items()


def test_importing_again_changes_nothing_under_any_file_name(study, tmp_path):
    header = study.write(atr=reference_marks(), pu0=waves(R, 130))
    options = {"labels": {"atr": ALL}, "proposal": "pu0"}
    study.load(header, **options)
    before = study.stored()
    copy = write_record(tmp_path / "copy", "other", start_s=10, seconds=40)
    outcomes = study.load(header, **options) + study.load(copy)
    assert [outcome.status for outcome in outcomes] == ["duplicate"] * 2
    assert outcomes[1].messages == ("It is here already, as r1.",)
    assert study.stored() == before


def test_labels_can_be_added_to_a_recording_later_but_not_swapped(study):
    header = study.write(atr=reference_marks())
    study.load(header)
    assert study.load(header, labels={"atr": ALL})[0].status == "updated"
    before = study.stored()
    write_marks(header, "atr", reference_marks()[:-1])
    (outcome,) = study.load(header, labels={"atr": ALL})
    assert "already has different labels" in outcome.messages[0]
    assert study.stored() == before


def test_two_authors_that_overlap_cannot_both_be_approved(study):
    header = study.write(q1c=waves(R[12:15], 150), q2c=waves(R[13:16], 145))
    (outcome,) = study.load(header, labels={"q1c": ALL, "q2c": ALL})
    assert "cannot both be approved" in outcome.messages[0]
    assert nothing_was_made(study)
    study.load(header, labels={"q1c": (), "q2c": ()})
    assert len(lists.waiting_for_review(study.project, study.reviewer)) == 2


def test_an_import_never_replaces_a_persons_approved_labels(study, recording):
    study.accept(recording, 1, 2)
    write_marks(study.folder / "r1.hea", "atr", reference_marks())
    (outcome,) = study.load(study.folder / "r1.hea", labels={"atr": ALL})
    assert "by study-annotator, which .atr overlaps" in outcome.messages[0]
    assert recording.revisions.count() == 1


def test_an_unreadable_record_leaves_nothing_and_does_not_stop_the_rest(study):
    bad, good = study.write(), study.write()
    bad.with_suffix(".dat").unlink()
    assert "r1.dat" in study.load(bad)[0].messages[0]
    assert nothing_was_made(study)
    assert [outcome.status for outcome in study.load(bad, good)] == ["failed", "imported"]


@pytest.mark.parametrize("moment", [0.3, 0.6, 0.95])
def test_an_import_that_is_stopped_leaves_nothing(study, moment):
    def stop(fraction, message, result):
        if fraction >= moment:
            raise KeyboardInterrupt

    options = importing.ImportOptions(labels={"atr": ALL})
    records = [study.write(atr=reference_marks())]
    outcomes = importing.import_records(
        project=study.project, user=None, records=records, options=options, progress=Progress(stop)
    )
    with pytest.raises(KeyboardInterrupt):
        list(outcomes)
    assert nothing_was_made(study)


def test_an_extension_that_no_record_has_is_refused_with_those_that_they_have(study):
    with pytest.raises(InputError, match=r"has a \.art annotation file. They have: atr"):
        study.load(study.write(atr=reference_marks()), labels={"art": ALL})


def test_a_second_lead_is_a_second_recording_of_the_same_subject_and_samples(study):
    study.folder.mkdir()
    layout = {"units": ["mV"] * 2, "fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
    samples = real_ecg()[:7200].reshape(2, -1).T
    wfdb.wrsamp("two", 360, sig_name=["II", "V5"], d_signal=samples, write_dir=str(study.folder), **layout)
    first, second = (study.load(study.folder / "two.hea", lead=lead)[0].recording for lead in ("", "V5"))
    assert (first.name, first.lead, second.name, second.lead) == ("two", "II", "two-V5", "V5")
    assert (first.subject, first.samples) == (second.subject, second.samples)


def test_names_are_made_safe_and_distinct(study):
    for name in ('=a "b"', "=A_b_"):
        study.load(shutil.copy(study.write(), study.folder / f"{name}.hea"))
    assert list(study.project.recordings.values_list("name", flat=True)) == ["_a_b_", "_A_b_-2"]


def test_a_subject_cannot_be_in_two_splits(study):
    table = SubjectTable("record,subject,split\nr1,S1,test\nr2,S1,\nr3,S1,train\n")
    outcomes = study.load(study.write(), study.write(), study.write(), subjects=table)
    assert [outcome.status for outcome in outcomes] == ["imported", "imported", "failed"]
    assert "S1 is in the test split" in outcomes[2].messages[0]
    assert list(Subject.objects.values_list("code", "split")) == [("S1", "test")]


def test_a_misspelt_split_is_put_right_by_importing_again(study):
    header, splits = study.write(), []
    for word in ("tset", "test"):
        study.load(header, subjects=SubjectTable(f"record,split\nr1,{word}"))
        splits.append(Subject.objects.get().split)
    assert splits == ["unused", "test"]


@pytest.mark.parametrize(
    ("limit", "setting"),
    [({"max_days": 0.0001}, "MAX_DAYS"), ({"max_hz": 300}, "MAX_HZ"), ({"min_hz": 400}, "MIN_HZ")],
)
def test_a_record_past_a_limit_is_refused_by_its_name(study, settings, limit, setting):
    settings.LIMITS = replace(settings.LIMITS, **limit)
    assert f"BEATMARK_{setting}" in study.load(study.write())[0].messages[0]
    assert nothing_was_made(study)
