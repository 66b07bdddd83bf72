"""A resting ECG's measurement goes the way of every label, from its proposal to a release."""

from dataclasses import replace

import numpy as np
import pytest

from inference.curation.windows import around
from inference.errors import InputError
from inference.labels.measurements import Calipers, Method
from inference.labels.schema import Labels, Layer, Origin
from inference.labels.storage import write_labels
from labeling.editing import bulk, measuring, viewings
from labeling.errors import Conflict
from labeling.importing.imported_readings import add_imported_readings
from labeling.jobs.progress import SILENT
from labeling.models import Job
from labeling.queues import gold
from labeling.readings.visibility import view_of
from labeling.recordings import proposals
from labeling.releases.approved_labels import accepted_now, approved_labels
from labeling.review import adjudication
from labeling.storage import files
from tests.inference.twelve_leads import FS, R, eight_leads, labels_of
from tests.resting import ON_MEDIAN, ON_THREE, import_resting, measure, moved, resting
from tests.study import changed, work

LATER = moved(ON_MEDIAN, t_end=195)
AS_EDITED = {"origin": Origin.EDITED, "seen": True}


def approved(recording):
    return approved_labels(recording, accepted_now(recording.project)[recording.pk])[0].measurement


def look_at_calipers(study, recording, user):
    segment = study.open(recording, 0, user)
    sight = viewings.ViewedRange(0, 0, segment.base_revision, segment.proposal, of_calipers=True)
    viewings.record(recording=recording, user=user, sights=[sight])


def test_a_new_project_proposes_calipers_for_resting_ecgs_and_for_nothing_else(study):
    ecg, (other,) = import_resting(study), study.load(study.write())
    for recording in (ecg, other.recording):
        proposals.propose(recording=recording)
    found = study.sees(ecg).measurement
    assert (found.method, found.origin, found.seen) == (Method.MEDIAN_BEAT, Origin.PROPOSED, False)
    assert list(found.calipers[0].intervals_ms(FS).values()) == pytest.approx([160, 90, 400], abs=25)
    assert study.sees(other.recording).measurement is None


@pytest.mark.parametrize("awaited", [1, 2])
def test_the_calipers_of_a_large_import_are_left_to_a_job(study, monkeypatch, awaited):
    monkeypatch.setattr(proposals, "MAX_CALIPERS_AWAITED", awaited)
    ecgs = [import_resting(study), import_resting(study)]
    job = proposals.propose_many(study.project, ecgs, SILENT)
    assert [study.sees(each).measurement is None for each in ecgs] == [awaited == 1] * 2 == [bool(job)] * 2
    work()
    for each in ecgs:
        each.refresh_from_db()
        assert study.sees(each).measurement.calipers[0].intervals_ms(FS)["qt_ms"] == pytest.approx(
            400, abs=25
        )


def test_a_change_of_method_reaches_the_ecgs_that_nobody_has_started(study):
    study.rules(interval_method="")
    untouched, started = resting(study, None), resting(study, None)
    study.edit(started, R[0], symbol="V")
    study.rules(interval_method="three_beats", interval_lead="v2")
    work()
    untouched.refresh_from_db()
    found = study.sees(untouched).measurement
    assert (found.method, found.lead, len(found.calipers)) == (Method.THREE_BEATS, "V2", 3)
    assert study.sees(untouched).beats["sample"].tolist() == R.tolist()

    assert study.sees(started).measurement is None
    measure(study, started, measuring.propose_for(recording=started, user=study.annotator))
    assert study.sees(started).measurement.lead == "V2"

    study.rules(layers=["beats"])
    work()
    untouched.refresh_from_db()
    assert study.sees(untouched).measurement is None


def test_a_lead_that_the_method_does_not_use_starts_no_job(study):
    resting(study)
    study.rules(interval_lead="V5", least_seconds=1)
    assert not Job.objects.filter(kind=Job.Kind.REMEASURE).exists()


def test_a_flat_lead_gives_way_to_the_fallback_lead(study):
    study.rules(interval_method="three_beats")
    recording = import_resting(study, eight_leads() | {"II": 0 * eight_leads()["II"]})
    proposals.propose(recording=recording)
    assert study.sees(recording).measurement.lead == "V5"


