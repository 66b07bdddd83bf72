"""Finding the episodes that a person should see before any others, and before they are released."""

from collections.abc import Callable
from dataclasses import dataclass

from inference import ranges
from inference.labels.episodes import other_episodes
from inference.labels.rhythm_subtypes import DANGEROUS
from inference.labels.schema import PLAIN_TEXT, Labels, Origin, Rhythm
from inference.labels.vocabulary import TEXT_NAMES
from inference.ranges import Range, Ranges
from inference.signal import quality
from inference.signal.chunks import Chunk
from inference.signal.interface import Signal

#: Ventricular fibrillation can look like noise, and this much of it makes a person faint.
LONG_UNREADABLE_S = 5
NOISE = PLAIN_TEXT[Rhythm.UNREADABLE]
# An unreadable stretch is read in pieces of this length, until it has proved not to be flat.
PIECE_S = 60


@dataclass(frozen=True)
class Danger:
    """An episode of a dangerous rhythm, or a long unreadable stretch that could hide one."""

    start: int
    stop: int
    text: str  # one of `DANGEROUS`, or `NOISE`
    #: Whether its onset is still as a model proposed it, and is not flagged as seen.
    unseen: bool
    confidence: float | None = None

    @property
    def name(self) -> str:
        return "Unreadable signal that is not flat" if self.text == NOISE else TEXT_NAMES[self.text]

    @property
    def urgency(self) -> int:
        """1 for unreadable signal, and more for each more dangerous rhythm."""
        return 1 + (*DANGEROUS, NOISE)[::-1].index(self.text)


def dangers_of(labels: Labels, fs: float, moves: Callable[[Range], bool]) -> list[Danger]:
    """Return the dangers in order of time. `moves` says whether a range's signal is not flat."""
    episodes = other_episodes(labels)
    found = [(part, text) for text in DANGEROUS for part in episodes.get(text, ())]
    found += [
        (part, NOISE)
        for part in labels.ranges_of(Rhythm.UNREADABLE)
        if part[1] - part[0] >= LONG_UNREADABLE_S * fs and moves(part)
    ]
    onsets = {span.start: span for span in labels.spans}
    return [
        Danger(start, stop, text, first.origin == Origin.PROPOSED and not first.seen, first.confidence)
        for (start, stop), text in sorted(found)
        for first in [onsets[start]]
    ]


def is_moving(signal: Signal, fs: float, part: Range, gaps: Ranges = ()) -> bool:
    """Whether at least LONG_UNREADABLE_S of a range is neither a gap nor flat, as a detached lead is."""
    moving, size = 0, round(PIECE_S * fs)
    for first, last in ranges.without([part], gaps):
        for start in range(first, last, size):
            chunk = Chunk.read(signal, fs, start, min(start + size, last))
            moving += len(chunk) - ranges.total([*chunk.gaps, *quality.flat(chunk)])
            if moving >= LONG_UNREADABLE_S * fs:
                return True
    return False
