"""A released recording, and those of its beats that may be exported."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from inference import ranges
from inference.cancelling import checkpoint
from inference.curation.windows import Windows
from inference.errors import InputError
from inference.formats.source import Lead, Source
from inference.formats.wfdb.delineations import Delineation
from inference.labels.custom_sets import CustomSet, Kind
from inference.labels.optional_marks import QRS_END, OptionalMark, marks_in
from inference.labels.rules import cut_overruns
from inference.labels.schema import NOWHERE, Beats, Labels, Origin, has_waves
from inference.names import is_name_character
from inference.signal.t_peaks import with_p_peaks, with_t_peaks

PIECE_BEATS = 2**14


@dataclass(frozen=True)
class ReleasedRecording:
    name: str  # the stem of its files
    subject: str
    split: str
    source: Source
    lead: str
    labels: Labels
    segment_samples: int
    proposed_t_ends: bool = True  # false leaves beats with no approved T-end out of the tracks
    #: A curated release's windows, with their length and the rate that they are exported at.
    windows: Windows | None = None
    window_s: int = 0
    window_hz: int | None = None
    #: The label sets that its custom marks belong to.
    sets: tuple[CustomSet, ...] = ()
    #: The optional wave marks that its tables have columns for, and the wave marks of its imported files.
    marks: tuple[OptionalMark, ...] = ()
    delineations: Sequence[Delineation] = ()

    def __post_init__(self) -> None:
        if not self.name or not all(map(is_name_character, self.name)):
            raise InputError(f"{self.name!r} cannot name exported files. Use letters, digits, - and _.")

    @property
    def measuring_lead(self) -> Lead:
        return self.source.lead(self.lead)

    @property
    def span_sets(self) -> list[CustomSet]:
        return [each for each in self.sets if each.kind == Kind.SPANS]


def marked_beats(labels: Labels, lead: Lead) -> Iterator[Beats]:
    """Yield the beats and the anchors of waves in pieces, keeping only the values that are real marks.

    Every T-end and P wave has its peak. An anchor's class is no label, so it is Q unless it was imported.
    """
    for first in range(0, len(labels.beats), PIECE_BEATS):
        checkpoint()
        # A neighbour on each side lets the waves at the piece's edges be checked too.
        before = min(first, 1)
        beats = labels.beats[first - before : first + PIECE_BEATS + 1].copy()
        beats["qrs_onset"][beats["onset_origin"] == Origin.NONE] = NOWHERE
        beats["t_end"][(beats["t_origin"] == Origin.NONE) | (beats["t_end"] >= lead.length)] = NOWHERE
        beats[QRS_END.from_r][QRS_END.positions(beats) >= lead.length] = 0
        beats = cut_overruns(beats)[before : before + PIECE_BEATS]
        is_anchor = ~ranges.contains(labels.covered, beats["sample"])
        beats["symbol"][is_anchor & (beats["origin"] != Origin.IMPORTED)] = "Q"
        beats = with_t_peaks(beats[~is_anchor | has_waves(beats)], lead, lead.fs)
        yield with_p_peaks(beats, lead, lead.fs) if marks_in(beats) else beats
