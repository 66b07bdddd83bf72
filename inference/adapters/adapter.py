"""Applying a version's heads to its network's outputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.adapters import features
from inference.adapters.features import centred_logs
from inference.adapters.heads import ARRAYS, Head, Kind
from inference.architectures.beatnet import MIN_AF_BEATS, af_probability
from inference.architectures.interface import Architecture, Curve, softmax
from inference.architectures.rhythm_classes import RhythmClass
from inference.architectures.rhythm_decoding import named_rhythms
from inference.errors import InputError
from inference.labels.schema import NOWHERE, Beats, Span
from inference.labels.wave_bounds import WaveBounds
from inference.signal.chunks import Chunk, Floats

FORMAT = 1
#: The unit in which a head moves a wave mark.
WAVE_UNIT_S = 0.03
BOUND_KINDS = (Kind.P_ONSET, Kind.P_END, Kind.QRS_END)
#: The number of classes and of features of each kind of head.
SIZES = {
    Kind.T_END: (1, features.WAVE_FEATURES),
    Kind.QRS_ONSET: (1, features.WAVE_FEATURES),
    **dict.fromkeys(BOUND_KINDS, (1, features.BOUND_FEATURES)),
    Kind.AF: (2, features.RHYTHM_FEATURES),
    Kind.RHYTHM: (len(RhythmClass), 0),
    Kind.BEAT_CLASS: (3, features.BEAT_FEATURES),
    Kind.PACED: (2, features.BEAT_FEATURES),
}
MAX_HEADS = 100


@dataclass(frozen=True)
class Outputs:
    """A network's outputs of one kind over a chunk, with a row for each of the `samples`."""

    kind: Kind
    samples: NDArray[np.int64]
    logits: Floats  # for a wave mark, how far it has been moved
    features: Callable[[], Floats]
    marks: NDArray[np.int64] | None = None  # where the network put each beat's wave mark


