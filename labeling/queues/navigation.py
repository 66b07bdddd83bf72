"""A place in the editor that someone is sent to."""

from dataclasses import dataclass

from labeling.models import Author, Recording


@dataclass(frozen=True)
class Place:
    """A segment to open, and whose reading of it if not one's own."""

    recording: Recording
    segment: int
    author: Author | None = None
    #: It has several readings, so a reviewer settles their differences.
    adjudicate: bool = False
