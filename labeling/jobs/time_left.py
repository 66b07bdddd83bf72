"""Adding the time that is left to a job's messages."""

import time
from typing import Any

from inference.durations import format_duration
from labeling.jobs.progress import Progress

# An estimate needs this much of the work, and this much time, to go by.
MIN_FRACTION, MIN_ELAPSED_S = 0.02, 2.0


def with_time_left(progress: Progress, later: float = 0.0) -> Progress:
    """Return a progress whose messages say how long is left, at the pace so far.

    `later` is the work that follows this job, as a multiple of its own.
    """
    started = time.monotonic()

    def report(fraction: float, message: str, result: dict[str, Any] | None) -> None:
        elapsed_s = time.monotonic() - started
        if fraction >= MIN_FRACTION and elapsed_s >= MIN_ELAPSED_S:
            left_s = elapsed_s / fraction * (1 - fraction + later)
            step_s = 60 if left_s > 55 else 10
            left = format_duration(max(round(left_s / step_s), 1) * step_s)
            message = f"{message}. About {left} left{' in all' if later else ''}"
        progress.with_message(message)(fraction, result)

    return Progress(report)
