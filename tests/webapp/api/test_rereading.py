"""A reader reads a share of their ECGs again, blind to the first reading, which stays as it is."""

from datetime import timedelta

import pytest
from django.db.models import F

from inference.errors import InputError
from inference.labels.schema import Layer
from labeling.editing import viewings
from labeling.models import Acceptance, Reading, Submission
from labeling.queues import leases, next_work
from labeling.readings import rereading
from labeling.recordings.recordings import delete_recordings
from labeling.review import decisions, discussions, lists
from tests.qt_study import approved, filed, read, with_qt
from tests.resting import CALIPERS, measure
from tests.webapp.api.test_blindness import differing


def days_pass(days):
    Submission.objects.update(created=F("created") - timedelta(days=days))


def qt_seen(study, recording, user=None):
    return 2 * (study.sees(recording, user).measurement.calipers[0].t_end - CALIPERS.qrs_onset)


@pytest.fixture
def ecg(study):
    """Its proposal has a QT of 400 ms."""
    study.rules(reread_percent=100, reread_after_days=7)
    return filed(study, "S1", visit="V1")


def test_after_the_wait_the_same_reader_starts_afresh_and_nothing_that_was_approved_changes(study, api, ecg):
    approved(study, ecg, 420)
    kept = list(Acceptance.objects.values()), list(Reading.objects.values())
    days_pass(6)
    assert (study.take(), qt_seen(study, ecg)) == (None, 420)
    days_pass(1)
    assert (study.take(), study.take(study.colleague)) == ((ecg, 0), None)
    assert next_work.to_label(study.project, study.annotator) == {ecg.pk: (1, 0)}
    assert (qt_seen(study, ecg), study.states(ecg, 0)) == (400, ["proposed"] * 3)

    measure(study, ecg, with_qt(426))
    assert [qt_seen(study, ecg, user) for user in (study.annotator, study.reviewer)] == [426, 420]
    with pytest.raises(InputError, match="submitted whole"):
        study.submit(ecg, 0, 1, layers=[Layer.BEATS])
    assert api("annotator").post(f"recordings/{ecg.pk}/submit/", {"first": 0, "stop": 1})["next"] is None
    assert (list(Acceptance.objects.values()), list(Reading.objects.values())) == kept
    assert (qt_seen(study, ecg), lists.waiting_for_review(study.project, study.reviewer)) == (420, [])
    assert api("reviewer").get("study/time-points/")["results"][0]["qt_ms"] == 420
    assert [row["mean_ms"] for row in study.table("variability")] == pytest.approx([0, 0, 6, 6.2])
    delete_recordings(recordings=[ecg], user=None)


@pytest.mark.parametrize("role", ["annotator", "reviewer"])
def test_no_route_shows_the_first_or_the_approved_reading_while_a_repeat_is_due(study, ecg, role):
    study.rules(reread_after_days=0, blinding="reviewers")
    user = getattr(study, role)
    study.author(study.colleague), study.author(user)

    def first_reading(qt_ms):
        def world():
            discussions.open_thread(recording=ecg, user=user, kind="question", sample=0, text=f"QT {qt_ms}?")
            read(study, ecg, qt_ms, user)
            approved(study, ecg, qt_ms + 10, study.colleague)

        return world

    author = study.author(study.colleague if role == "reviewer" else user)
    # Submitting ends the repeat reading, and so answers with the approved labels.
    assert differing(study, user, ecg, first_reading(410), first_reading(440), author=author) <= {
        ("POST", "api:submit")
    }


def test_the_table_withholds_an_ecg_from_whoever_has_to_read_it_again_until_they_skip_it(study, api, ecg):
    approved(study, ecg, 420, study.reviewer)
    days_pass(7)

    def listed(name):
        (row,) = api(name).get("study/ecgs/")["results"]
        return row["qt_ms"], row["left_out"]

    assert (listed("reviewer"), listed("admin")) == (
        (None, "Withheld until you have read it again"),
        (420, ""),
    )
    leases.skip(recording=ecg, user=study.reviewer, segment=0)
    assert (listed("reviewer"), study.take(study.reviewer), study.table("variability")) == (
        (420, ""),
        None,
        [],
    )


def test_work_that_is_not_approved_is_never_hidden_by_a_repeat(study, ecg):
    read(study, ecg, 420)
    days_pass(7)
    assert study.take() is None
    study.approve(ecg, 0, 1)
    measure(study, ecg, with_qt(430))
    decisions.reopen_layers(recording=ecg, reviewer=study.reviewer, first=0, stop=1, layers=[Layer.WAVES])
    assert (qt_seen(study, ecg), study.states(ecg, 0)[1]) == (420, "returned")


@pytest.mark.parametrize("percent", [5, 10, 50])
def test_the_share_is_met_closely_in_each_replicate(percent):
    for replicate in range(3):
        ids = range(1 + replicate, 601, 3)
        chosen = sum(pk * rereading.STEP % rereading.CIRCLE < percent * rereading.CIRCLE / 100 for pk in ids)
        assert abs(chosen - 2 * percent) <= 2


def test_evidence_gives_the_limits_of_agreement_within_and_between_readers(study, ecg):
    study.rules(reread_after_days=0, double_percent=100)
    ecgs = [ecg, filed(study, "S2"), filed(study, "S3")]
    for recording, first, second in zip(ecgs, (410, 420, 430), (420, 440, 460), strict=True):
        read(study, recording, first)
        read(study, recording, second, study.colleague)
        study.approve(recording, 0, 1)
    for recording, again in zip(ecgs, (408, 422, 436), strict=True):
        read(study, recording, again)
    figures = ("ecgs", "mean_ms", "sd_ms", "low_ms", "high_ms")
    rows = {
        (row["comparison"], row["interval"]): [row[key] for key in figures]
        for row in study.table("variability")
    }
    assert len(rows) == 8
    # The differences are -2, 2 and 6 within, and 10, 20 and 30 between.
    assert rows["Within a reader", "QT"] == pytest.approx([3, 2, 4, -5.84, 9.84])
    assert rows["Between readers", "QT"] == pytest.approx([3, 20, 10, 0.4, 39.6])
    assert rows["Between readers", "QTcF"][1] == pytest.approx(20 * 1.03574, abs=0.1)
    assert rows["Between readers", "PR"] == [3, 0, 0, 0, 0]


def test_a_viewing_that_arrives_after_the_repeat_was_submitted_is_dropped(study, ecg):
    approved(study, ecg, 420)
    days_pass(7)
    measure(study, ecg, with_qt(426))
    revision = ecg.revisions.latest("id").pk
    study.submit(ecg, 0, 1)
    sights = [viewings.ViewedRange(0, 0, revision, None, of_calipers=True)]
    viewings.record(recording=ecg, user=study.annotator, sights=sights)
    assert not ecg.viewings.filter(revision=revision).exists()
    with pytest.raises(InputError, match="You have no revision"):
        viewings.record(recording=ecg, user=study.colleague, sights=sights)
