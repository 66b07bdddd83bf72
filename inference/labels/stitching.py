"""Joining layers that were approved segment by segment into one recording's labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from inference import ranges
from inference.labels.optional_marks import marks_in
from inference.labels.rules import cut_overruns, join_spans, keep_waves, match, with_waves
from inference.labels.schema import NOWHERE, SAME_BEAT_S, Beats, Labels, Layer, Origin, has_waves


@dataclass(frozen=True)
class Repair:
    """A change made so that separately approved parts agree."""

    kind: Literal[
        "beats_merged",
        "t_end_unmeasurable",
        "onset_dropped",
        "waves_without_beat",
        "tag_without_beat",
        "mark_unmeasurable",
    ]
    sample: int


def stitch(
    approved: Labels, waves: Beats, edges: Mapping[Layer, Sequence[int]], fs: float
) -> tuple[Labels, list[Repair]]:
    """Return one consistent set of labels, and the repairs that were needed.

    `approved` holds the beats and rhythm layers, and its rows' T-ends are only proposed boundaries. `waves`
    holds the approved wave marks. `edges` are the samples at which each layer's approved parts begin.
    """
    beats, merged = _merge_across(approved.beats, edges[Layer.BEATS], fs)
    waves, _ = _merge_across(waves[has_waves(waves)], edges[Layer.WAVES], fs)
    boundaries = beats["t_end"]
    beats = with_waves(keep_waves(beats, ()), waves, fs)
    beats["t_end"] = np.where(beats["t_origin"] == Origin.NONE, boundaries, beats["t_end"])

    # Waves may be approved where beats are not. There they keep their own R as an anchor.
    unmatched = np.delete(waves, match(beats["sample"], waves["sample"], fs)[1])
    orphaned = ranges.contains(approved.covered, unmatched["sample"])
    beats = np.concatenate([beats, unmatched[~orphaned]])
    beats = beats[np.argsort(beats["sample"], kind="stable")]

    settled = cut_overruns(beats)
    overrun = (beats["t_origin"] != Origin.NONE) & (beats["t_end"] != settled["t_end"])
    dropped = (beats["qrs_onset"] != NOWHERE) & (settled["qrs_onset"] == NOWHERE)
    cut = [beats["sample"][beats[mark.from_r] != settled[mark.from_r]] for mark in marks_in(beats)]
    repairs = [
        *(Repair("mark_unmeasurable", sample) for sample in {int(at) for samples in cut for at in samples}),
        *(Repair("beats_merged", sample) for sample in merged),
        *(Repair("t_end_unmeasurable", sample) for sample in beats["sample"][overrun].tolist()),
        *(Repair("onset_dropped", sample) for sample in beats["sample"][dropped].tolist()),
        *(Repair("waves_without_beat", sample) for sample in unmatched["sample"][orphaned].tolist()),
    ]
    labels = replace(approved, beats=settled, spans=join_spans(approved.spans, edges[Layer.RHYTHM]))
    return labels, sorted(repairs, key=lambda repair: repair.sample)


def _merge_across(beats: Beats, edges: Sequence[int], fs: float) -> tuple[Beats, list[int]]:
    """Of two beats within 150 ms across an edge, keep the one that a person placed, else the first."""
    samples = np.ascontiguousarray(beats["sample"])
    after = np.unique(np.searchsorted(samples, edges))
    after = after[(after > 0) & (after < len(beats))]
    after = after[samples[after] - samples[after - 1] <= SAME_BEAT_S * fs]
    by_person = beats["origin"] != Origin.PROPOSED
    dropped = np.where(by_person[after] & ~by_person[after - 1], after - 1, after)
    return np.delete(beats, dropped), samples[dropped].tolist()
