from dataclasses import replace

import numpy as np
import pytest

from inference.errors import InputError
from inference.labels.schema import Origin
from inference.signal.samples import fingerprint
from labeling.errors import Conflict, Forbidden
from labeling.models import Job, Recording
from labeling.recordings import proposals
from labeling.recordings.measuring_lead import queue_lead_change
from labeling.review import discussions
from labeling.storage import files
from tests.inference.twelve_leads import R, eight_leads
from tests.records import write_marks
from tests.resting import resting, write_resting
from tests.study import finished, work


@pytest.fixture
def ecg(study):
    study.rules(interval_method="")  # which spares these tests the analysis of every lead
    work()
    return resting(study, None)


def change(study, lead, *recordings):
    jobs = queue_lead_change(recordings=recordings, lead=lead, user=study.reviewer)
    work()
    for recording in recordings:
        recording.refresh_from_db()
    return jobs


def test_the_lead_and_the_proposal_change_together_and_it_is_audited(study, ecg):
    other, first = resting(study, None), ecg.proposal
    jobs = queue_lead_change(recordings=[ecg, other], lead="lead v5", user=study.reviewer)
    assert Recording.objects.get(pk=ecg.pk).lead == "I"
    assert change(study, "V5", ecg, other) == jobs

    assert (ecg.lead, other.lead) == ("V5", "V5")
    assert ecg.fingerprint == fingerprint(files.samples_of(ecg).lead("V5"))
    assert ecg.proposal != first
    np.testing.assert_allclose(study.sees(ecg).beats["sample"], R, atol=3)
    entry = study.project.audit.get(recording=ecg.name, action="settings")
    assert (entry.user, entry.detail) == (study.reviewer, "Measuring lead changed from I to V5")
    assert study.take()[0] in (ecg, other)
    assert change(study, "V5", ecg) == []


def edited(study, ecg):
    study.edit(ecg, R[1], symbol="A")


def flagged(study, ecg):
    discussions.open_thread(recording=ecg, user=study.annotator, kind="flag", sample=0, text="Noisy")


@pytest.mark.parametrize(
    ("begin", "reason"),
    [
        (edited, "Someone has worked on it"),
        (flagged, "It has a flag or a question"),
        (lambda study, ecg: study.take(), "Someone else is reading it"),
    ],
)
def test_one_recording_with_work_refuses_them_all(study, ecg, begin, reason):
    begin(study, ecg)
    with pytest.raises(Conflict, match=f"{ecg.name} stays on lead I. {reason}") as refusal:
        queue_lead_change(recordings=[resting(study, None), ecg], lead="II", user=study.reviewer)
    assert refusal.value.code == "work_started"
    assert not Job.objects.filter(kind=Job.Kind.PROPOSE).exists()


def test_work_that_begins_while_the_job_waits_is_kept_and_the_lead_stays(study, ecg):
    (job,) = queue_lead_change(recordings=[ecg], lead="II", user=study.reviewer)
    with pytest.raises(Conflict, match="is being changed to lead II"):
        queue_lead_change(recordings=[ecg], lead="V1", user=study.reviewer)
    edited(study, ecg)
    stored = study.stored()
    assert "Someone has worked on it" in finished(job).message
    ecg.refresh_from_db()
    assert (ecg.lead, ecg.proposals.count(), study.stored()) == ("I", 1, stored)
    assert study.sees(ecg).beats["symbol"][1] == "A"


def test_a_page_or_an_analysis_of_the_old_lead_cannot_put_its_marks_on_the_new(study, ecg):
    opened, outdated = study.open(ecg, 0), Recording.objects.get(pk=ecg.pk)
    change(study, "II", ecg)
    with pytest.raises(InputError, match=r"This page shows lead I, but .* is now measured on lead II"):
        study.save(ecg, replace(opened, beats=opened.beats[1:]))
    with pytest.raises(Conflict, match="was changed during this analysis"):
        proposals.propose(recording=outdated)
    assert ecg.proposals.count() == 2


