"""Sequences of labelled beats to train on: recorded, drawn from annotations, or wholly synthetic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from inference.architectures.beatnet import rhythms, synthesis
from inference.architectures.beatnet.rhythms import A, N, SyntheticRhythm, V
from inference.architectures.beatnet.shapes import FS, REACH_S, cut
from inference.architectures.beatnet.targets import TrainingRecord, Truth, known_truth, training_record
from inference.examples.example import Example
from inference.labels.schema import Flutter
from inference.signal.chunks import Chunk, Floats

#: A recording with fewer beats than this is a strip.
STRIP_BEATS = 200
DONOR_TRIES = 2500
DONOR_BEATS = 48
# A sequence ends at an RR interval longer than this, which is a gap in the signal or the labels.
MAX_INTERVAL_S = 120


@dataclass(frozen=True)
class BeatSequence:
    """Consecutive beats, as `shapes.cut` gives them, with their targets."""

    shapes: list[Floats]  # of one lead or two
    rr_s: Floats
    truth: Truth


class RecordSampler:
    """Samples training records in proportion to their weights."""

    def __init__(self, records: list[TrainingRecord], weights: Sequence[float]) -> None:
        self.records = records
        self._bounds = np.cumsum(weights)

    def __len__(self) -> int:
        return len(self.records)

    def pick(self, rng: Generator) -> TrainingRecord:
        return self.records[int(np.searchsorted(self._bounds, rng.random() * self._bounds[-1]))]


class Sources:
    """Samples training sequences. Each method that `kinds` names returns one of at most `beats` beats."""

    def __init__(
        self, examples: Sequence[Example], flutter: Flutter, rng: Generator, *, augment: bool
    ) -> None:
        self.rng, self.augment, self.flutter = rng, augment, flutter
        records = [training_record(example, flutter) for example in examples if len(example.labels.beats)]
        signals = [record for record in records if record.example.signal is not None]
        signals = [record for record in signals if _has_targets(record)]
        long = [record for record in signals if len(record.samples) >= STRIP_BEATS]
        short = [record for record in signals if len(record.samples) < STRIP_BEATS]
        bare = [record for record in records if record.example.signal is None]
        self.recordings = RecordSampler(long, _recording_weights(long))
        self.strips = RecordSampler(short, [_strip_weight(record) for record in short])
        self.annotations = RecordSampler(bare, [1] * len(bare))
        self.donors = synthesis.Donors()
        if augment:
            self._find_donors()

    def kinds(self) -> set[str]:
        """Return the names of the sampling methods for which there are examples."""
        can_draw = bool(self.donors.normal)
        usable = {
            "recorded": self.recordings,
            "strip": self.strips,
            "redrawn": can_draw and self.annotations,
            "invented": can_draw,
        }
        return {kind for kind, there in usable.items() if there}

    def recorded(self, beats: int) -> BeatSequence:
        record = self.recordings.pick(self.rng)
        return self._from_signal(record, self._place(record, beats))

    def strip(self, beats: int) -> BeatSequence:
        record = self.strips.pick(self.rng)
        if self.augment:
            beats = min(beats, max(12, round(len(record.samples) * self.rng.uniform(0.7, 1.2))))
        return self._from_signal(record, self._place(record, beats))

    def redrawn(self, beats: int) -> BeatSequence:
        """Take a real rhythm that has no signal of its own, and draw it with a donor's waves."""
        return self._from_rhythm(*self.annotated_rhythm(beats))

    def annotated_rhythm(self, beats: int) -> tuple[SyntheticRhythm, Truth]:
        """Return at most `beats` beats of a record that has only annotations, with their targets."""
        record = self.annotations.pick(self.rng)
        part = self._place(record, beats)
        truth = record.truth[part].copy()
        times_s = record.samples[part] / record.example.fs * self.rng.uniform(0.88, 1.2)
        classes = truth["allowed"].argmax(axis=1)
        # Day-long annotations miss many premature beats, so an early N may well be an A.
        rr_s = np.diff(times_s, prepend=-np.inf)
        early = rr_s < 0.85 * np.minimum(np.roll(rr_s, 1), np.median(rr_s))
        truth["allowed"][early & (classes == N) & (truth["af"] != 1), A] = True
        rhythm = SyntheticRhythm(times_s, classes, truth["af"] == 1)
        if rhythm.fibrillating.all() and len(times_s) > 1:
            if self.rng.random() < 0.15:
                rhythm = rhythms.with_ventricular_beats(rhythm, self.rng)
                return rhythm, known_truth(rhythm.classes, 1.0)
            return self._hard_case(rhythm, truth)
        return rhythm, truth

    def invented(self, beats: int) -> BeatSequence:
        rhythm = rhythms.random_rhythm(self.rng, beats)
        flutter_as = {Flutter.AF: 1.0, Flutter.NON_AF: 0.0, Flutter.NEITHER: np.nan}[self.flutter]
        return self._from_rhythm(
            rhythm, known_truth(rhythm.classes, flutter_as if rhythm.flutter_cycle_s else 0.0)
        )

    def _hard_case(self, af: SyntheticRhythm, truth: Truth) -> tuple[SyntheticRhythm, Truth]:
        """Sometimes make a hard case that only P waves resolve: regular AF, or equally irregular sinus
        rhythm.
        """
        draw = self.rng.random()
        if draw > 0.4:
            return af, truth
        rr_s = np.diff(af.times_s, prepend=2 * af.times_s[0] - af.times_s[1])
        usual_s = max(np.median(rr_s), self.rng.uniform(0.6, 1.1))
        times_s = np.cumsum(usual_s * (rr_s / np.median(rr_s)) ** self.rng.uniform(0.35, 1))
        if draw < 0.22:
            return replace(af, times_s=times_s), truth
        truth["af"] = 0
        truth["allowed"][:, A] = truth["allowed"][:, N]
        atrial = (af.classes == N) & (rr_s < np.quantile(rr_s, self.rng.uniform(0, 0.5)))
        return SyntheticRhythm(
            times_s, np.where(atrial, A, af.classes), ~af.fibrillating, plain_p=True
        ), truth

    def _place(self, record: TrainingRecord, beats: int) -> slice:
        """Choose a sequence's beats, usually around an ectopic beat or a rhythm change if there is one."""
        count = len(record.samples)
        rare = (record.atrial, record.atrial, record.ventricular, record.changes, (), ())[
            self.rng.integers(6)
        ]
        anchor = int(rare[self.rng.integers(len(rare))] if len(rare) else self.rng.integers(count))
        first = max(0, min(anchor - int(self.rng.integers(beats)), count - beats))
        waits = np.diff(record.samples[first : first + beats]) > MAX_INTERVAL_S * record.example.fs
        edges = np.r_[first, first + 1 + np.flatnonzero(waits), min(first + beats, count)]
        part = int(np.searchsorted(edges, anchor, side="right"))
        return slice(int(edges[part - 1]), int(edges[part]))

    def _from_signal(self, record: TrainingRecord, part: slice) -> BeatSequence:
        leads, times_s = self._read(record, part)
        if not self.augment:
            return _sequence(leads, times_s, record.truth[part])
        leads = [self._noisy(lead, times_s, 0.005) if self.rng.random() < 0.4 else lead for lead in leads]
        return self._as_detected(leads, times_s, record.truth[part])

    def _read(self, record: TrainingRecord, part: slice) -> tuple[list[Floats], NDArray[np.float64]]:
        """Read one or two leads at `FS` around some beats. Return them with the beats' times in seconds."""
        example, samples, rng = record.example, record.samples[part], self.rng
        assert example.signal is not None
        reach = round(REACH_S * example.fs)
        start, stop = max(int(samples[0]) - reach, 0), int(samples[-1]) + reach
        signals = [example.signal, *example.other_leads]
        if len(signals) > 2 and self.augment and rng.random() < 0.6:
            signals = [signals[index] for index in rng.permutation(len(signals))]
        # A second lead that is off here is all NaN, which a chunk turns into a flat line.
        leads = np.stack([Chunk(signal[start:stop], example.fs).samples for signal in signals[:2]])
        fs = example.fs * (rng.integers(17, 24) / 20 if self.augment else 1)  # another tempo
        if self.augment and len(leads) == 2 and rng.random() < 0.4:  # another electrical axis
            leads = leads + rng.uniform(-1, 1, (2, 1)).astype(np.float32) * leads[::-1]
        return [Chunk(lead, fs).at_rate(FS) for lead in leads], (samples - start) / fs

    def _from_rhythm(self, rhythm: SyntheticRhythm, truth: Truth) -> BeatSequence:
        drawn = [synthesis.draw(rhythm, self.donors, self.rng) for _ in range(self.rng.integers(1, 3))]
        times_s = drawn[0][1]
        return self._as_detected([self._noisy(lead, times_s, 0.012) for lead, _ in drawn], times_s, truth)

    def _noisy(self, lead: Floats, times_s: NDArray[np.float64], usual_level: float) -> Floats:
        around = np.add.outer(np.rint(times_s * FS).astype(np.int64), np.arange(-8, 9))
        height = np.median(np.ptp(lead.take(around, mode="clip"), axis=1))
        return lead + synthesis.noise(
            self.rng, len(lead), usual_level * np.exp(0.8 * self.rng.normal()) * height
        )

    def _as_detected(self, leads: list[Floats], times_s: NDArray[np.float64], truth: Truth) -> BeatSequence:
        """Imitate a detector: jitter the positions, and sometimes drop or add a beat or spoil the second
        lead.
        """
        rng = self.rng
        if len(leads) == 2 and rng.random() < 0.06:
            leads = [leads[0], synthesis.noise(rng, len(leads[0]), rng.choice([0, 1, 1]))]
        if len(times_s) > 16 and rng.random() < 0.15:
            at = int(rng.integers(1, len(times_s) - 1))
            if rng.random() < 0.5:
                times_s, truth = np.delete(times_s, at), np.delete(truth, at)
            else:
                false_s = times_s[at] + rng.uniform(0.3, 0.7) * (times_s[at + 1] - times_s[at])
                times_s, truth = (
                    np.insert(times_s, at + 1, false_s)[:-1],
                    np.insert(truth, at, truth[at])[:-1],
                )
                truth["allowed"][at + 1] = [True, False, False]
        return _sequence(leads, times_s + 0.008 * rng.normal(size=len(times_s)), truth)

    def _find_donors(self) -> None:
        for sampler, tries_each in ((self.recordings, 10), (self.strips, 1)):
            for _ in range(min(DONOR_TRIES, tries_each * len(sampler))):
                record = sampler.pick(self.rng)
                part = self._place(record, DONOR_BEATS)
                leads, times_s = self._read(record, part)
                shapes, rr_s = cut(leads[0], times_s)
                truth = record.truth[part]
                # Only in a slow beat are the P and T waves clear of its neighbours.
                alone = (rr_s > 0.68) & (np.roll(rr_s, -1) > 0.68)
                self.donors.add(shapes[alone & truth["allowed"][:, N] & (truth["af"] != 1)], N)
                self.donors.add(
                    shapes[~truth["allowed"][:, N] & truth["allowed"][:, V] & (np.roll(rr_s, -1) > 0.7)], V
                )


