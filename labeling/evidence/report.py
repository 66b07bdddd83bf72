"""A project's evidence as tables, which the page, its charts and the CSV files all use."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from labeling.access import require
from labeling.evidence.tallies import Counts, tallies
from labeling.models import Project, Recording, Role, User

Row = dict[str, Any]


@dataclass
class Report:
    project: Project
    counts: list[tuple[Recording, Counts]]
    behind: int = 0  # recordings whose latest work is not counted yet

    @classmethod
    def of(cls, project: Project, user: User, timeout_s: float = inf) -> "Report":
        require(user, Role.REVIEWER, project)
        return cls(project, *tallies(project, timeout_s))

    @cached_property
    def names(self) -> dict[int, str]:
        return {author.pk: author.name for author in self.project.authors.select_related("user")}

    def each(self, kind: str) -> Iterator[tuple[Recording, Any]]:
        """Yield each recording's entries of one kind, paired with the recording."""
        return ((recording, entry) for recording, counts in self.counts for entry in counts[kind])


@dataclass(frozen=True)
class Table:
    """`columns` maps each key of a row to its heading."""

    columns: dict[str, str]
    rows: Callable[[Report], list[Row]]


def ratio(part: float, whole: float, scale: float = 1) -> float | None:
    return scale * part / whole if whole else None
