"""Improving a recording's proposal with what was approved in its subject's other recordings."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from inference import ranges
from inference.analysis.pipeline import analyze_range
from inference.assist.subject_labels import Excerpt, SubjectLearner
from inference.examples.evidence import checked_ranges
from inference.labels.rules import concatenate
from inference.labels.schema import Labels, Layer, new_beats
from inference.labels.stitching import stitch
from inference.signal.chunks import Chunk
from inference.versions import Task, Version
from labeling.models import Acceptance, Assignment, Recording
from labeling.queues.planning import segments_read_again
from labeling.readings.revisions import Sources, attach_revisions, compose, waves_of
from labeling.storage import files

LAYERS = (Layer.BEATS, Layer.WAVES)
#: The most recently approved recordings are learned from, up to this many and this much of their signal.
MAX_RECORDINGS, MAX_SIGNAL_S = 12, 3600
# Approved ranges this close together are analysed as one.
JOINED_WITHIN_S = 240


def teaching_acceptances() -> QuerySet[Acceptance]:
    """Return the approvals that may shape a proposal. Everyone sees a proposal, so none may be hidden.

    That leaves out gold, and every recording in which a blind reading is still to come.
    """
    blind = Assignment.objects.filter(recording=OuterRef("recording"), blind=True)
    return Acceptance.objects.filter(
        ~Exists(blind), layer__in=LAYERS, gold=False, reopened=False, recording__deleted=None
    )


def refiner_for(
    recording: Recording, versions: Mapping[Task, Version]
) -> Callable[[Chunk, int], None] | None:
    """Return the `refine` of `analyze_range` for this recording, or None if there is nothing to learn from.

    Segments that are read more than once keep the models' own proposal, so that no reader's earlier
    judgement reaches another.
    """
    rows = teaching_acceptances().filter(
        recording__subject=recording.subject_id, recording__lead__iexact=recording.lead
    )
    rows = rows.exclude(recording__samples=recording.samples)
    latest = list(dict.fromkeys(rows.order_by("-decision").values_list("recording", flat=True)))[
        :MAX_RECORDINGS
    ]
    if not latest:
        return None
    sources = Recording.objects.filter(pk__in=latest).order_by("pk")
    second = _second_lead_name(recording)
    both_leads = bool(second) and all(_second_lead_name(source) == second for source in sources)
    excerpts = [
        excerpt
        for source in sources
        for excerpt in _excerpts(
            source, _labels(source, rows), versions, MAX_SIGNAL_S / len(latest), both_leads
        )
    ]
    if not excerpts:
        return None
    learner = SubjectLearner(excerpts)
    blind = ranges.union(recording.samples_of(index, index + 1) for index in segments_read_again(recording))
    return lambda chunk, start: learner.refine(chunk, ~ranges.contains(blind, chunk.beats["sample"] + start))


def _second_lead_name(recording: Recording) -> str:
    samples = files.samples_of(recording)
    second = samples.second_lead(samples.lead(recording.lead))
    return "" if second is None else second.name.casefold()


def _labels(source: Recording, accepted: QuerySet[Acceptance]) -> Labels:
    rows = list(accepted.filter(recording=source).order_by("first"))
    attach_revisions(source, rows)
    beats, waves = [Labels()], [new_beats()]
    for row in rows:
        bounds = source.samples_of(row.first, row.stop)
        if row.layer == Layer.BEATS:
            beats.append(compose(Sources(beats=row.revision), source, *bounds))
        else:
            waves.append(waves_of(row.revision, source, *bounds))
    return stitch(concatenate(beats), np.concatenate(waves), dict.fromkeys(Layer, ()), source.fs)[0]


def _excerpts(
    source: Recording, labels: Labels, versions: Mapping[Task, Version], most_s: float, both_leads: bool
) -> Iterator[Excerpt]:
    """Yield the source's checked signal with the models' own proposal, which the stored one may not be."""
    samples = files.samples_of(source)
    lead, reach = samples.lead(source.lead), round(JOINED_WITHIN_S * source.fs)
    second, parts = samples.second_lead(lead), checked_ranges(labels, source.fs, LAYERS, most_s)
    for start, stop in ranges.union((start, stop + reach) for start, stop in parts):
        part = (start, min(stop - reach, source.length))
        proposed = analyze_range(lead, source.fs, versions, part, second=second)
        if len(proposed.beats):
            leads = [lead, second] if both_leads and second is not None else [lead]
            own = concatenate([labels.within(*each) for each in ranges.clip(parts, *part)])
            yield Excerpt(leads, source.fs, source.gap_ranges, own, proposed)
