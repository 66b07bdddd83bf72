"""A new recording's plan, which is made in memory, is the one that planning it again gives."""

import pytest

from labeling.queues.planning import plan
from tests.study import regular_labels

FIELDS = ("kind", "first", "stop", "number", "score", "rank", "unaided", "open", "left", "resume", "blind")


@pytest.mark.parametrize("order", ["doubt", "random"])
@pytest.mark.parametrize("whole_from_minutes", [0, 60])
def test_planning_a_new_recording_again_changes_nothing(study, order, whole_from_minutes):
    shares = {"double_percent": 50, "readers": 3, "unaided_percent": 50}
    study.rules(queue_order=order, whole_from_minutes=whole_from_minutes, **shares)
    (outcome,) = study.load(study.write())
    recording = outcome.recording
    study.propose(recording, regular_labels())
    rows = recording.assignments.order_by("id").values_list(*FIELDS)
    first = list(rows.all())
    assert len(first) == (5 if whole_from_minutes == 0 else 8)
    plan(recording)
    assert list(rows.all()) == first
