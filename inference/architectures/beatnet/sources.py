"""Stretches of labelled beats to learn from: recorded, redrawn from annotations, or invented."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from inference.architectures.beatnet import rhythms, synthesis
from inference.architectures.beatnet.rhythms import A, N, Script, V
from inference.architectures.beatnet.shapes import FS, REACH_S, cut
from inference.architectures.beatnet.targets import Lesson, Truth, known_truth, lesson_of
from inference.examples.example import Example
from inference.labels.schema import Flutter
from inference.signal.chunks import Chunk, Floats

#: A recording with fewer beats than this is a strip.
STRIP_BEATS = 200
DONOR_TRIES = 2500
DONOR_BEATS = 48
#: A stretch ends at a longer wait for a beat than this, which is a gap or a hole in the labels.
LONGEST_WAIT_S = 120


@dataclass(frozen=True)
class Stretch:
    """Consecutive beats, as `shapes.cut` gives them, with their truth."""

    shapes: list[Floats]  # of one lead or two
    rr_s: Floats
    truth: Truth


class Shelf:
    """Lessons of one kind, picked in proportion to their weights."""

    def __init__(self, lessons: list[Lesson], weights: Sequence[float]) -> None:
        self.lessons = lessons
        self._bounds = np.cumsum(weights)

    def __len__(self) -> int:
        return len(self.lessons)

    def pick(self, rng: Generator) -> Lesson:
        return self.lessons[int(np.searchsorted(self._bounds, rng.random() * self._bounds[-1]))]


class Sources:
    """Each public method makes a stretch of at most so many beats."""

    def __init__(
        self, examples: Sequence[Example], flutter: Flutter, rng: Generator, *, augment: bool
    ) -> None:
        self.rng, self.augment, self.flutter = rng, augment, flutter
        lessons = [lesson_of(example, flutter) for example in examples if len(example.labels.beats)]
        signals = [lesson for lesson in lessons if lesson.example.signal is not None]
        long = [lesson for lesson in signals if len(lesson.samples) >= STRIP_BEATS]
        short = [lesson for lesson in signals if len(lesson.samples) < STRIP_BEATS]
        bare = [lesson for lesson in lessons if lesson.example.signal is None]
        self.recordings = Shelf(long, _recording_weights(long))
        self.strips = Shelf(short, [2.5 if _has_af(lesson) else 1 for lesson in short])
        self.annotations = Shelf(bare, [1] * len(bare))
        self.donors = synthesis.Donors()
        if augment:
            self._find_donors()

    def kinds(self) -> set[str]:
        """The methods that these examples can serve."""
        can_draw = bool(self.donors.normal)
        usable = {
            "recorded": self.recordings,
            "strip": self.strips,
            "redrawn": can_draw and self.annotations,
            "invented": can_draw,
        }
        return {kind for kind, there in usable.items() if there}

    def recorded(self, beats: int) -> Stretch:
        lesson = self.recordings.pick(self.rng)
        return self._from_signal(lesson, self._place(lesson, beats))

    def strip(self, beats: int) -> Stretch:
        lesson = self.strips.pick(self.rng)
        if self.augment:
            beats = min(beats, max(12, round(len(lesson.samples) * self.rng.uniform(0.7, 1.2))))
        return self._from_signal(lesson, self._place(lesson, beats))

    def redrawn(self, beats: int) -> Stretch:
        """A real rhythm with no signal of its own, drawn with a donor's waves."""
        lesson = self.annotations.pick(self.rng)
        part = self._place(lesson, beats)
        truth = lesson.truth[part].copy()
        times_s = lesson.samples[part] / lesson.example.fs * self.rng.uniform(0.88, 1.2)
        classes = truth["allowed"].argmax(axis=1)
        # Day-long annotations miss many premature beats, so an early N may well be an A.
        rr_s = np.diff(times_s, prepend=-np.inf)
        early = rr_s < 0.85 * np.minimum(np.roll(rr_s, 1), np.median(rr_s))
        truth["allowed"][early & (classes == N) & (truth["af"] != 1), A] = True
        script = Script(times_s, classes, truth["af"] == 1)
        if script.fibrillating.all() and len(times_s) > 1:
            if self.rng.random() < 0.15:
                script = rhythms.with_ventricular_beats(script, self.rng)
                return self._from_script(script, known_truth(script.classes, 1.0))
            return self._from_script(*self._misleading(script, truth))
        return self._from_script(script, truth)

    def invented(self, beats: int) -> Stretch:
        script = rhythms.invent(self.rng, beats)
        flutter_as = {Flutter.AF: 1.0, Flutter.NON_AF: 0.0, Flutter.NEITHER: np.nan}[self.flutter]
        return self._from_script(
            script, known_truth(script.classes, flutter_as if script.flutter_cycle_s else 0.0)
        )

    def _misleading(self, af: Script, truth: Truth) -> tuple[Script, Truth]:
        """Now and then, timing that only the P waves can see through: steady AF, or as unsteady a sinus."""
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
        return Script(times_s, np.where(atrial, A, af.classes), ~af.fibrillating, plain_p=True), truth

    def _place(self, lesson: Lesson, beats: int) -> slice:
        """Where a stretch lies: as often as not around something rare."""
        count = len(lesson.samples)
        rare = (lesson.atrial, lesson.atrial, lesson.ventricular, lesson.changes, (), ())[
            self.rng.integers(6)
        ]
        anchor = int(rare[self.rng.integers(len(rare))] if len(rare) else self.rng.integers(count))
        first = max(0, min(anchor - int(self.rng.integers(beats)), count - beats))
        waits = np.diff(lesson.samples[first : first + beats]) > LONGEST_WAIT_S * lesson.example.fs
        edges = np.r_[first, first + 1 + np.flatnonzero(waits), min(first + beats, count)]
        part = int(np.searchsorted(edges, anchor, side="right"))
        return slice(int(edges[part - 1]), int(edges[part]))

    def _from_signal(self, lesson: Lesson, part: slice) -> Stretch:
        leads, times_s = self._read(lesson, part)
        if not self.augment:
            return _stretch(leads, times_s, lesson.truth[part])
        leads = [self._noisy(lead, times_s, 0.005) if self.rng.random() < 0.4 else lead for lead in leads]
        return self._as_detected(leads, times_s, lesson.truth[part])

    def _read(self, lesson: Lesson, part: slice) -> tuple[list[Floats], NDArray[np.float64]]:
        """One or two leads at `FS` around some beats, and the times of those beats in them."""
        example, samples, rng = lesson.example, lesson.samples[part], self.rng
        assert example.signal is not None
        reach = round(REACH_S * example.fs)
        start, stop = max(int(samples[0]) - reach, 0), int(samples[-1]) + reach
        signals = [example.signal]
        if example.other_leads:
            signals.append(example.other_leads[rng.integers(len(example.other_leads))])
        # A second lead that is off here is all NaN, which a chunk turns into a flat line.
        leads = np.stack([Chunk(signal[start:stop], example.fs).samples for signal in signals])
        fs = example.fs * (rng.integers(17, 24) / 20 if self.augment else 1)  # another tempo
        if self.augment and len(leads) == 2 and rng.random() < 0.4:  # another electrical axis
            leads = leads + rng.uniform(-1, 1, (2, 1)).astype(np.float32) * leads[::-1]
        return [Chunk(lead, fs).at_rate(FS) for lead in leads], (samples - start) / fs

    def _from_script(self, script: Script, truth: Truth) -> Stretch:
        drawn = [synthesis.draw(script, self.donors, self.rng) for _ in range(self.rng.integers(1, 3))]
        times_s = drawn[0][1]
        return self._as_detected([self._noisy(lead, times_s, 0.012) for lead, _ in drawn], times_s, truth)

    def _noisy(self, lead: Floats, times_s: NDArray[np.float64], usual_level: float) -> Floats:
        around = np.add.outer(np.rint(times_s * FS).astype(np.int64), np.arange(-8, 9))
        height = np.median(np.ptp(lead.take(around, mode="clip"), axis=1))
        return lead + synthesis.noise(
            self.rng, len(lead), usual_level * np.exp(0.8 * self.rng.normal()) * height
        )

    def _as_detected(self, leads: list[Floats], times_s: NDArray[np.float64], truth: Truth) -> Stretch:
        """With loose positions, and now and then a beat too few or too many, or a useless second lead."""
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
        return _stretch(leads, times_s + 0.008 * rng.normal(size=len(times_s)), truth)

    def _find_donors(self) -> None:
        for shelf, tries_each in ((self.recordings, 10), (self.strips, 1)):
            for _ in range(min(DONOR_TRIES, tries_each * len(shelf))):
                lesson = shelf.pick(self.rng)
                part = self._place(lesson, DONOR_BEATS)
                leads, times_s = self._read(lesson, part)
                shapes, rr_s = cut(leads[0], times_s)
                truth = lesson.truth[part]
                # Only a slow beat has its P and T waves to itself.
                alone = (rr_s > 0.68) & (np.roll(rr_s, -1) > 0.68)
                self.donors.add(shapes[alone & truth["allowed"][:, N] & (truth["af"] != 1)], N)
                self.donors.add(
                    shapes[~truth["allowed"][:, N] & truth["allowed"][:, V] & (np.roll(rr_s, -1) > 0.7)], V
                )


def _stretch(leads: list[Floats], times_s: NDArray[np.float64], truth: Truth) -> Stretch:
    shapes, intervals_s = zip(*(cut(lead, times_s) for lead in leads), strict=True)
    return Stretch(list(shapes), intervals_s[0], truth)


def _has_af(lesson: Lesson) -> bool:
    return bool((lesson.truth["af"] == 1).any())


def _recording_weights(lessons: list[Lesson]) -> list[float]:
    """More for those with ectopy or AF, and for a subject's first lead, which its labeller could see best."""
    seen: set[str] = set()
    weights = []
    for lesson in lessons:
        ectopic_share = (2 * len(lesson.atrial) + len(lesson.ventricular)) / len(lesson.samples)
        interest = 1 + 3 * min(ectopic_share, 0.3) ** 0.5 + 2 * _has_af(lesson)
        weights.append(interest * (1 if lesson.example.subject in seen else 2))
        seen.add(lesson.example.subject)
    return weights
