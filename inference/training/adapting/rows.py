"""What the heads learn from: the parent's outputs on labelled signal, each beside its label."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.adapters.adapter import BOUND_KINDS, WAVE_UNIT_S, Adapter, Outputs
from inference.adapters.features import running_mean
from inference.adapters.heads import Kind
from inference.analysis.pipeline import chunks_of
from inference.analysis.proposing import propose
from inference.architectures.interface import ECTOPY_CLASSES, softmax
from inference.architectures.rhythm_classes import ANY_RHYTHM, RhythmClass, allowed_rhythms, as_columns
from inference.examples import evidence
from inference.examples.example import Example, is_af
from inference.labels.optional_marks import BY_NAME, marks_in
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, Flutter, Layer, beat_classes, is_paced
from inference.ranges import Ranges
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats
from inference.versions import Version

LAYER_OF = {Task.WAVES: Layer.WAVES, Task.AF: Layer.RHYTHM, Task.ECTOPY: Layer.BEATS}
WAVE_KINDS = (Kind.T_END, Kind.QRS_ONSET, *BOUND_KINDS)

#: The most signal that is read, for one subject and for all. More adds little to so small a model.
MAX_SUBJECT_S, MAX_TOTAL_S, MIN_SUBJECT_S = 2 * 3600, 40 * 3600, 60
# Labelled ranges this close together are analysed as one, since their contexts would overlap.
JOINED_WITHIN_S = 240
#: Of the beats that the parent is sure of and right about, one in this many stands for the others.
EASY_ONE_IN, SURE = 10, 0.99
#: Rhythm changes slowly, so only one row in this many is kept.
STRIDES = {Kind.AF: 4, Kind.RHYTHM: 16}
MAX_WAVES_PER_CHUNK = 400
# A mark that is farther off than this is on another wave, and says nothing of a convention.
MAX_WAVE_ERROR_S = 0.15


@dataclass(frozen=True)
class Rows:
    """Rows of one kind. An unlabelled row has a `weight` of 0, and only keeps a head near the parent."""

    logits: Floats
    features: NDArray[np.float16]
    targets: Floats  # 1 for each class that the label allows, or how far a wave mark should move
    weight: NDArray[np.float64]  # how much the label says
    count: NDArray[np.float64]  # how many beats or seconds the row stands for
    subject: NDArray[np.int64]
    chunk: NDArray[np.int64]
    checked: NDArray[np.bool_]  # whether a person labelled it, even if the label says nothing of this kind

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, chosen: NDArray) -> "Rows":
        return Rows(*(getattr(self, part.name)[chosen] for part in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        return cls(*(np.concatenate([getattr(each, part.name) for each in parts]) for part in fields(cls)))


class _Recorder(Adapter):
    """Keeps the outputs that new heads would be given, after the heads that it has."""

    def __init__(self, kept: Adapter) -> None:
        super().__init__(kept.heads)
        self.found: list[tuple[Outputs, Floats]] = []

    def corrects(self, kind: Kind) -> bool:
        return True

    def corrected(self, outputs: Outputs) -> Floats:
        logits = super().corrected(outputs)
        self.found.append((replace(outputs, logits=logits), outputs.features()))
        return logits


def parts_to_read(examples: Sequence[Example], task: Task) -> dict[Example, Ranges]:
    """Return the sample ranges of each example in which people checked the task's layer."""
    layers = (LAYER_OF[task],)
    whole = {e: evidence.checked_ranges(e.labels, e.fs, layers, MAX_SUBJECT_S) for e in examples}
    seconds: dict[str, float] = defaultdict(float)
    for example, parts in whole.items():
        seconds[example.subject] += ranges.total(parts) / example.fs
    most_s = float(MAX_SUBJECT_S)
    while most_s > MIN_SUBJECT_S and sum(min(each, most_s) for each in seconds.values()) > MAX_TOTAL_S:
        most_s *= 0.8
    for example, parts in whole.items():
        if seconds[example.subject] > most_s:
            own_s = ranges.total(parts) / example.fs * most_s / seconds[example.subject]
            whole[example] = evidence.checked_ranges(example.labels, example.fs, layers, own_s)
    clipped = {example: ranges.clip(parts, 0, example.length) for example, parts in whole.items()}
    return {example: parts for example, parts in clipped.items() if parts}


