"""A trained model of a label set: its folder, and the marks that it proposes.

The folder has `model.json`, with the recipe, the classes and the fingerprints of the leads that it learned
from, and the network as `weights.npz` and `model.tflite`.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from inference import ranges
from inference.architectures.interface import softmax
from inference.architectures.sequence.inputs import LAG, RATE
from inference.custom_models.networks import NETWORKS, Question, SetNetwork
from inference.errors import InputError
from inference.labels.custom_marks import Marks, in_order
from inference.labels.custom_sets import Kind
from inference.labels.schema import CustomMark
from inference.networks.runtime import network_of
from inference.ranges import Range, Ranges
from inference.recipes import Recipe
from inference.signal.chunks import Chunk
from inference.signal.interface import Signal
from inference.versions import LITERT_FILE

FORMAT = 1
DESCRIPTION_FILE = "model.json"
CHUNK_S = 1800
#: The probabilities of spans are averaged over this time, so that a span does not flicker.
SMOOTHING_S = 1.0


@dataclass(frozen=True)
class SetModel:
    network: SetNetwork
    learned_from: frozenset[str]

    def save(self, folder: Path) -> None:
        described = {"recipe": asdict(self.network.recipe), "question": asdict(self.network.question)}
        stored = {"format": FORMAT, **described, "learned_from": sorted(self.learned_from)}
        (folder / DESCRIPTION_FILE).write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> "SetModel":
        stored = json.loads((folder / DESCRIPTION_FILE).read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"That model is of format {stored['format']}, from a newer Beatmark. Upgrade.")
        recipe, asked = Recipe.from_stored(stored["recipe"]), stored["question"]
        question = Question(asked["set"], Kind(asked["kind"]), tuple(asked["classes"]))
        network = NETWORKS[recipe.architecture](recipe, question)
        network.network = network_of((folder / LITERT_FILE).read_bytes())
        return cls(network, frozenset(stored["learned_from"]))

    def propose(
        self,
        signal: Signal,
        fs: float,
        parts: Sequence[Range],
        gaps: Ranges = (),
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> Marks:
        """Propose marks for these sample ranges. A choice is made once for each. Gaps stay unlabelled."""
        is_spans = self.network.question.kind == Kind.SPANS
        size = round(CHUNK_S * fs)
        if is_spans:
            joined = ranges.without(parts, gaps)
            parts = [(at, min(at + size, stop)) for start, stop in joined for at in range(start, stop, size)]
        marks: list[CustomMark] = []
        for index, part in enumerate(parts):
            progress(index / len(parts))
            if ranges.without([part], gaps):
                marks += self._spans(signal, fs, *part) if is_spans else self._choice(signal, fs, *part)
        return in_order(marks)

    def _choice(self, signal: Signal, fs: float, start: int, stop: int) -> Iterator[CustomMark]:
        question, chances = self.network.question, self.network.choice_probabilities(signal, fs, start, stop)
        if chances is None:
            return
        chosen = np.flatnonzero(chances > 0.5) if question.kind == Kind.CHOICES else [chances.argmax()]
        labels = {question.classes[at]: float(chances[at]) for at in chosen if question.classes[at]}
        of_none = np.prod(1 - chances) if question.kind == Kind.CHOICES else chances.max()
        yield CustomMark(start, stop, question.set, confidence=None if labels else float(of_none))
        for label, confidence in labels.items():
            yield CustomMark(start, stop, question.set, label, confidence=confidence)

    def _spans(self, signal: Signal, fs: float, start: int, stop: int) -> Iterator[CustomMark]:
        from scipy.ndimage import uniform_filter1d

        network, question = self.network, self.network.question
        first, stride = max(start - round(network.context_s * fs), 0), network.preset.stride
        chunk = Chunk.read(signal, fs, first, min(stop + round(2 * fs), len(signal)))
        if len(chunk) < fs:
            return
        chances = uniform_filter1d(softmax(network.logits(chunk)), round(SMOOTHING_S * RATE / stride), axis=0)
        edges = first + np.round((np.arange(len(chances) + 1) * stride - LAG) * fs / RATE).astype(int)
        edges[-1], likeliest = max(edges[-1], stop), chances.argmax(axis=1)
        yield CustomMark(start, stop, question.set)
        for at, label in enumerate(question.classes):
            for low, high in ranges.runs(likeliest == at) if label else ():
                for part in ranges.clip([(edges[low], edges[high])], start, stop):
                    yield CustomMark(
                        *part, question.set, label, confidence=float(chances[low:high, at].mean())
                    )
