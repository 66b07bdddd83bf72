"""What the live page and the wall are told: whatever has changed since they were last told."""

from time import monotonic
from typing import Any

from django.db.models import Count, Max

from labeling.errors import Conflict
from labeling.live import device_tests, results, strips
from labeling.models import LiveEvent, Project
from webapp.api.device_tests import LiveTestSerializer
from webapp.api.live_results import event_json

#: A page that hears nothing for much longer knows that its connection is dead.
HEARTBEAT_S = 2
#: The page's three rows, and what scrolls out of them.
SHOWN_S = strips.STRIP_S + 2
STATE_FIELDS = ("stopped", "recording", "watch__revision", "watch__problem", "device__digest", "heard")

TestState = tuple[Any, ...]


class Feed:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.told: dict[int, TestState] | None = None
        self.next_beat = 0.0

    def marks(self) -> Any:
        """For each test that it follows, its id and the values whose change is news."""
        raise NotImplementedError

    def is_news(self, mark: TestState, told: TestState | None) -> bool:
        """A chunk is drawn with its labels. It is news without them only if they are late."""
        if told is None or mark[:-1] != told[:-1] or not told[-1]:
            return mark != told
        return (mark[-1] - told[-1]).total_seconds() > HEARTBEAT_S

    def message(self, changed: list[int]) -> dict[str, Any]:
        raise NotImplementedError

    def news(self) -> dict[str, Any] | None:
        marks, told = {pk: tuple(rest) for pk, *rest in self.marks()}, self.told
        changed = [pk for pk, mark in marks.items() if self.is_news(mark, (told or {}).get(pk))]
        if told is not None and list(marks) == list(told) and not changed and monotonic() < self.next_beat:
            return None
        self.told = {pk: told[pk] if told and pk not in changed else mark for pk, mark in marks.items()}
        self.next_beat = monotonic() + HEARTBEAT_S
        return {"ids": list(marks), **self.message(changed)}


class WallFeed(Feed):
    def marks(self) -> Any:
        return (
            self.project.tests.filter(stopped=None)
            .order_by("subject__code", "id")
            .values_list("pk", *STATE_FIELDS)
        )

    def message(self, changed: list[int]) -> dict[str, Any]:
        tests = list(self.project.tests.select_related("device", "subject", "watch").filter(pk__in=changed))
        latest = results.latest_events(changed)
        return {
            "tests": [
                {**shown, "strip": test.watch.glance.get("strip")}
                | {"event": event_json(test, latest[test.pk]) if test.pk in latest else None}
                for test, shown in zip(tests, LiveTestSerializer(tests, many=True).data, strict=True)
            ]
        }


class TestFeed(Feed):
    def __init__(self, project: Project, test: int) -> None:
        super().__init__(project)
        self.test = test

    def marks(self) -> Any:
        return self.project.tests.filter(pk=self.test).values_list("pk", *STATE_FIELDS)

    def message(self, changed: list[int]) -> dict[str, Any]:
        if not changed:
            return {"tests": []}
        test = device_tests.tests_of(self.project).get(pk=self.test)
        try:
            strip = strips.strip_of(test, seconds=SHOWN_S)
        except Conflict:
            strip = None
        events = LiveEvent.objects.filter(watch=test.pk).aggregate(count=Count("pk"), last=Max("pk"))
        row = results.latest_events([test.pk]).get(test.pk)
        latest = row and event_json(test, row)
        return {
            "tests": [{**LiveTestSerializer(test).data, "strip": strip, "events": events, "event": latest}]
        }
