"""The kinds of bulk edit. Their parameters are JSON, so that a job can be given them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from django.shortcuts import get_object_or_404

from inference import ranges
from inference.assist.own_marks import labelled_singly
from inference.errors import InputError
from inference.labels import bulk_edits, optional_marks
from inference.labels.schema import NOWHERE, Labels, Layer, Rhythm
from inference.ranges import Range, Ranges
from labeling.editing import assistance, bulk
from labeling.editing.bulk import Action
from labeling.editing.selections import Selection, segments_of
from labeling.episodes import verdicts
from labeling.models import Edit
from labeling.readings.outline import Outline
from labeling.readings.visibility import View

Asked = dict[str, Any]


def action_of(outline: Outline, name: str, asked: Asked) -> Action:
    return ACTIONS[name](outline, asked)


def _relabel(outline: Outline, asked: Asked) -> Action:
    samples, spared = Selection(**asked["selection"]).to_change(outline, asked["symbol"])
    relabelled = labelled_singly if asked["singly"] else bulk_edits.relabelled

    def make(view: View) -> Labels:
        chosen = np.isin(view.labels.beats["sample"], samples)
        return relabelled(view.labels, chosen, asked["symbol"], keep_subtypes=asked["keep_subtypes"])

    return Action("relabel", make, asked, segments_of(outline.recording, samples), spared)


def _delete(outline: Outline, asked: Asked) -> Action:
    samples, spared = Selection(**asked["selection"]).to_change(outline, None)

    def make(view: View) -> Labels:
        return bulk_edits.without(view.labels, np.isin(view.labels.beats["sample"], samples))

    return Action("delete", make, asked, segments_of(outline.recording, samples), spared)


def _paint(outline: Outline, asked: Asked) -> Action:
    recording, start, stop = outline.recording, asked["start"], asked["stop"]
    if not start < stop <= recording.length:
        raise InputError(f"Give a start before the stop, within {recording.length} samples.")
    replaced, spared = [_own_edit(outline, pk) for pk in asked["replaces"]], dict[str, int]()
    stroke = start, stop, Rhythm(asked["rhythm"]), asked["text"]

    def make(view: View) -> Labels:
        labels = bulk.undone(view, *replaced)
        spared["islands"] = len(bulk_edits.islands(labels, *stroke))
        return bulk_edits.painted(labels, *stroke, view.started_from.beats)

    painted: Range = start // recording.segment_samples, -(-stop // recording.segment_samples)
    segments = ranges.union([painted, *(run for edit in replaced for run in _segments_of(edit))])
    return Action("rhythm", make, asked, segments, spared)


def _undo(outline: Outline, asked: Asked) -> Action:
    edit = _own_edit(outline, asked["edit"])
    return Action(
        "undo",
        lambda view: bulk.undone(view, edit),
        asked,
        _segments_of(edit),
        record=lambda _: verdicts.take_back(edit),
    )


def _decide_episode(outline: Outline, asked: Asked) -> Action:
    verdict = verdicts.checked_verdict(outline, **asked)
    return Action(
        "episode",
        lambda view: verdict.applied(view.labels, view.started_from.beats),
        asked,
        ranges.union(verdicts.segments_changed_by(verdict, outline.recording.segment_samples)),
        record=partial(verdicts.record, verdict),
    )


def _similar(outline: Outline, asked: Asked) -> Action:
    return Action(
        "similar",
        lambda view: assistance.with_similar(outline, view, asked["sample"], asked["symbol"]),
        asked,
    )


def _carry(outline: Outline, asked: Asked) -> Action:
    t_end = NOWHERE if "t_end" in asked and asked["t_end"] is None else asked.get("t_end")
    return Action(
        "t-end", lambda view: assistance.with_carried_t_end(outline, view, asked["sample"], t_end), asked
    )


def _carry_mark(outline: Outline, asked: Asked) -> Action:
    mark = optional_marks.BY_NAME[asked["mark"]]
    return Action(
        "wave-mark", lambda view: assistance.with_carried_mark(outline, view, asked["sample"], mark), asked
    )


def _propose_missing(outline: Outline, asked: Asked) -> Action:
    return Action("missing-marks", assistance.with_missing_marks, asked)


def _learn(outline: Outline, asked: Asked) -> Action:
    return Action(
        "learn", lambda view: assistance.learned(outline, view, [*map(Layer, asked["layers"])]), asked
    )


ACTIONS: dict[str, Callable[[Outline, Asked], Action]] = {
    "relabel": _relabel,
    "delete": _delete,
    "rhythm": _paint,
    "episode": _decide_episode,
    "undo": _undo,
    "similar": _similar,
    "t-end": _carry,
    "wave-mark": _carry_mark,
    "missing-marks": _propose_missing,
    "learn": _learn,
}


def _own_edit(outline: Outline, pk: int) -> Edit:
    assert outline.user
    return get_object_or_404(bulk.edits_by(outline.user, outline.recording), pk=pk)


def _segments_of(edit: Edit) -> Ranges:
    return ranges.union(edit.revisions.values_list("first", "stop"))
