"""Whatever a team does, in whatever order, its queues can still be worked to the end."""

from contextlib import suppress
from itertools import count

from django.db import transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from inference.errors import InputError
from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.models import Assignment
from labeling.queues import built_queues, gold, leases
from labeling.readings.blind_reading import awaiting_second, blind_segments
from labeling.review import adjudication, decisions, lists
from labeling.review.stop_waiting import stop_waiting
from tests import depth
from tests.labeling.queues.test_next_work import let_leases_expire
from tests.study import SEGMENT

READERS = ("annotator", "colleague", "reviewer")
ACTIONS = (
    "take take edit submit submit beats skip expire approve return reopen adjudicate waive share queue gold"
)
NAMES = count()

steps = st.tuples(
    st.sampled_from(ACTIONS.split()),
    st.sampled_from(READERS),
    st.sampled_from([(first, stop) for first in range(4) for stop in range(first + 1, 5)]),
)


def act(study, recording, action, user, first, stop):
    run = {"recording": recording, "first": first, "stop": stop}
    queue = {"project": study.project, "user": study.admin, "name": str(next(NAMES)), "order": "random"}
    {
        "take": lambda: study.take(user),
        "edit": lambda: study.edit(recording, first * SEGMENT + 540, user, symbol="AVQN"[stop - 1]),
        "submit": lambda: study.submit(recording, first, stop, user),
        "beats": lambda: study.submit(recording, first, stop, user, layers=[Layer.BEATS]),
        "skip": lambda: leases.skip(recording=recording, user=user, segment=first),
        "expire": let_leases_expire,
        "approve": lambda: study.approve(recording, first, stop, user),
        "return": lambda: decisions.return_reading(
            **run, reviewer=study.admin, author=study.author(user), comment="No"
        ),
        "reopen": lambda: decisions.reopen_layers(**run, reviewer=study.admin),
        "adjudicate": lambda: adjudication.begin_adjudication(
            recording=recording, user=study.reviewer, segment=first
        ),
        "waive": lambda: stop_waiting(**run, user=study.admin),
        "share": lambda: study.rules(double_percent=25 * stop * bool(first)),
        "queue": lambda: built_queues.build(**queue, choice=built_queues.Choice(sample=stop - first)),
        "gold": lambda: gold.mark(**run, user=study.admin, gold=True),
    }[action]()


def finish(study, recording, partial):
    """Everyone does what they are handed, and the admin approves what is listed, until there is no more.

    After `partial` readings, nobody may be left who could read a segment independently.
    """
    for _ in range(40):
        let_leases_expire()
        worked = False
        for user in (getattr(study, name) for name in READERS):
            leases.forget_skips(project=study.project, user=user)
            if place := study.take(user):
                with suppress(InputError):
                    adjudication.discard_adjudication(recording=recording, user=user, segment=place[1])
                study.submit(recording, place[1], place[1] + 1, user)
                worked = True
        if not worked and (waiting := lists.waiting_for_review(study.project, study.admin)):
            decisions.approve_reading(
                recording=recording, reviewer=study.admin, author=waiting[0].author, first=0, stop=4
            )
        elif not worked and partial and awaiting_second(study.project):
            stop_waiting(recording=recording, user=study.admin, first=0, stop=4)
        elif not worked:
            return
    raise AssertionError("The same work is handed out again and again.")


@settings(
    max_examples=depth.examples(20),
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.booleans(), st.sampled_from([0, 50, 100]), st.lists(steps, min_size=6, max_size=14))
def test_nothing_is_left_behind_and_nothing_blind_is_approved(study, recording, whole, percent, sequence):
    with transaction.atomic():
        study.project.refresh_from_db()
        study.rules(whole_from_minutes=0 if whole else 60, double_percent=percent)
        for action, person, run in sequence:
            with suppress(InputError):
                act(study, recording, action, getattr(study, person), *run)
            for first, stop in blind_segments(recording, 0, 4):
                assert not recording.acceptances.overlapping(first, stop).exists()
        finish(study, recording, partial=any(action == "beats" for action, *_ in sequence))
        assert lists.approved_segments([recording])[recording.pk] == dict.fromkeys(STANDARD_LAYERS, 4)
        assert not Assignment.objects.filter(open=True).exists()
        transaction.set_rollback(True)