def _sequence(leads: list[Floats], times_s: NDArray[np.float64], truth: Truth) -> BeatSequence:
    shapes, intervals_s = zip(*(cut(lead, times_s) for lead in leads), strict=True)
    return BeatSequence(list(shapes), intervals_s[0], truth)


def _has_af(record: TrainingRecord) -> bool:
    return bool((record.truth["af"] == 1).any())


def _has_targets(record: TrainingRecord) -> bool:
    return not (record.truth["allowed"].all() and np.isnan(record.truth["af"]).all())


def _strip_weight(record: TrainingRecord) -> float:
    """Favour strips with AF or ectopic beats, and strips with many leads."""
    has_ectopy = len(record.atrial) + len(record.ventricular) > 0
    return (1 + 1.5 * _has_af(record) + 4 * has_ectopy) * (1 + len(record.example.other_leads)) ** 0.5


def _recording_weights(records: list[TrainingRecord]) -> list[float]:
    """Favour records with ectopy or AF, and a subject's first lead, which its annotator could see best."""
    seen: set[str] = set()
    weights = []
    for record in records:
        ectopic_share = (2 * len(record.atrial) + len(record.ventricular)) / len(record.samples)
        interest = 1 + 3 * min(ectopic_share, 0.3) ** 0.5 + 2 * _has_af(record)
        weights.append(interest * (1 if record.example.subject in seen else 2))
        seen.add(record.example.subject)
    return weights
