"""Progress on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from labeling.jobs.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Draw a bar on standard error if that is a terminal, and erase it at the end."""
    layout = "{percentage:3.0f}% |{bar:24}| {elapsed} {desc}"
    with tqdm(total=1.0, leave=False, bar_format=layout, miniters=0, disable=None) as bar:

        def report(fraction: float, message: str, result: dict[str, Any] | None) -> None:
            bar.set_description_str(message, refresh=False)
            bar.update(min(fraction, 1.0) - bar.n)

        yield Progress(report)
