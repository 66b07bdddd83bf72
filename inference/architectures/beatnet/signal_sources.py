"""Sampling labelled windows of signal, so that every rhythm and many patients are seen often."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.beatnet import drawn_rhythms, edited_rhythms, rhythms, synthesis
from inference.architectures.beatnet.labelled_signal import LabelledSignal, read
from inference.architectures.beatnet.shapes import FS
from inference.architectures.beatnet.sources import Sources
from inference.architectures.rhythm_classes import ANY_RHYTHM, RhythmClass, allowed_rhythms, mask_of
from inference.examples.example import Example
from inference.labels.schema import Rhythm, beat_classes

Positions = NDArray[np.int64]

#: A recording shorter than this is a strip. Strips are many, and would otherwise crowd out the long ones.
STRIP_S = 120
STEP_S = 5
EDIT_TRIES = 4

#: How often a window is centred on each kind of label, edited, or drawn. "uncertain" is a label that allows
#: several rhythms, and "redrawn" is a real sequence of beats with a donor's waves.
SHARES = {
    "sinus": 0.1,
    "sinus strip": 0.13,
    "A": 0.05,
    "A strip": 0.01,
    "V": 0.05,
    "V strip": 0.02,
    "af": 0.02,
    "af strip": 0.13,
    "flutter": 0.003,
    "flutter strip": 0.045,
    "svt": 0.005,
    "svt strip": 0.002,
    "vt": 0.04,
    "vf": 0.05,
    "paced": 0.017,
    "paced strip": 0.017,
    "junctional": 0.002,
    "uncertain": 0.05,
    "uncertain strip": 0.04,
    "noise strip": 0.008,
    "with_av_block": 0.03,
    "with_slow_sinus": 0.02,
    "without_p_waves": 0.012,
    "redrawn": 0.04,
    "drawn": 0.19,
}
OTHER_SHARE = 0.01
EDITS = {
    edit.__name__: edit
    for edit in (edited_rhythms.with_av_block, edited_rhythms.with_slow_sinus, edited_rhythms.without_p_waves)
}
_NAME_OF_MASK = {mask_of(rhythm): rhythm.name.lower() for rhythm in RhythmClass}


class _Pool:
    """The positions of one kind of label in each example."""

    def __init__(self, found: Sequence[tuple[Example, Positions]]) -> None:
        self._found = found
        totals: Counter[str] = Counter()
        for example, positions in found:
            totals[example.subject] += len(positions)
        # A subject counts with the square root of its labels, since new subjects teach more than new beats.
        self._bounds = np.cumsum(
            [len(at) * ((1 + len(e.other_leads)) / totals[e.subject]) ** 0.5 for e, at in found]
        )

    def draw(self, rng: np.random.Generator) -> tuple[Example, int]:
        example, positions = self._found[int(np.searchsorted(self._bounds, rng.random() * self._bounds[-1]))]
        return example, int(positions[rng.integers(len(positions))])


class SignalSources:
    """Samples windows from the examples, and draws others with the donors and annotations of `sources`."""

    def __init__(self, examples: Sequence[Example], sources: Sources) -> None:
        self.sources, self.rng = sources, sources.rng
        found = defaultdict(list)
        for example in examples:
            if example.signal is not None and not example.is_noise:
                suffix = " strip" if example.length < STRIP_S * example.fs else ""
                for name, positions in _positions(example).items():
                    found[name + suffix].append((example, positions))
        self.pools = {name: _Pool(each) for name, each in found.items()}
        self.sinus = [name for name in self.pools if name.startswith("sinus")]

    def windows(self, length: int, shares: Mapping[str, float] = SHARES) -> Iterator[LabelledSignal]:
        """Yield windows of at most `length` samples endlessly."""
        names = [*self.pools, *(EDITS if self.sinus and self.sources.augment else ())]
        names += {"redrawn"} & self.sources.kinds()
        names += ["drawn"] * bool(self.sources.donors.normal)
        bounds = np.cumsum([shares.get(name, OTHER_SHARE) for name in names])
        while True:
            yield self._window(names[np.searchsorted(bounds, self.rng.random() * bounds[-1])], length)

    def _window(self, name: str, length: int) -> LabelledSignal:
        rng, donors = self.rng, self.sources.donors
        if name in self.pools:
            return read(*self.pools[name].draw(rng), length, rng, augment=self.sources.augment)
        if name in EDITS:
            for _ in range(EDIT_TRIES):
                window = self._window(self.sinus[rng.integers(len(self.sinus))], length)
                if edited_rhythms.is_editable(window):
                    return EDITS[name](window, rng)
            return window
        if name == "redrawn":
            rhythm, truth = self.sources.annotated_rhythm(round(2 * length / FS) + 4)
            if len(rhythm.times_s) < rhythms.FEWEST_BEATS or np.isnan(truth["af"]).any():
                return self._window("drawn", length)
            window = drawn_rhythms.from_sequence(rhythm, donors, length, rng)
        else:
            kinds, shares = list(drawn_rhythms.SHARES), np.cumsum(list(drawn_rhythms.SHARES.values()))
            window = kinds[np.searchsorted(shares, rng.random() * shares[-1])](donors, length, rng)
        noise = synthesis.noise(rng, len(window.samples), 0.006 * np.exp(0.7 * rng.normal()))
        return replace(window, samples=window.samples + noise)


def _positions(example: Example) -> dict[str, Positions]:
    """Return the samples at which a window may be centred, by the kind of label that is there."""
    labels, step = example.labels, round(STEP_S * example.fs)
    parts = defaultdict(list)
    for span in labels.spans:
        if (mask := allowed_rhythms(span)) != ANY_RHYTHM:
            name = "noise" if span.rhythm == Rhythm.UNREADABLE else _NAME_OF_MASK.get(mask, "uncertain")
            parts[name].append((span.start, span.stop))
    parts["uncertain"] += ranges.without(labels.covered, [(span.start, span.stop) for span in labels.spans])
    found = {
        name: np.concatenate([np.arange(min(a + step, (a + b) // 2), b, step) for a, b in these])
        for name, these in parts.items()
        if these
    }
    beats = labels.labelled_beats()
    classes = beat_classes(beats)
    return found | {name: beats["sample"][classes == name] for name in "AV" if name in classes}
