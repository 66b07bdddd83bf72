from datetime import timedelta

import pytest
from django.utils import timezone

from labeling.models import Assignment
from labeling.people import members
from labeling.queues import leases, next_work
from labeling.queues.navigation import Place
from labeling.readings.blind_reading import blind_segments
from labeling.review import decisions
from tests.study import R, beat_at, changed, regular_labels


def let_leases_expire():
    Assignment.objects.exclude(holder=None).update(expires=timezone.now() - timedelta(seconds=1))


def drain(study, user=None):
    """Submit whatever is handed out, and list it."""
    done = []
    while place := study.take(user):
        study.submit(place[0], place[1], place[1] + 1, user)
        done.append(place)
    return done


def with_v_beats(study, recording, *samples, **columns):
    labels = regular_labels()
    for sample in samples:
        labels.beats[:] = changed(labels.beats, sample, symbol="V", **columns)
    study.propose(recording, labels)


def test_two_people_get_different_segments_and_asking_again_gives_the_same(study, recording):
    assert [study.take(), study.take(study.colleague), study.take()] == [(recording, n) for n in (0, 1, 0)]


def test_what_is_submitted_or_approved_is_not_handed_out(study, recording):
    second = study.recording()
    study.accept(recording, 1, 3)
    study.submit(recording, 3, 4, study.colleague)
    study.accept(second, 0, 3)
    assert drain(study) == [(recording, 0), (second, 3)]


def test_imported_layers_leave_only_the_others_to_do(study):
    recording = study.labelled()
    assert study.take() == (recording, 0)
    study.rules(layers=["beats", "rhythm"])
    assert study.take() is None


def test_an_expired_lease_goes_to_the_next_person_and_the_first_keeps_their_draft(study, recording):
    study.take()
    study.edit(recording, 540, symbol="V")
    let_leases_expire()
    assert study.take(study.colleague) == (recording, 0)
    assert leases.with_others(study.annotator, recording, 0)
    study.edit(recording, 900, symbol="A")
    assert study.sees(recording).beats["symbol"][:3].tolist() == ["N", "V", "A"]
    assert study.take() == (recording, 1)


def test_a_lease_lasts_as_long_as_the_project_says_and_work_renews_it(study, recording):
    study.rules(lease_minutes=5)
    study.take()
    assert (Assignment.objects.get(holder=study.annotator).expires - timezone.now()).seconds in range(
        290, 300
    )
    let_leases_expire()
    study.edit(recording, 540, symbol="V")
    assert study.take(study.colleague) == (recording, 1)


def test_editing_a_segment_unasked_keeps_it_from_others_and_leads_on_in_that_recording(study, recording):
    second = study.recording()
    study.edit(recording, 540, symbol="V")
    assert study.take(study.colleague) == (recording, 1)
    study.submit(second, 1, 2, study.reviewer)
    assert next_work.hand_out(study.project, study.reviewer, Place(second, 1)) == Place(second, 2)
    assert leases.with_others(study.annotator, second, 2)


def test_skipped_work_goes_to_others_and_comes_back_on_request(study, recording):
    study.take()
    leases.skip(recording=recording, user=study.annotator, segment=0)
    assert drain(study) == [(recording, n) for n in (1, 2, 3)]
    assert next_work.next_to_label(study.project, study.colleague) == Place(recording, 0)
    leases.forget_skips(project=study.project, user=study.annotator)
    assert study.take() == (recording, 0)


@pytest.mark.parametrize("how", ["returned", "withdrawn", "reopened"])
def test_work_that_comes_back_is_its_authors_and_comes_first(study, recording, how):
    study.submit(recording, 2, 3)
    run = {"recording": recording, "reviewer": study.reviewer, "first": 2, "stop": 3, "comment": "Again"}
    if how == "returned":
        decisions.return_reading(author=study.author(study.annotator), **run)
    elif how == "withdrawn":
        study.edit(recording, R[21], symbol="V")
    else:
        study.approve(recording, 2, 3)
        decisions.reopen_layers(**run)
    assert drain(study, study.colleague) == [(recording, n) for n in (0, 1, 3)]
    assert drain(study) == [(recording, 2)]


