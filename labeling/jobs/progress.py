"""Reporting the progress of long work, to a job's row or to a terminal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any


def _ignore(fraction: float, message: str, result: dict[str, Any] | None) -> None:
    pass


@dataclass(frozen=True)
class Progress:
    """A callback that takes the fraction done, from 0 to 1.

    It may raise to stop the work, so call it outside transactions.
    """

    report: Callable[[float, str, dict[str, Any] | None], None] = _ignore
    start: float = 0.0
    stop: float = 1.0
    message: str = ""

    def __call__(self, fraction: float, result: dict[str, Any] | None = None) -> None:
        self.report(self._overall(fraction), self.message, result)

    def part(self, start: float, stop: float, message: str = "") -> "Progress":
        """Begin a stage that takes this share of the work."""
        stage = Progress(self.report, self._overall(start), self._overall(stop), message or self.message)
        stage(0.0)
        return stage

    def step(self, index: int, count: int, message: str = "") -> "Progress":
        """Begin one of `count` equal stages."""
        return self.part(index / count, (index + 1) / count, message)

    def with_message(self, message: str) -> "Progress":
        return replace(self, message=message)

    def _overall(self, fraction: float) -> float:
        return self.start + (self.stop - self.start) * fraction


SILENT = Progress()
