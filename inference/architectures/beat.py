"""Ye's and Tighilt's convolutional networks on pictures of single beats."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from inference.architectures.classifiers.image import PictureClassifier, PicturePreset
from inference.examples.class_sets import BEAT_SETS
from inference.recipes import Task


@dataclass(frozen=True, kw_only=True)
class BeatPreset(PicturePreset):
    filters: int  # of the first convolution
    units: int  # of each of the two dense layers


FAST = BeatPreset(
    picture="whole-beat", size=48, filters=8, units=128, dropout=0.3,
    epochs=6, steps=120, batch=32, learning_rate=2e-3, weight_decay=0.05,
)  # fmt: skip


class BeatPictures(PictureClassifier[BeatPreset]):
    tasks = (Task.ECTOPY,)
    choices = {"classes": tuple(BEAT_SETS)}
    #: Each convolution's filters as a multiple of the first's, in the groups that end with a pool.
    groups: ClassVar[tuple[tuple[int, ...], ...]]
    pooling: ClassVar[str]

    def body(self, rows: Any) -> Any:
        from keras import layers

        def activated(x: Any) -> Any:
            return layers.ReLU()(layers.BatchNormalization(momentum=0.9)(x))

        x = layers.Rescaling(-1, 1)(rows)  # the background becomes 0, like the padding around it
        for group in self.groups:
            for multiple in group:
                x = activated(layers.Conv2D(multiple * self.preset.filters, 3, padding="same")(x))
            x = getattr(layers, self.pooling)(2)(x)
        x = layers.Flatten()(x)
        for _ in range(2):
            x = layers.Dropout(self.preset.dropout)(activated(layers.Dense(self.preset.units)(x)))
        return x


class BeatVgg(BeatPictures):
    name = "beat-vgg"
    description = "A small VGG on a picture of each beat, drawn so that its prematurity shows."
    groups, pooling = ((1, 1), (2, 2), (4,)), "MaxPooling2D"
    keeps_priors = True
    presets = {
        "fast": FAST,
        "paper": BeatPreset(
            picture="whole-beat", size=150, classes="aami", filters=64, units=2048, dropout=0.5,
            epochs=10, steps=300, batch=32, learning_rate=1e-3, anneal=False,
        ),
    }  # fmt: skip


class BeatCnn(BeatPictures):
    name = "beat-cnn"
    description = "Six narrow convolutions on a picture of the 0.83 s around each beat."
    groups, pooling = ((1, 1),) * 3, "AveragePooling2D"
    presets = {
        "fast": replace(FAST, picture="beat-window"),
        "paper": BeatPreset(
            picture="beat-window", size=200, classes="bundle-branch", filters=16, units=512, dropout=0.3,
            epochs=10, steps=300, batch=32, learning_rate=1e-4, anneal=False,
        ),
    }  # fmt: skip


ARCHITECTURES = (BeatVgg, BeatCnn)
