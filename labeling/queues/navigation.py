"""A place in the editor to which a user is sent."""

from dataclasses import dataclass

from labeling.models import Author, Recording


@dataclass(frozen=True)
class Place:
    """A segment to open. `author` is set if the reading to show is not the user's own."""

    recording: Recording
    segment: int
    author: Author | None = None
    #: Whether the segment has several readings, whose differences a reviewer has to resolve.
    adjudicate: bool = False
