"""Classifiers of pictures: trained from scratch, or on a backbone that can start from ImageNet weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar, TypeVar

from inference.architectures.classifiers.base import Classifier
from inference.architectures.imagenet import BODIES, weights
from inference.architectures.interface import Preset
from inference.examples.class_sets import Positions
from inference.examples.example import Example
from inference.pictures import PICTURES
from inference.signal.chunks import Chunk, Floats


@dataclass(frozen=True, kw_only=True)
class PicturePreset(Preset):
    picture: str
    size: int  # pixels along a side
    dropout: float


P = TypeVar("P", bound=PicturePreset)


class PictureClassifier(Classifier[P]):
    input_name = "picture"
    channels = 1

    @property
    def seconds(self) -> int | None:
        return PICTURES[self.preset.picture].seconds

    @property
    def needs_beats(self) -> bool:  # type: ignore[override]
        return PICTURES[self.preset.picture].needs_beats

    def input_shape(self) -> tuple[int, ...]:
        return self.preset.size, self.preset.size, self.channels

    def inputs(self, chunk: Chunk, positions: Positions) -> Floats:
        return PICTURES[self.preset.picture].coloured(chunk, positions, self.preset.size)[
            ..., : self.channels
        ]

    def preprocessing(self) -> str:
        shade = "grey" if self.channels == 1 else "red, green and blue"
        return (
            f"`picture` is {self.preset.size} pixels square, in {shade} from 0 (dark) to 1. "
            f"{PICTURES[self.preset.picture].description} `logits` has one value for each class."
        )


@dataclass(frozen=True, kw_only=True)
class TransferPreset(PicturePreset):
    stages: int = 6  # how many stages of the backbone are kept; none has more than six
    frozen: str = "no"  # with `yes`, a backbone that starts from ImageNet weights is not trained
    head_norm: bool = True


class Transfer(PictureClassifier[TransferPreset]):
    channels = 3
    body_name: ClassVar[str]

    def body(self, rows: Any) -> Any:
        from keras import layers

        body = BODIES[self.body_name]
        *_, x = islice(body.stages(body.normalised(rows)), self.preset.stages)
        if len(x.shape) > 2:
            x = layers.GlobalAveragePooling2D()(x)
        if self.preset.head_norm:
            x = layers.BatchNormalization(momentum=0.9, name="head")(x)
        return layers.Dropout(self.preset.dropout)(x)

    def check(self, train: Sequence[Example], validation: Sequence[Example]) -> None:
        weights.check_source(self.recipe.imagenet)
        super().check(train, validation)

    def start(self, model: Any, train: Sequence[Example]) -> dict[str, Any]:
        source, file = weights.find(self.body_name, self.recipe.imagenet)
        if file is None:
            return {"start": f"random weights, since {source}"}
        weights.load(self._body_layers(model), file, source)
        return {"start": f"the ImageNet weights {source}", "imagenet": source}

    def freeze(self, model: Any) -> None:
        for layer in self._body_layers(model) if self.preset.frozen == "yes" else ():
            layer.trainable = False

    @staticmethod
    def _body_layers(model: Any) -> list[Any]:
        return [layer for layer in model.layers if layer.weights and layer.name not in ("head", "classes")]
