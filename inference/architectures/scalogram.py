"""Abdoallah's ImageNet networks on time-frequency pictures of 10 s."""

from dataclasses import replace

from inference.architectures.classifiers.image import Transfer, TransferPreset
from inference.pictures import SCALOGRAMS
from inference.recipes import Task

FAST = TransferPreset(
    picture="morse", size=64, stages=3, dropout=0.3,
    epochs=6, steps=60, batch=32, learning_rate=1e-3, weight_decay=0.05, validation_steps=10,
)  # fmt: skip
PAPER = TransferPreset(
    picture="morse", size=224, classes="twelve", dropout=0.6, head_norm=False,
    epochs=10, steps=100, batch=16, learning_rate=1e-4, anneal=False,
)  # fmt: skip


class Scalogram(Transfer):
    tasks = (Task.AF,)
    presets = {"fast": FAST, "paper": PAPER}
    choices = {
        "classes": ("own", "twelve", "eight", "normal-abnormal"),
        "picture": tuple(SCALOGRAMS),
        "frozen": ("no", "yes"),
    }


class GoogLeNet(Scalogram):
    name, body_name = "scalogram-googlenet", "googlenet"
    description = "GoogLeNet on a Morse wavelet scalogram or a Stockwell transform of 10 s."


class SqueezeNet(Scalogram):
    name, body_name = "scalogram-squeezenet", "squeezenet"
    description = "SqueezeNet 1.1 on a Morse wavelet scalogram or a Stockwell transform of 10 s."
    presets = {"fast": replace(FAST, size=99), "paper": replace(PAPER, size=227)}


class ResNet50(Scalogram):
    name, body_name = "scalogram-resnet50", "resnet50"
    description = "ResNet-50 on a Morse wavelet scalogram or a Stockwell transform of 10 s."
    presets = {"fast": replace(FAST, batch=16), "paper": PAPER}


ARCHITECTURES = (GoogLeNet, SqueezeNet, ResNet50)
