"""Finding, by its samples, a recording that is here already."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from inference.formats import Lead, Source
from inference.signal.duplicates import same_trace, same_values, shape_hash
from labeling.models import Project, Recording, frequent_queries
from labeling.storage import files


@dataclass(frozen=True)
class MatchingRecording:
    """A recording with the same trace. In a preview it may be an earlier file, which has no row yet."""

    name: str
    subject: str
    lead: str
    open: Callable[[], Source]
    recording: Recording | None = None
    #: False where the match's measuring lead is one of the new file's other leads.
    has_same_lead: bool = True
    #: False if the new file has more ECG leads, another rate or scale, or if the recording was deleted.
    is_duplicate: bool = False

    @property
    def is_deleted(self) -> bool:
        return bool(self.recording and self.recording.deleted)


#: The files that a preview has already described, by the `shape_of` their measuring lead.
Previewed = Mapping[str, Sequence[MatchingRecording]]


def find_matching_recording(
    project: Project, source: Source, lead: Lead, previewed: Previewed | None = None
) -> MatchingRecording | None:
    """Find a recording with the same trace as `lead`, or else as another of the file's ECG leads.

    The file formats may differ. An exact duplicate is preferred to any other match.
    """
    leads = [lead, *(other for other in source.leads if other.is_ecg and other is not lead)]
    shapes = {each: shape_hash(each) for each in leads}
    wanted = {(each.length, shape) for each, shape in shapes.items() if shape}
    stored = frequent_queries.recordings_of_shapes(project.pk, wanted)
    for ours in filter(shapes.get, leads):
        candidates = [
            MatchingRecording(each.name, each.subject.code, each.lead, partial(files.samples_of, each), each)
            for each in stored
            if each.shape == shapes[ours]
        ]
        candidates += (previewed or {}).get(shapes[ours], ())
        if matches := list(_confirmed(source, ours, candidates)):
            match = max(matches, key=lambda match: match.is_duplicate)
            return match if ours is lead else replace(match, has_same_lead=False, is_duplicate=False)
    return None


def _confirmed(
    source: Source, lead: Lead, candidates: Sequence[MatchingRecording]
) -> Iterator[MatchingRecording]:
    for match in candidates:
        theirs = match.open()
        if same_trace(lead, theirs.lead(match.lead)):
            shapes = {shape_hash(each) for each in theirs.leads}
            has_all = all(shape_hash(ours) in shapes for ours in source.leads if ours.is_ecg)
            is_same = has_all and same_values(lead, theirs.lead(match.lead))
            yield replace(match, is_duplicate=is_same and not match.is_deleted)
