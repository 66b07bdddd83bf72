"""A project's menu: the stages of the loop in the top bar, and the pages of a stage in a row below it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from labeling.access import at_least
from labeling.models import Project, Role


@dataclass(frozen=True)
class Entry:
    label: str
    page: str
    #: The lowest role that sees it.
    role: Role
    #: The pages that are reached from it, and have no entry of their own.
    below: tuple[str, ...] = ()


#: A group's link opens the first of its pages that the person may see.
GROUPS = {
    "Home": (Entry("Home", "project-home", Role.VIEWER),),
    "Recordings": (
        Entry(
            "Recordings",
            "project",
            Role.ANNOTATOR,
            ("recording", "episodes", "disclosure", "changes", "report"),
        ),
        Entry("Subjects", "subjects", Role.REVIEWER, ("subject",)),
        Entry("Devices", "devices", Role.REVIEWER, ("test", "test-report")),
        Entry("Live wall", "wall", Role.REVIEWER),
    ),
    "Label": (
        Entry("Queue", "queue", Role.ANNOTATOR),
        Entry("Strips", "strips", Role.ANNOTATOR),
    ),
    "Review": (
        Entry("Review", "review", Role.REVIEWER),
        Entry("Evidence", "evidence", Role.REVIEWER),
        Entry("QT study", "study", Role.REVIEWER, ("subject-readers",)),
    ),
    "Releases": (Entry("Releases", "releases", Role.VIEWER, ("release",)),),
    "Models": (
        Entry(
            "Models",
            "models",
            Role.ANNOTATOR,
            ("version", "differences", "errors", "compare", "sources", "grid", "set-models"),
        ),
    ),
    "Settings": (
        Entry("Settings", "settings", Role.ADMIN),
        Entry("People", "people", Role.ADMIN),
        Entry("Queues", "queues", Role.ADMIN),
        Entry("Label sets", "label-sets", Role.ADMIN),
        Entry("Fields", "fields", Role.ADMIN),
        Entry("Jobs", "jobs", Role.REVIEWER),
        Entry("Audit trail", "audit", Role.ADMIN),
        Entry("Erase", "erasure", Role.ADMIN),
    ),
}
#: The groups that are no stage of the loop. Where one has a single page to show, it takes that page's name.
OUTSIDE_THE_LOOP = ("Home", "Settings")


def menu_of(project: Project, role: Role | None, here: str, is_open: Callable[[str], bool]) -> dict[str, Any]:
    """Return the `menu` of groups, and the `tabs` of the page named `here` if it shares a group."""

    def link(label: str, entry: Entry, current: bool) -> dict[str, Any]:
        return {"label": label, "url": reverse(entry.page, args=[project.slug]), "current": current}

    menu, tabs = [], []
    for group, entries in GROUPS.items():
        shown = [each for each in entries if at_least(role, each.role) and is_open(each.page)]
        if not shown:
            continue
        is_stage = group not in OUTSIDE_THE_LOOP
        label = group if is_stage or len(shown) > 1 else shown[0].label
        current = any(here in (each.page, *each.below) for each in shown)
        menu.append(link(label, shown[0], current) | {"is_stage": is_stage})
        if len(shown) > 1 and any(each.page == here for each in shown):
            tabs = [link(each.label, each, each.page == here) for each in shown]
    return {"menu": menu, "tabs": tabs}
