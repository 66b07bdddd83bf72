"""Thway's networks for a phone, on the overlaid beats of 30 s."""

from dataclasses import replace

from inference.architectures.classifiers.image import Transfer, TransferPreset
from inference.pictures import OVERLAYS
from inference.recipes import Task

FAST = TransferPreset(
    picture="overlay-fitted", size=64, stages=3, dropout=0.2,
    epochs=6, steps=80, batch=32, learning_rate=4e-3, weight_decay=0.05, validation_steps=10,
)  # fmt: skip
PAPER = TransferPreset(
    picture="overlay", size=224, classes="four-rhythms", frozen="yes", dropout=0.2,
    epochs=10, steps=100, batch=32, learning_rate=1e-3, anneal=False,
)  # fmt: skip


class Overlay(Transfer):
    tasks = (Task.AF,)
    presets = {"fast": FAST, "paper": PAPER}
    choices = {
        "classes": ("own", "four-rhythms", "five-rhythms"),
        "picture": tuple(OVERLAYS),
        "frozen": ("no", "yes"),
    }


class MobileNetV2(Overlay):
    name, body_name = "overlay-mobilenetv2", "mobilenetv2"
    description = "MobileNetV2 on a picture of the beats of 30 s, drawn over each other."


class MobileNetV3(Overlay):
    name, body_name = "overlay-mobilenetv3", "mobilenetv3"
    description = "MobileNetV3 Small on a picture of the beats of 30 s, drawn over each other."
    presets = {"fast": replace(FAST, size=96, stages=4), "paper": PAPER}


class EfficientNet(Overlay):
    name, body_name = "overlay-efficientnet", "efficientnet"
    description = "EfficientNet-B0 on a picture of the beats of 30 s, drawn over each other."
    presets = {"fast": FAST, "paper": replace(PAPER, dropout=0.4)}


ARCHITECTURES = (MobileNetV2, MobileNetV3, EfficientNet)
