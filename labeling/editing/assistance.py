"""Proposing labels again from an annotator's own marks."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.assist.classes import ClassLearner
from inference.assist.features import Mask, ReadingFeatures, is_guess
from inference.assist.optional_marks import MarkLearner, is_own
from inference.assist.own_marks import labelled_singly, with_confirmed, with_t_end
from inference.assist.t_ends import TEndLearner
from inference.errors import InputError
from inference.labels.optional_marks import OptionalMark, has_no_p_wave
from inference.labels.schema import Labels, Layer, Origin
from labeling.errors import Conflict
from labeling.jobs.progress import SILENT, Progress
from labeling.models import State
from labeling.readings.outline import Outline
from labeling.readings.visibility import View
from labeling.recordings.wave_marks import with_optional_marks
from labeling.storage import files
from labeling.summaries.features import features_of


def with_similar(outline: Outline, view: View, sample: int, symbol: str) -> Labels:
    """Give the beat at `sample` this symbol, and propose new classes for the unedited beats like it."""
    _require_labelled(view, Layer.BEATS)
    row = _row_at(view, sample)
    if symbol != view.labels.beats["symbol"][row]:
        _require_open(view, Layer.BEATS, sample)
    traits = ReadingFeatures(
        features_of(outline).start_of(view),
        labelled_singly(view.labels, view.labels.beats["sample"] == sample, symbol),
    )
    return ClassLearner(traits).proposed(_unsubmitted(view, Layer.BEATS), row, outline.progress or SILENT)


def with_carried_t_end(outline: Outline, view: View, sample: int, t_end: int | None) -> Labels:
    """Set the T-end of the beat at `sample`, and carry it to similar beats.

    If `t_end` is None, the T-end stays where it is. NOWHERE makes it unmeasurable.
    """
    _require_labelled(view, Layer.WAVES)
    row, beats = _row_at(view, sample), view.labels.beats
    if t_end is None and beats["t_origin"][row] == Origin.NONE:
        raise InputError(f"The beat at sample {sample} has no T-end to carry. Place one first.")
    if t_end is not None and t_end >= view.recording.length:
        raise InputError(f"The T-end at sample {t_end} is past the end of the recording.")
    if t_end not in (None, beats["t_end"][row]):
        _require_open(view, Layer.WAVES, sample)
    labels = with_t_end(view.labels, row, beats["t_end"][row] if t_end is None else t_end, view.recording.fs)
    traits = ReadingFeatures(features_of(outline).start_of(view), labels)
    return TEndLearner(traits, like=row).proposed(_unsubmitted(view, Layer.WAVES), outline.progress or SILENT)


def with_carried_mark(outline: Outline, view: View, sample: int, mark: OptionalMark) -> Labels:
    """Carry a P onset, P end or QRS end to similar beats. "No P wave" is carried for both its marks."""
    _require_labelled(view, Layer.WAVES)
    project, row = view.recording.project, _row_at(view, sample)
    if mark not in project.optional_marks:
        raise Conflict(f"{project.name} does not label {mark.title}s.", "locked")
    beat = view.labels.beats[row : row + 1]
    if not mark.is_labelled(beat)[0]:
        raise InputError(f"The beat at sample {sample} has no {mark.title} to carry. Place one first.")
    marks = [mark]
    if mark.side < 0 and has_no_p_wave(beat)[0]:
        marks = [each for each in project.optional_marks if each.side < 0 and each.is_labelled(beat)[0]]
    labels, start = with_confirmed(view.labels, row, marks), features_of(outline).start_of(view)
    for each in marks:
        learner = MarkLearner(ReadingFeatures(start, labels), each, like=row)
        labels = learner.proposed(_unsubmitted(view, Layer.WAVES), outline.progress or SILENT)
    return labels


def with_missing_marks(view: View) -> Labels:
    """Propose the project's optional marks for the beats that lack them, except in work that is unaided."""
    _require_labelled(view, Layer.WAVES)
    recording, beats = view.recording, view.labels.beats
    if not recording.project.optional_marks:
        raise Conflict(f"{recording.project.name} does not label P waves or QRS ends.", "locked")
    unaided = ranges.union(recording.samples_of(s.first, s.stop) for s in view.stretches if s.unaided)
    labels = with_optional_marks(view.labels, recording.project, files.samples_of(recording), recording.lead)
    is_open = _unsubmitted(view, Layer.WAVES) & ~ranges.contains(unaided, beats["sample"])
    return replace(labels, beats=np.where(is_open, labels.beats, beats))


def learned(outline: Outline, view: View, layers: Collection[Layer]) -> Labels:
    """Propose the classes and wave marks of unedited beats again, learning from those that were checked."""
    labels, beats = view.labels, view.labels.beats
    taught = {
        Layer.BEATS: ~is_guess(beats["origin"], beats["confidence"]),
        Layer.WAVES: ~is_guess(beats["t_origin"], beats["t_confidence"]) & (beats["t_origin"] != Origin.NONE),
    }
    labelled = view.recording.project.optional_marks if Layer.WAVES in layers else ()
    marks = [mark for mark in labelled if is_own(beats, mark).any()]
    layers = [layer for layer in taught if layer in layers and taught[layer].any()]
    if not layers and not marks:
        raise InputError(
            "There is nothing to learn from yet. Correct or confirm a few classes or T-ends first."
        )
    start, report = features_of(outline).start_of(view), outline.progress or SILENT
    for index, layer in enumerate(layers):
        learner = (ClassLearner if layer == Layer.BEATS else TEndLearner)(ReadingFeatures(start, labels))
        stage = Progress(lambda fraction, *_: report(fraction)).step(index, len(layers))
        labels = learner.proposed(_unsubmitted(view, layer), progress=stage)
    for mark in marks:
        labels = MarkLearner(ReadingFeatures(start, labels), mark).proposed(_unsubmitted(view, Layer.WAVES))
    return labels


def _row_at(view: View, sample: int) -> int:
    rows = np.flatnonzero(view.labels.beats["sample"] == sample)
    if not len(rows):
        raise InputError(f"There is no beat at sample {sample}. Name a beat by its R.")
    return int(rows[0])


def _require_labelled(view: View, layer: Layer) -> None:
    if layer not in view.recording.project.labelled:
        raise Conflict(f"{view.recording.project.name} does not label {layer}.", "locked")


def _require_open(view: View, layer: Layer, sample: int) -> None:
    """Refuse a change to an approved beat, so that similar beats do not follow a change it cannot take."""
    if any(start <= sample < stop for start, stop in view.locked[layer]):
        raise Conflict(f"The {layer} of this segment are approved. A reviewer can reopen them.", "locked")


def _unsubmitted(view: View, layer: Layer) -> Mask:
    """Select the beats that are not submitted, since a model's guess must not withdraw finished work.

    Changes to approved beats are held back and counted later, by the bulk edit.
    """
    return ~ranges.contains(view.samples_where(layer, [State.SUBMITTED]), view.labels.beats["sample"])