@pytest.mark.parametrize("how", ["deactivated", "removed", "viewer", "taken back"])
def test_the_work_of_someone_who_leaves_goes_to_others_and_their_labels_stay(study, recording, how):
    study.edit(recording, 540, symbol="V")
    study.submit(recording, 0, 1)
    study.take()
    who = {"project": study.project, "member": study.annotator, "user": study.admin}
    {
        "deactivated": lambda: members.set_active(**who, active=False),
        "removed": lambda: members.remove_member(**who),
        "viewer": lambda: members.set_role(**who, role="viewer"),
        "taken back": lambda: leases.take_back(row=leases.running(study.project).get(), user=study.admin),
    }[how]()
    assert study.take(study.colleague) == (recording, 1)
    study.approve(recording, 0, 1)
    assert beat_at(study.sees(recording, study.colleague), 540)["symbol"] == "V"


def test_rare_classes_come_first_and_subjects_take_turns(study, recording):
    other, plain = study.recording(), study.recording()
    with_v_beats(study, recording, R[10], *R[20:23], *R[30:32])
    with_v_beats(study, other, R[30])
    study.rules(queue_order="rare")
    handed = drain(study)
    assert handed[:4] == [(recording, 2), (other, 3), (recording, 3), (recording, 1)]
    assert len(set(handed)) == 12
    assert handed[4] == (plain, 0)


def test_the_most_doubtful_come_first_also_in_a_recording_that_arrives_later(study, recording):
    study.rules(queue_order="doubt")
    with_v_beats(study, recording, R[10], confidence=0.5)
    other = study.recording()
    with_v_beats(study, other, R[30], R[31], confidence=0.1)
    assert drain(study)[:2] == [(other, 3), (recording, 1)]


def test_random_order_is_no_recording_order_and_spreads_across_subjects(study):
    recordings = [study.recording() for _ in range(3)]
    study.rules(queue_order="random")
    handed = drain(study)
    assert [{recording for recording, _ in handed[at : at + 3]} for at in range(0, 12, 3)] == [
        {*recordings}
    ] * 4
    assert len(set(handed)) == 12
    assert [segment for _, segment in handed] != sorted(segment for _, segment in handed)


def test_a_long_recording_goes_out_whole_with_windows_for_a_second_reader(study):
    study.rules(whole_from_minutes=0, double_percent=50)
    recording = study.recording()
    assert study.take() == (recording, 0)
    windows = drain(study, study.colleague)
    assert len(windows) == 2
    assert drain(study) == [(recording, n) for n in range(4)]

    read_twice = {segment for _, segment in windows}
    assert {
        row.first for row in Assignment.objects.filter(kind="window", holder=study.colleague)
    } == read_twice
    assert not Assignment.objects.filter(open=True).exists()
    assert not Assignment.objects.filter(blind=True).exists()


def test_the_windows_of_a_long_recording_have_a_limit(study):
    study.rules(whole_from_minutes=0, double_percent=100, most_windows=3)
    study.recording()
    assert Assignment.objects.filter(kind="window").count() == 3


@pytest.mark.parametrize(
    ("percent", "readers", "readings"), [(0, 2, 12), (25, 2, 15), (50, 3, 24), (100, 2, 24)]
)
def test_the_chosen_share_is_read_by_that_many_different_people(study, percent, readers, readings):
    for _ in range(3):
        study.recording()
    study.rules(double_percent=percent, readers=readers)
    each = [drain(study, user) for user in (study.annotator, study.colleague, study.reviewer, study.admin)]
    assert sum(map(len, each)) == readings
    assert [len(set(places)) for places in each] == [*map(len, each)]


def test_a_new_share_spares_the_segments_that_have_been_started(study, recording):
    study.rules(double_percent=100)
    study.take()
    study.rules(double_percent=0)
    assert [row.first for row in Assignment.objects.filter(number=1)] == [0]


def test_a_window_goes_to_someone_else_when_its_reader_takes_the_whole_recording_over(study):
    study.rules(whole_from_minutes=0, double_percent=25)
    recording = study.recording()
    study.take()
    (window,) = drain(study, study.colleague)
    let_leases_expire()
    drain(study, study.colleague)
    assert drain(study) == [window]
    assert blind_segments(recording, 0, 4) == ()


def test_a_layer_that_is_switched_on_later_is_work_for_anyone(study, recording):
    study.rules(layers=["beats"])
    drain(study)
    study.rules(layers=["beats", "waves"])
    assert len(drain(study, study.colleague)) == 4
