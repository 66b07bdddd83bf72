"""Saying what a format could not hold of one recording."""

from collections.abc import Sequence
from pathlib import Path

SUFFIX = ".losses.txt"


def write_losses(folder: Path, name: str, losses: Sequence[str]) -> None:
    """A line for each, and no file for none."""
    if losses:
        (folder / f"{name}{SUFFIX}").write_text("".join(f"{line}\n" for line in losses), encoding="utf-8")
