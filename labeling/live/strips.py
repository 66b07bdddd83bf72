"""Stretches of a running test with their labels, ready to draw. Times are seconds from its first sample."""

from collections.abc import Mapping, Sequence
from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.formats.source import Lead
from inference.labels.rhythm_subtypes import DANGEROUS, family_of
from inference.labels.schema import Labels, Rhythm, between
from inference.labels.vocabulary import rhythm_name
from inference.live import blocks
from inference.live.blocks import Block
from labeling.live import chunks, results
from labeling.models import LiveTest

STRIP_S, WALL_STRIP_S = 30, 6
#: A faster signal is downsampled to about this many values a second, keeping its peaks.
STRIP_VALUES_PER_S, WALL_VALUES_PER_S = 500, 64
#: With no beat for this long there is no heart rate.
STALE_S = 5


def strip_of(test: LiveTest, start_s: float | None = None, seconds: float = STRIP_S) -> dict[str, Any]:
    """Return a strip of signal and labels from `start_s`. By default it ends at the latest sample."""
    results.require_running(test)
    lead = chunks.lead_of(test, test.first, test.stop)
    last = max(len(lead) - round(seconds * lead.fs), 0)
    start = last if start_s is None else min(round(start_s * lead.fs), last)
    stop = min(start + round(seconds * lead.fs), len(lead))
    return _strip(lead, start, stop, blocks.joined(results.blocks_of(test, start, stop)), STRIP_VALUES_PER_S)


def wall_summary(lead: Lead, made: Sequence[Block], stored: Mapping[int, Block]) -> dict[str, Any]:
    """Return what the wall shows: the heart rate and rhythm at the last block's end, and a short strip."""
    last, known = made[-1], {**stored, **{block.index: block for block in made}}
    labels = blocks.joined(known[index] for index in (last.index - 1, last.index) if index in known)
    beating = last.memory.beats and last.until - last.memory.beats[-1] < STALE_S * lead.fs
    return {
        "format": results.FORMAT,
        "bpm": last.memory.bpm(lead.fs) if beating else None,
        "rhythm": labels.spans[-1].rhythm,
        "rhythm_name": rhythm_name(labels.spans[-1]),
        "dangerous": family_of(labels.spans[-1]) in DANGEROUS,
        "labelled_s": round(last.until / lead.fs, 3),
        "strip": _strip(
            lead, max(len(lead) - round(WALL_STRIP_S * lead.fs), 0), len(lead), labels, WALL_VALUES_PER_S
        ),
    }


def _strip(lead: Lead, start: int, stop: int, labels: Labels, values_a_second: int) -> dict[str, Any]:
    values, step = _downsampled(lead[start:stop], int(2 * lead.fs // values_a_second))
    beats, spans = between(labels.beats, start, stop), labels.within(start, stop).spans

    def at(sample: int) -> float:
        return round(sample / lead.fs, 3)

    return {
        "start_s": at(start),
        "stop_s": at(stop),
        "step_s": step / lead.fs,
        "millivolts": [None if isnan(value) else value for value in values.astype(float).round(3).tolist()],
        "beats": [(at(sample), symbol) for sample, symbol in beats[["sample", "symbol"]].tolist()],
        "rhythm": [(at(span.start), at(span.stop), span.rhythm) for span in spans],
        "other_rhythms": [
            {"start_s": at(span.start), "stop_s": at(span.stop), "text": span.text}
            | {"name": rhythm_name(span), "dangerous": family_of(span) in DANGEROUS}
            for span in spans
            if span.rhythm == Rhythm.OTHER
        ],
    }


def _downsampled(values: NDArray[np.float32], width: int) -> tuple[NDArray[np.float32], float]:
    """Keep the minimum and maximum of each `width` values, in time order.

    Also returns their spacing in samples.
    """
    if width <= 2:
        return values, 1
    rows = values[: len(values) // width * width].reshape(-1, width)
    picks = np.sort(np.column_stack([rows.argmin(axis=1), rows.argmax(axis=1)]))
    return np.take_along_axis(rows, picks, axis=1).ravel(), width / 2
