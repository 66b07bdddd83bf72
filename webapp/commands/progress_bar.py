"""Progress on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from labeling.jobs.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error. It is wiped at the end, so that an error is the only line left."""
    with tqdm(total=1.0, leave=False, bar_format="{percentage:3.0f}% |{bar:24}| {elapsed} {desc}") as bar:

        def report(fraction: float, message: str, result: dict[str, Any] | None) -> None:
            bar.set_description_str(message, refresh=False)
            bar.update(min(fraction, 1.0) - bar.n)

        bar.miniters, bar.mininterval = 0, 0.1 if bar.fp.isatty() else 2.0
        yield Progress(report)