def test_another_programs_calipers_are_kept_as_its_proposal(study):
    recording = resting(study, replace(LATER, origin=Origin.IMPORTED))
    marks, source = study.sees(recording), files.samples_of(recording)
    labels, _ = proposals.from_program(marks, study.project, source, recording.lead, lambda *_: None)
    assert labels.measurement == LATER
    recording.proposals.update(brought_calipers=True)
    study.rules(interval_method="three_beats")
    work()
    assert recording.proposals.count() == 1


def test_an_imported_reading_of_calipers_alone_is_approved_as_the_waves(study):
    recording, brought = resting(study), replace(LATER, origin=Origin.IMPORTED)
    folder = files.new_name(study.project, "imported")
    write_labels(Labels(measurement=brought), study.folder / "labels")
    files.store_folder(study.folder / "labels", folder)
    add_imported_readings(recording, None, {"cart": folder}, {"cart": [Layer.WAVES]})
    assert approved(recording) == study.sees(recording).measurement == brought


def test_the_server_decides_the_origin_and_an_undo_restores_it(study):
    recording = resting(study)
    measure(study, recording, replace(LATER, origin=Origin.IMPORTED))
    assert study.sees(recording).measurement == replace(LATER, **AS_EDITED)
    study.edit(recording, R[0], symbol="V")
    assert study.sees(recording).measurement == replace(LATER, **AS_EDITED)
    measure(study, recording, ON_MEDIAN)
    assert study.sees(recording).measurement == ON_MEDIAN
    assert study.sees(recording, study.colleague).measurement == ON_MEDIAN


def test_a_bulk_edit_keeps_the_measurement(study):
    recording = resting(study)
    measure(study, recording, LATER)
    action = bulk.Action(
        "relabel", lambda view: replace(view.labels, beats=changed(view.labels.beats, R[2], symbol="V"))
    )
    bulk.apply(recording=recording, user=study.annotator, request_id="0" * 32, base=None, action=action)
    labels = study.sees(recording)
    assert (labels.beats["symbol"][2], labels.measurement.calipers) == ("V", LATER.calipers)


def on_beats(*rows):
    return replace(ON_THREE, calipers=tuple(Calipers(r_sample=int(R[row])) for row in rows))


@pytest.mark.parametrize(
    ("method", "measurement", "refusal"),
    [
        ("median_beat", ON_THREE, "is by three_beats, but the project measures by median_beat"),
        ("median_beat", moved(ON_MEDIAN, t_end=20), "has its T-end at or before its QRS end"),
        ("median_beat", replace(ON_MEDIAN, left_out_leads=("V9",)), "There is no lead 'V9'"),
        ("three_beats", on_beats(1, 2, 4), "three consecutive beats"),
        ("three_beats", on_beats(1, 2), "three consecutive beats"),
    ],
)
def test_a_measurement_that_breaks_a_rule_is_refused(study, method, measurement, refusal):
    recording = resting(study)
    study.rules(interval_method=method)
    with pytest.raises(InputError, match=refusal):
        measure(study, recording, measurement)
    assert study.sees(recording).measurement == ON_MEDIAN


def test_only_a_resting_ecg_has_a_measurement(study, recording):
    with pytest.raises(InputError, match="not a resting ECG"):
        measure(study, recording, ON_MEDIAN)


def test_an_undo_may_bring_back_three_beats_that_are_no_longer_consecutive(study):
    study.rules(interval_method="three_beats")
    recording = resting(study, ON_THREE)
    measure(study, recording, on_beats(4, 5, 6))
    segment = study.open(recording, 0)
    study.save(recording, replace(segment, beats=segment.beats[segment.beats["sample"] != R[5]]))
    for rows in ((4, 6, 7), (4, 5, 6)):
        measure(study, recording, on_beats(*rows))
    assert study.sees(recording).measurement.calipers == on_beats(4, 5, 6).calipers


