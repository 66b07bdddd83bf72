"""The messages for a test's page and for the wall. Each holds what has changed since the last one."""

from time import monotonic
from typing import Any

from django.db.models import Count, Max

from labeling.errors import Conflict
from labeling.live import live_tests, results, strips
from labeling.models import LiveEvent, Project
from webapp.api.live_results import event_json
from webapp.api.live_tests import LiveTestSerializer

#: A message is sent at least this often, so that a page can tell when its connection is dead.
HEARTBEAT_S = 2
#: The page's three rows, and what scrolls out of them.
SHOWN_S = strips.STRIP_S + 2
STATE_FIELDS = (
    "stopped",
    "recording",
    "live_state__revision",
    "live_state__problem",
    "device__digest",
    "heard",
)

TestState = tuple[Any, ...]


class Feed:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.sent: dict[int, TestState] | None = None
        self.next_heartbeat = 0.0

    def states(self) -> Any:
        """Return, for each test that the feed follows, its id and its STATE_FIELDS."""
        raise NotImplementedError

    def has_changed(self, state: TestState, sent: TestState | None) -> bool:
        """A new chunk is normally sent with its labels. It counts as a change alone only if they are late."""
        if sent is None or state[:-1] != sent[:-1] or not sent[-1]:
            return state != sent
        return (state[-1] - sent[-1]).total_seconds() > HEARTBEAT_S

    def message(self, changed: list[int]) -> dict[str, Any]:
        raise NotImplementedError

    def next_message(self) -> dict[str, Any] | None:
        states, sent = {pk: tuple(rest) for pk, *rest in self.states()}, self.sent
        changed = [pk for pk, state in states.items() if self.has_changed(state, (sent or {}).get(pk))]
        if (
            sent is not None
            and list(states) == list(sent)
            and not changed
            and monotonic() < self.next_heartbeat
        ):
            return None
        self.sent = {pk: sent[pk] if sent and pk not in changed else state for pk, state in states.items()}
        self.next_heartbeat = monotonic() + HEARTBEAT_S
        return {"ids": list(states), **self.message(changed)}


class WallFeed(Feed):
    def states(self) -> Any:
        return (
            self.project.tests.filter(stopped=None)
            .order_by("subject__code", "id")
            .values_list("pk", *STATE_FIELDS)
        )

    def message(self, changed: list[int]) -> dict[str, Any]:
        tests = list(
            self.project.tests.select_related("device", "subject", "live_state").filter(pk__in=changed)
        )
        latest = results.latest_events(changed)
        return {
            "tests": [
                {**shown, "strip": test.live_state.summary.get("strip")}
                | {"event": event_json(test, latest[test.pk]) if test.pk in latest else None}
                for test, shown in zip(tests, LiveTestSerializer(tests, many=True).data, strict=True)
            ]
        }


class TestFeed(Feed):
    def __init__(self, project: Project, test: int) -> None:
        super().__init__(project)
        self.test = test

    def states(self) -> Any:
        return self.project.tests.filter(pk=self.test).values_list("pk", *STATE_FIELDS)

    def message(self, changed: list[int]) -> dict[str, Any]:
        if not changed:
            return {"tests": []}
        test = live_tests.tests_of(self.project).get(pk=self.test)
        try:
            strip = strips.strip_of(test, seconds=SHOWN_S)
        except Conflict:
            strip = None
        events = LiveEvent.objects.filter(live_state=test.pk).aggregate(count=Count("pk"), last=Max("pk"))
        row = results.latest_events([test.pk]).get(test.pk)
        latest = row and event_json(test, row)
        return {
            "tests": [{**LiveTestSerializer(test).data, "strip": strip, "events": events, "event": latest}]
        }
