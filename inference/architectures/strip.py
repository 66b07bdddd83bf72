"""Chanthercrob's AlexNet on pictures of short strips."""

from inference.architectures.classifiers.image import Transfer, TransferPreset
from inference.pictures import STRIPS
from inference.recipes import Task


class StripAlexNet(Transfer):
    name = "strip-alexnet"
    description = "AlexNet on pictures of 3 s strips, which vote on AF over 30 s."
    tasks = (Task.AF,)
    body_name = "alexnet"
    choices = {"picture": tuple(STRIPS), "frozen": ("no", "yes")}
    presets = {
        "fast": TransferPreset(
            picture="strip-3s", size=99, stages=3, dropout=0.2,
            epochs=6, steps=80, batch=32, learning_rate=5e-4, validation_steps=10,
        ),
        "paper": TransferPreset(
            picture="strip-3s", size=227, dropout=0.0, head_norm=False,
            epochs=6, steps=300, batch=10, learning_rate=1e-4, anneal=False,
        ),
    }  # fmt: skip


ARCHITECTURES = (StripAlexNet,)