def test_it_is_withdrawn_approved_locked_and_released_with_the_waves(study):
    recording = resting(study)
    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    assert approved(recording) is None
    study.submit(recording, 0, 1)
    measure(study, recording, LATER)
    assert study.states(recording, 0) == ["approved", "draft", "submitted"]
    study.accept(recording, 0, 1)
    assert (
        approved(recording)
        == study.sees(recording, study.colleague).measurement
        == replace(LATER, **AS_EDITED)
    )
    with pytest.raises(Conflict, match="approved waves"):
        measure(study, recording, ON_MEDIAN)
    release = study.release()
    assert files.labels_in(release.folder, f"labels/{recording.pk}").measurement == approved(recording)


def test_it_is_seen_only_if_the_calipers_were_on_screen(study):
    recording = resting(study)
    look_at_calipers(study, recording, study.colleague)
    study.read(recording, 0)
    study.submit(recording, 0, 1, study.colleague)
    own, other = (study.sees(recording, user) for user in (study.annotator, study.colleague))
    assert (own.measurement.seen, own.beats["seen"].all()) == (False, True)
    assert (other.measurement.seen, other.beats["seen"].any()) == (True, False)
    assert {row["unseen_percent"] for row in study.table("stamping")} == {0}


@pytest.mark.parametrize(
    ("t_end", "looks", "is_approved"), [(188, True, True), (189, True, False), (188, False, False)]
)
def test_two_readers_who_saw_it_agree_within_the_tolerance(study, t_end, looks, is_approved):
    study.rules(auto_approval=True, double_percent=100, wave_tolerance_ms=20)
    recording = resting(study)
    measure(study, recording, moved(ON_MEDIAN, t_end=t_end))
    study.read(recording, 0)
    hidden = view_of(recording, study.reviewer, author=study.author(study.annotator))
    assert hidden.labels.measurement == ON_MEDIAN
    if looks:
        look_at_calipers(study, recording, study.colleague)
    study.read(recording, 0, study.colleague)
    assert (study.states(recording, 0)[1] == "approved") == is_approved


def test_a_reviewer_adjudicates_two_measurements(study):
    recording, where = resting(study), {"user": study.reviewer, "segment": 0}
    measure(study, recording, LATER)
    for user in (study.annotator, study.colleague):
        study.submit(recording, 0, 1, user)
    (found,) = adjudication.compare_readings(recording=recording, **where).disagreements
    assert (found.kind, [each.calipers[0].t_end for each in found.marks]) == ("measurement", [195, 178])
    adjudication.begin_adjudication(recording=recording, **where)
    assert study.sees(recording, study.reviewer).measurement.calipers == LATER.calipers
    measure(study, recording, moved(ON_MEDIAN, t_end=186), study.reviewer)
    adjudication.approve_adjudication(recording=recording, **where)
    assert approved(recording).calipers[0].t_end == 186


def test_gold_counts_a_wrong_measurement_that_was_left_standing(study):
    recording = resting(study)
    measure(study, recording, LATER, study.colleague)
    study.accept(recording, 0, 1, study.colleague)
    gold.mark(recording=recording, user=study.admin, first=0, stop=1, gold=True)
    assert study.sees(recording).measurement == ON_MEDIAN
    study.read(recording, 0)
    assert [
        (row["gold_errors"], row["standing"]) for row in study.table("stamping") if row["gold_errors"]
    ] == [(1, 1)]


def test_a_reader_without_a_proposal_is_offered_no_marks(study):
    study.rules(unaided_percent=100)
    recording = resting(study)
    assert study.sees(recording).measurement is None
    study.save(recording, replace(study.open(recording, 0), beats=labels_of().beats))
    assert measuring.propose_for(recording=recording, user=study.annotator).calipers == (Calipers(),)


def test_a_release_of_windows_has_the_calipers_only_with_all_the_beats_that_give_their_rr():
    labels = replace(labels_of(), measurement=ON_MEDIAN)
    for starts, kept in (([0, 1500, 3000], ON_MEDIAN), ([0], None)):
        windows = np.array([(start,) for start in starts], [("start", int)])
        assert around(labels, windows, 3 * FS, FS).measurement == kept
