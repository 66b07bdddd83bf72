"""The warnings about a run of segments, joined from its blocks."""

from collections.abc import Collection
from typing import Any

import numpy as np

from inference import ranges
from inference.labels import checks
from inference.labels.optional_marks import labels_with_only
from inference.labels.schema import Layer
from labeling.readings import blocks, segment_ranges
from labeling.readings.outline import BlockOutline, Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content


def warnings_in(
    outline: Outline, first: int, stop: int, layers: Collection[Layer], limit: int
) -> list[dict[str, Any]]:
    """For each kind of warning about a layer that is not approved, return their number and the `limit` worst.

    A rhythm that does not fit its beats is listed whichever layers are asked for.
    """
    recording = outline.recording
    segment_ranges.check_run(recording, first, stop)
    parts = summaries_of(outline, WARNINGS, blocks.indices_of(recording, [(first, stop)]))
    found = np.concatenate([part["warnings"] for part in parts], dtype=checks.WARNING)
    details = {sample: detail for part in parts for sample, detail in part["details"]}
    problem_kinds, listed = np.array([kind for kind, _ in checks.PROBLEMS.values()]), []
    for kind, layer in checks.KINDS.items():
        rows = np.flatnonzero((problem_kinds == kind)[found["problem"]])
        is_open = ranges.without([recording.samples_of(first, stop)], outline.locked(layer))
        rows = rows[ranges.contains(is_open, found["sample"][rows])]
        if len(rows) and (layer in layers or kind == "mismatch"):
            worst = found[rows[np.argsort(-found["severity"][rows], kind="stable")[:limit]]]
            warnings = [
                {"sample": int(each["sample"]), "text": checks.text_of(each, details)} for each in worst
            ]
            listed.append({"kind": kind, "layer": layer.value, "count": len(rows), "warnings": warnings})
    return listed


def _summarise(block: Block) -> Content:
    recording = block.recording
    labels = labels_with_only(block.labels, recording.project.optional_marks)
    warnings, details = checks.warnings_of(
        labels, (block.start, block.stop), recording.fs, recording.segment_samples, recording.gap_ranges
    )
    return {
        "warnings": warnings,
        "details": [each for each in details.items() if block.start <= each[0] < block.stop],
    }


def _variant(outline: Outline, place: BlockOutline) -> str:
    return " ".join(mark.name for mark in outline.recording.project.optional_marks)


WARNINGS = SummaryKind("warnings", _summarise, variant=_variant, title="Check the labels")
