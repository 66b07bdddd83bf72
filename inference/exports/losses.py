"""Listing the parts of a recording that an export format could not hold."""

from collections.abc import Sequence
from pathlib import Path

SUFFIX = ".losses.txt"


def write_losses(folder: Path, name: str, losses: Sequence[str]) -> None:
    """Write one line for each loss. If there are none, write no file."""
    if losses:
        (folder / f"{name}{SUFFIX}").write_text("".join(f"{line}\n" for line in losses), encoding="utf-8")