def collect(
    parts: Mapping[Example, Ranges],
    versions: Mapping[Task, Version],
    task: Task,
    flutter: Flutter,
    progress: Callable[[float], None],
) -> dict[Kind, Rows]:
    """Run the versions up to the task's over these parts, and return the rows of each labelled kind."""
    rng, parent = np.random.default_rng(0), versions[task]
    order = list(Task)
    running = {each: versions[each] for each in order[: order.index(task) + 1]}
    subjects = sorted({example.subject for example in parts})
    found: dict[Kind, list[Rows]] = defaultdict(list)
    for done, (example, own) in enumerate(parts.items(), 1):
        for chunk, start, core in _chunks(example, own, running):
            recorder = _Recorder(parent.adapter)
            chunk.needs_waves = task == Task.WAVES
            propose(chunk, running | {task: parent.with_adapter(recorder)})
            if (
                task == Task.WAVES
                and parent.model.has_all_marks
                and marks_in(example.labels.beats)
                and len(chunk.beats)
            ):
                recorder.bounds(chunk, parent.model.measure_bounds(chunk, chunk.beats["sample"]))
            for outputs, features in recorder.found:
                labelled = _labelled(outputs, example, chunk, start, flutter)
                rows = Rows(
                    outputs.logits,
                    features.astype(np.float16),
                    *labelled,
                    count=np.ones(len(features)),
                    subject=np.full(len(features), subjects.index(example.subject)),
                    chunk=np.full(len(features), len(found[outputs.kind])),
                    checked=_checked(outputs, example, chunk, start),
                )
                inside = ranges.contains([core], outputs.samples + start)
                found[outputs.kind].append(_thinned(outputs, rows, inside, chunk.fs, rng))
        progress(done / len(parts))
    joined = {kind: _with_guesses_capped(Rows.joined(each)) for kind, each in found.items()}
    return {kind: rows for kind, rows in joined.items() if rows.weight.any()}


def _chunks(
    example: Example, parts: Ranges, versions: Mapping[Task, Version]
) -> Iterator[tuple[Chunk, int, tuple[int, int]]]:
    assert example.signal is not None
    reach, second = round(JOINED_WITHIN_S * example.fs), next(iter(example.other_leads), None)
    for start, stop in ranges.union((start, stop + reach) for start, stop in parts):
        yield from chunks_of(
            example.signal, example.fs, versions, (start, stop - reach), example.gaps, second
        )


def _labelled(
    outputs: Outputs, example: Example, chunk: Chunk, start: int, flutter: Flutter
) -> tuple[Floats, NDArray[np.float64]]:
    """Return each row's targets and weight."""
    samples, kind = outputs.samples + start, outputs.kind
    labels = example.labels.within(start, start + len(chunk))
    targets, weight = np.ones(outputs.logits.shape, np.float32), np.zeros(len(samples))
    if kind in STRIDES:
        for span, its_weight in zip(labels.spans, evidence.span_weights(labels.spans), strict=True):
            rows = slice(*np.searchsorted(samples, (span.start, span.stop)))
            if kind == Kind.AF and (in_af := is_af(span, flutter)) is not None:
                targets[rows], weight[rows] = (not in_af, in_af), its_weight
            elif kind == Kind.RHYTHM and (mask := allowed_rhythms(span)) != ANY_RHYTHM:
                targets[rows], weight[rows] = (
                    as_columns(np.array(mask, np.uint16), len(RhythmClass)),
                    its_weight,
                )
        return targets, weight

    truth = labels.beats if kind in WAVE_KINDS else labels.labelled_beats()
    ours, rows_of = match(truth["sample"], samples, example.fs)
    truth = truth[ours]
    if outputs.marks is not None:
        marks, optional = outputs.marks[rows_of], BY_NAME.get(kind.value)
        theirs = optional.positions(truth) if optional else truth[kind.value]
        errors_s = (theirs - start - marks) / example.fs
        usable = (marks != NOWHERE) & (theirs != NOWHERE) & (np.abs(errors_s) <= MAX_WAVE_ERROR_S)
        targets[rows_of, 0] = usable * errors_s / WAVE_UNIT_S
        origin = "t_origin" if kind == Kind.T_END else "onset_origin"
        said = evidence.mark_weights(truth, optional) if optional else evidence.wave_weights(truth, origin)
        weight[rows_of] = usable * said
    elif kind == Kind.PACED:
        targets[rows_of] = np.column_stack([~is_paced(truth), is_paced(truth)])
        weight[rows_of] = evidence.beat_weights(truth) * ((beat_classes(truth) != "Q") | is_paced(truth))
    else:
        allowed = beat_classes(truth)[:, None] == np.array(list(ECTOPY_CLASSES))
        # In AF an A is proposed as an N, so there the two are one class.
        merged = ranges.contains(chunk.af, outputs.samples[rows_of])
        allowed[merged, :2] = allowed[merged, :2].any(axis=1, keepdims=True)
        known = allowed.any(axis=1)
        targets[rows_of[known]], weight[rows_of] = allowed[known], known * evidence.beat_weights(truth)
    return targets, weight * ~ranges.contains(example.unreadable(), samples)


