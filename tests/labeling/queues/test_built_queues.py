from collections import Counter
from functools import partial

import pytest

from inference.errors import InputError
from labeling.errors import Conflict
from labeling.models import Role
from labeling.people import members
from labeling.queues import built_queues
from labeling.queues.built_queues import Choice
from tests.labeling.queues.test_next_work import drain, with_v_beats
from tests.study import R


def build(study, name="Queue", assignees=(), double_percent=None, **choice):
    options = {"assignees": assignees, "double_percent": double_percent, "order": "recording"}
    return built_queues.build(
        project=study.project, user=study.admin, name=name, choice=Choice(**choice), **options
    )


def test_a_queue_holds_the_segments_that_meet_its_filter_and_goes_out_first(study, recording):
    with_v_beats(study, recording, R[0], *R[20:22], *R[30:35])
    build(study, least_v_percent=20)
    assert [segment for _, segment in drain(study)] == [2, 3, 0, 1]


def test_a_sample_is_spread_across_subjects_and_repeats_with_its_seed(study):
    for _ in range(3):
        study.recording()
    chosen = [
        built_queues.choose(project=study.project, user=study.admin, choice=Choice(sample=7, seed=n))
        for n in (1, 1, 2)
    ]
    assert sorted(map(len, chosen[0].segments.values())) == [2, 2, 3]
    assert (chosen[0].matching, chosen[0].count, chosen[0].subjects) == (12, 7, 3)
    assert chosen[0].segments == chosen[1].segments != chosen[2].segments


def test_an_assigned_queue_is_for_its_people_alone_until_it_is_reassigned(study, recording):
    study.rules(built_queues_only=True)
    queue = build(study, assignees=[study.annotator], sample=3)
    assert study.take(study.colleague) is None
    _, first = study.take()
    study.submit(recording, first, first + 1)
    held = study.take()

    built_queues.assign(queue=queue, user=study.admin, assignees=[study.colleague])
    assert study.take() is None
    handed = drain(study, study.colleague)
    assert (len(handed), handed[0]) == (2, held)
    assert [(each.wanted, each.left) for each in built_queues.with_progress(study.project)] == [(3, 0)]


@pytest.mark.parametrize(
    "leave",
    [
        members.remove_member,
        partial(members.set_active, active=False),
        partial(members.set_role, role=Role.VIEWER),
    ],
)
def test_a_queue_goes_to_anyone_once_none_of_its_people_can_label(study, recording, leave):
    build(study, assignees=[study.annotator])
    leave(project=study.project, member=study.annotator, user=study.admin)
    assert [segment for _, segment in drain(study, study.colleague)] == [0, 1, 2, 3]


def test_a_queue_can_have_its_own_share_of_double_reading(study, recording):
    build(study, sample=2, double_percent=100)
    readings = Counter(drain(study) + drain(study, study.colleague))
    assert sorted(readings.values()) == [1, 1, 2, 2]


def test_segments_chosen_from_a_long_recording_are_not_read_again_with_the_rest(study):
    study.rules(whole_from_minutes=0)
    recording = study.recording()
    with_v_beats(study, recording, *R[10:15])
    build(study, assignees=[study.colleague], least_v_percent=50)
    assert [segment for _, segment in drain(study)] == [0, 2, 3]
    assert drain(study, study.colleague) == [(recording, 1)]


def test_a_long_recording_is_assigned_whole_by_name_and_freed_by_dissolving(study):
    study.rules(whole_from_minutes=0)
    recording = study.recording("holter")
    queue = build(study, assignees=[study.colleague], recordings=["holter"])
    assert [row.kind for row in queue.assignments.all()] == ["whole"]
    assert study.take() is None
    built_queues.dissolve(queue=queue, user=study.admin)
    assert study.take() == (recording, 0)


def test_what_cannot_be_built_is_refused_with_the_reason(study, recording):
    build(study, sample=1)
    with pytest.raises(Conflict, match="named Queue already"):
        build(study, sample=1)
    for reason, options in {
        "Loosen it": {"least_af_percent": 50},
        "no recording named 999": {"recordings": ["999"]},
        "cannot label": {"assignees": [study.viewer]},
    }.items():
        with pytest.raises(InputError, match=reason):
            build(study, "Other", **options)
    assert study.project.queues.count() == 1


@pytest.mark.parametrize("whole_from_minutes", [0, 60])
def test_the_second_readings_of_one_persons_queue_go_to_anyone(study, whole_from_minutes):
    study.rules(whole_from_minutes=whole_from_minutes, double_percent=50)
    study.recording()
    build(study, assignees=[study.annotator])
    study.take()
    assert [len(drain(study, user)) for user in (study.colleague, study.annotator, study.reviewer)] == [
        2,
        4,
        0,
    ]