class Adapter:
    """Each method returns the network's own answer if there is no head for it."""

    def __init__(self, heads: Sequence[Head] = ()) -> None:
        self.heads = tuple(heads)

    @classmethod
    def from_tuning(cls, tuning: Mapping[str, Any]) -> "Adapter":
        """Read the adapter in a version's `tuning`, if any. Raise InputError if it is damaged."""
        if "adapter" not in tuning:
            return cls()
        try:
            stored = tuning["adapter"]
            if stored["format"] != FORMAT or len(stored["heads"]) > MAX_HEADS:
                raise ValueError("unknown format")
            return cls([_checked(Head.from_stored(each)) for each in stored["heads"]])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError("That model's adapter is damaged, or from a later Beatmark.") from error

    def as_tuning(self) -> dict[str, Any]:
        heads = [head.stored() for head in self.heads]
        return {"adapter": {"format": FORMAT, "heads": heads}} if heads else {}

    def corrects(self, kind: Kind) -> bool:
        return any(head.kind == kind for head in self.heads)

    def corrected(self, outputs: Outputs) -> Floats:
        """Return the logits after each head of their kind, in order."""
        heads = [head for head in self.heads if head.kind == outputs.kind]
        described = outputs.features() if any(head.needs_features for head in heads) else None
        logits = outputs.logits
        for head in heads:
            logits = logits + head.change(logits, described)
        return logits

    def waves(self, chunk: Chunk, beats: Beats) -> Beats:
        """Return a copy of the beats with their T-ends and QRS onsets moved."""
        moved = beats.copy()
        for kind in filter(self.corrects, (Kind.T_END, Kind.QRS_ONSET) if len(beats) else ()):
            moved[kind.value] = self._moved(kind, beats, chunk.fs, partial(features.of_waves, chunk, beats))
        return moved

    def bounds(self, chunk: Chunk, bounds: WaveBounds) -> WaveBounds:
        """Return a copy of the bounds with their P onsets, P ends and QRS ends moved."""
        moved = bounds.copy()
        for kind in filter(self.corrects, BOUND_KINDS if len(bounds) else ()):
            describe = partial(features.of_bounds, chunk, bounds, kind.value)
            moved[kind.value] = self._moved(kind, bounds, chunk.fs, describe)
        # A P wave whose peak is no longer inside it would be dropped.
        has_p = (moved["p_peak"] != NOWHERE) & (moved["p_onset"] + 1 < moved["p_end"])
        if self.corrects(Kind.P_ONSET) or self.corrects(Kind.P_END):
            moved["p_peak"][has_p] = moved["p_peak"].clip(moved["p_onset"] + 1, moved["p_end"] - 1)[has_p]
        return moved

    def _moved(
        self, kind: Kind, rows: NDArray[Any], fs: float, describe: Callable[[], Floats]
    ) -> NDArray[np.int64]:
        marks, unmoved = rows[kind.value], np.zeros((len(rows), 1), np.float32)
        logits = self.corrected(Outputs(kind, rows["sample"], unmoved, describe, marks))
        return np.where(
            marks == NOWHERE, NOWHERE, marks + np.rint(logits[:, 0] * WAVE_UNIT_S * fs).astype(np.int64)
        )

    def af(self, chunk: Chunk, model: Architecture) -> Curve:
        """Return the model's probability of AF, corrected at each beat and then decoded into episodes."""
        curve, samples = model.find_af(chunk), chunk.beats["sample"]
        if not self.corrects(Kind.AF) or len(samples) < MIN_AF_BEATS:
            return curve
        chances = curve.values[np.maximum(np.searchsorted(curve.starts, samples, side="right") - 1, 0)]
        outputs = Outputs(
            Kind.AF,
            samples,
            _two_classes(chances),
            lambda: features.of_rhythm(chunk, model.rhythm_chances(chunk)),
        )
        log_odds = np.diff(self.corrected(outputs))[:, 0]
        return Curve(np.r_[0, (samples[:-1] + samples[1:]) // 2], af_probability(log_odds))

    def other_rhythms(self, chunk: Chunk, model: Architecture) -> Sequence[Span]:
        """Return the spans that are neither sinus nor AF."""
        found = model.rhythm_chances(chunk) if self.corrects(Kind.RHYTHM) else None
        if found is None:
            return model.find_other_rhythms(chunk)
        chances, steps_per_s = found
        samples = ((np.arange(len(chances)) + 0.5) * chunk.fs / steps_per_s).astype(np.int64)
        logits = self.corrected(Outputs(Kind.RHYTHM, samples, centred_logs(chances), lambda: chances[:, :0]))
        # A class that the labels did not teach keeps its probability, so that VF is never trained away.
        weights = [head.linear for head in self.heads if head.kind == Kind.RHYTHM]
        taught = np.any(weights, axis=(0, 1)) if weights else np.zeros(len(RhythmClass), bool)
        chances = chances.copy()
        if taught.any():
            chances[:, taught] = softmax(logits[:, taught]) * chances[:, taught].sum(axis=1, keepdims=True)
        return named_rhythms(chunk, chances, steps_per_s)

    def beat_classes(self, chunk: Chunk, probabilities: Floats) -> Floats:
        """Correct each beat's probabilities of N, A and V."""
        if not self.corrects(Kind.BEAT_CLASS):
            return probabilities
        return self._for_beats(Kind.BEAT_CLASS, chunk, centred_logs(probabilities))

    def paced(self, chunk: Chunk, chances: Floats) -> Floats:
        """Correct each beat's probability of being paced."""
        if not self.corrects(Kind.PACED):
            return chances
        return self._for_beats(Kind.PACED, chunk, _two_classes(chances))[:, 1]

    def _for_beats(self, kind: Kind, chunk: Chunk, logits: Floats) -> Floats:
        outputs = Outputs(kind, chunk.beats["sample"], logits, lambda: features.of_beats(chunk))
        return softmax(self.corrected(outputs))


def _two_classes(chances: Floats) -> Floats:
    return centred_logs(np.column_stack([1 - chances, chances]).clip(0, 1))


def _checked(head: Head) -> Head:
    (classes, count), units = SIZES[head.kind], len(head.output)
    expected = ((1 + classes, classes), (1 + classes + count, units), (units, classes))
    arrays = [getattr(head, name) for name in ARRAYS]
    if tuple(array.shape for array in arrays) != expected or not all(np.isfinite(a).all() for a in arrays):
        raise ValueError("a head of another size")
    return head