def _checked(outputs: Outputs, example: Example, chunk: Chunk, start: int) -> NDArray[np.bool_]:
    labels = example.labels.within(start, start + len(chunk))
    samples, spans = outputs.samples + start, labels.spans
    if outputs.kind in STRIDES:
        own = compress(spans, evidence.span_weights(spans) >= evidence.IN_A_GROUP)
        return ranges.contains(ranges.union((span.start, span.stop) for span in own), samples)
    beats, checked = labels.labelled_beats(), ranges.contains(example.unreadable(), samples)
    ours, rows_of = match(beats["sample"], samples, example.fs)
    checked[rows_of] |= evidence.beat_weights(beats[ours]) >= evidence.IN_A_GROUP
    return checked


def _thinned(
    outputs: Outputs, rows: Rows, inside: NDArray[np.bool_], fs: float, rng: np.random.Generator
) -> Rows:
    """Keep the rows that say most, and raise each one's count to stand for those that are left out."""
    # Unchecked signal in the context shows what else a head would change.
    wanted = inside | ~rows.checked
    if stride := STRIDES.get(outputs.kind):
        # Named rhythms are decoded from smoothed probabilities.
        logits = running_mean(rows.logits, stride // 2) if outputs.kind == Kind.RHYTHM else rows.logits
        seconds = np.diff(outputs.samples, append=outputs.samples[-1:]).clip(0, 2 * fs) / fs
        rows = replace(rows, logits=logits, count=stride * seconds)
        return rows[wanted & (np.arange(len(rows)) % stride == stride // 2)]
    if outputs.kind in WAVE_KINDS:
        labelled = inside & (rows.weight > 0)
        one_in = np.where(rows.weight >= evidence.IN_A_GROUP, 1.0, EASY_ONE_IN)
        one_in *= max(1, np.sum(labelled / one_in) / MAX_WAVES_PER_CHUNK)
        return replace(rows, count=one_in)[labelled & (rng.random(len(rows)) * one_in < 1)]
    chances = softmax(rows.logits)
    is_easy = (chances.max(axis=1) > SURE) & ((chances * rows.targets).sum(axis=1) > SURE)
    is_rare = (chances.argmax(axis=1) > 0) & (rows.weight > 0)
    one_in = np.where(is_easy, np.where(is_rare, EASY_ONE_IN / 4, EASY_ONE_IN), 1.0)
    return replace(rows, count=one_in)[wanted & (rng.random(len(rows)) * one_in < 1)]


def _with_guesses_capped(rows: Rows) -> Rows:
    weight = rows.weight.copy()
    order = np.argsort(rows.subject, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(rows.subject[order])) + 1):
        weight[own] = evidence.with_guesses_capped(rows.weight[own], rows.count[own])
    return replace(rows, weight=weight)