def test_a_files_beats_stay_the_proposal_and_its_waves_come_back_with_their_lead(study, ecg):
    header = write_resting(study.folder, "marked", eight_leads())
    write_marks(header, "pu0", [mark for r in R[1:] for mark in ((r, "V"), (r + 90, "t"), (r + 111, ")"))])
    recording = study.load(header, proposal="pu0")[0].recording

    def proposed():
        beats = study.sees(recording).beats
        assert (beats["symbol"].tolist(), recording.proposal.program) == (["V"] * len(R[1:]), "pu0")
        assert set(beats["t_origin"]) == {Origin.PROPOSED}
        return set(beats["t_end"] - beats["sample"])

    assert proposed() == {111}
    change(study, "V5", recording)
    assert 111 not in proposed()
    change(study, "I", recording)
    assert proposed() == {111}


def test_a_lead_that_cannot_be_measured_is_refused_with_the_reason(study, ecg):
    header = write_resting(study.folder, "marked", eight_leads())
    write_marks(header, "atr", [(r, "N") for r in R])
    labelled = study.load(header, labels={"atr": ()})[0].recording
    with pytest.raises(Conflict, match="It has imported labels"):
        change(study, "II", labelled)
    sibling = study.load(header, lead="V2")[0].recording
    with pytest.raises(Conflict, match="is here already on lead I, as marked"):
        change(study, "I", sibling)
    with pytest.raises(InputError, match=r"has no recorded lead III\. Its leads are I, II, V1"):
        change(study, "III", ecg)
    ecg.leads[1]["fs"] = 250
    with pytest.raises(InputError, match="Lead II of ecg1 has another sampling rate"):
        change(study, "II", ecg)
    with pytest.raises(Forbidden):
        queue_lead_change(recordings=[ecg], lead="V1", user=study.annotator)


def with_leads_off(**off):
    leads = eight_leads(noise_mv=0.004)
    return leads | {name: np.resize(values, len(leads["I"])) for name, values in off.items()}


HUM = 0.3 * np.sin(2 * np.pi * np.arange(10) / 10)
NOISE = np.random.default_rng(0).normal(0, 0.2, 5000)


@pytest.mark.parametrize(
    ("off", "asked", "measured"),
    [
        ({"I": 0.0}, "", "II"),
        ({"II": HUM}, "II", "V5"),
        ({"II": NOISE, "V5": 0.0}, "II", "I"),
    ],
    ids=["flat", "hum", "noise"],
)
def test_a_resting_ecg_whose_lead_is_off_is_measured_on_another(study, off, asked, measured):
    path = write_resting(study.folder, "off", with_leads_off(**off))
    (outcome,) = study.load(path, lead=asked)
    assert outcome.recording.lead == measured
    assert f"Lead {asked or 'I'} shows no beats, so lead {measured} is measured" in outcome.messages[-1]
    assert [each.status for each in study.load(path, lead=asked)] == ["duplicate"]
    with pytest.raises(InputError, match=f"Lead {asked or 'I'} of off shows no beats"):
        change(study, asked or "I", outcome.recording)


def test_a_project_without_calipers_keeps_a_lead_that_is_off(study, ecg):
    (outcome,) = study.load(write_resting(study.folder, "off", with_leads_off(I=0.0)))
    assert (outcome.recording.lead, outcome.messages) == ("I", ("I is flat. Was the lead off?",))


def test_importing_a_file_again_follows_the_change_of_its_lead_unless_a_lead_is_asked_for(study, ecg):
    change(study, "V5", ecg)
    path = study.folder / f"{ecg.name}.hea"
    assert [(each.status, each.recording) for each in study.load(path)] == [("duplicate", ecg)]
    assert [(each.status, each.recording.lead) for each in study.load(path, lead="I")] == [("imported", "I")]
