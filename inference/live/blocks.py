"""Labelling a stream in blocks on a fixed grid.

A block depends only on the samples around it and on the memory of the block before. It is labelled again
whenever either changes, so the result does not depend on how the samples were split or ordered on arrival.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from inference import ranges
from inference.analysis.pipeline import shift_labels
from inference.analysis.proposing import propose_part
from inference.labels.rules import REFRACTORY_S, cut_overruns, join_spans
from inference.labels.schema import Labels, Rhythm, Span, between, new_beats
from inference.live.events import Event, Memory, events_in
from inference.networks.runtime import Runs
from inference.recipes import Task
from inference.signal.chunks import Chunk
from inference.signal.interface import Signal
from inference.versions import Version

BLOCK_S = 30
# Noise is judged over several seconds, so a block is analysed with this much signal before and after.
BEFORE_S, AFTER_S = 10, 5
# The networks and their input features warm up on this much signal before that.
WARM_UP_S = 60
# The wait, beyond the networks' own delay, to see that no stronger beat follows in the refractory period.
SETTLING_S = 0.25


@dataclass(frozen=True, eq=False)
class Block:
    index: int
    until: int  # the sample up to which the block is labelled
    labels: Labels
    memory: Memory  # the state at `until`
    events: tuple[Event, ...] = ()


def start_of(index: int, fs: float) -> int:
    """Return the first sample of a block."""
    return round(index * BLOCK_S * fs)


def index_of(sample: int, fs: float) -> int:
    """Return the index of the block that holds a sample."""
    return int((sample + 0.5) // (BLOCK_S * fs))


def blocks_affected_by(start: int, stop: int, fs: float) -> range:
    """Return the indices of the blocks that depend on the samples [start, stop)."""
    first, last = start - round(AFTER_S * fs) - 1, stop + round((BEFORE_S + WARM_UP_S) * fs)
    return range(max(index_of(first, fs), 0), index_of(last, fs) + 1)


def delay_s(versions: Mapping[Task, Version]) -> float:
    """How long the slowest of the networks waits before it labels a sample."""
    return max(version.model.delay_s or 0.0 for version in versions.values())


def horizon(length: int, fs: float, versions: Mapping[Task, Version]) -> int:
    """Return the sample up to which a stream of `length` samples can be labelled."""
    return max(length - round((delay_s(versions) + SETTLING_S) * fs), 0)


def awaits_samples(block: Block, length: int, fs: float) -> bool:
    """Whether the block is labelled to its end, but some samples that it depends on have yet to arrive."""
    return block.until == start_of(block.index + 1, fs) and length < block.until + AFTER_S * fs


def label_block(
    signal: Signal,
    fs: float,
    index: int,
    versions: Mapping[Task, Version],
    before: Block | None,
    runs: Runs | None = None,
) -> Block:
    """Label one block, which must start before the `horizon`.

    `before` is the latest earlier block, and any blocks between the two count as a gap. Waves are measured
    once the block is complete. Passing the same `runs` to each call for a block saves time and changes no
    label.
    """
    start = start_of(index, fs)
    until = min(start_of(index + 1, fs), horizon(len(signal), fs, versions))
    memory = before.memory if before else Memory()
    if before and before.until < start:
        memory = events_in(Labels(spans=(Span(before.until, start, Rhythm.UNREADABLE),)), fs, memory)[1]

    warm_from, first = (round(max(index * BLOCK_S - s, 0) * fs) for s in (BEFORE_S + WARM_UP_S, BEFORE_S))
    samples = signal[warm_from : min(round(((index + 1) * BLOCK_S + AFTER_S) * fs), len(signal))]
    chunk = Chunk(samples[first - warm_from :], fs)
    chunk.with_past, chunk.af_before = Chunk(samples, fs), memory.in_af
    chunk.runs = {} if runs is None else runs
    chunk.needs_waves = until == start_of(index + 1, fs)
    found = shift_labels(propose_part(chunk, versions, start - first, until - first), first)

    earliest = max(start, memory.beats[-1] + round(REFRACTORY_S * fs)) if memory.beats else start
    labels = Labels(between(found.beats, earliest, until).copy(), found.spans, ((start, until),))
    events, memory = events_in(labels, fs, memory)
    return Block(index, until, labels, memory, events)


def joined(blocks: Iterable[Block]) -> Labels:
    """Join ordered blocks, dropping the rhythm's confidences. A gap between two blocks is unreadable."""
    beats, covered = [new_beats()], []
    spans: list[Span] = []
    for block in blocks:
        beats.append(block.labels.beats)
        start = block.labels.spans[0].start
        if spans and spans[-1].stop < start:
            spans.append(Span(spans[-1].stop, start, Rhythm.UNREADABLE))
        spans += [replace(span, confidence=None) for span in block.labels.spans]
        covered = [(spans[0].start, block.until)]
    return Labels(cut_overruns(np.concatenate(beats)), join_spans(spans, ()), ranges.union(covered))
