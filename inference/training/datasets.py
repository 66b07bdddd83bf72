"""Checking that there are enough labels to train on, and splitting off a validation set."""

import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.examples.example import Example
from inference.labels.schema import NOWHERE, Origin, beat_classes
from inference.recipes import Recipe, Task

VALIDATION_SHARE = 0.2

# The minimum amount of each kind of label that a task needs.
NEEDED = {
    Task.WAVES: {"beats": 50, "T-ends": 20},
    Task.AF: {"seconds of AF": 30, "seconds of other rhythms": 30},
    Task.ECTOPY: {"N beats": 50, "A or V beats": 10},
}


def amounts(example: Example, recipe: Recipe) -> Counter[str]:
    """How much an example holds of each kind of label that the task needs."""
    if recipe.task == Task.AF:
        found = [round(ranges.total(part) / example.fs) for part in example.af_ranges(recipe.flutter)]
    elif recipe.task == Task.ECTOPY:
        classes = beat_classes(example.labels.labelled_beats())
        found = [int(np.sum(classes == "N")), int(np.isin(classes, ["A", "V"]).sum())]
    else:
        beats = example.labels.beats
        marked = (beats["t_origin"] != Origin.NONE) & (beats["t_end"] != NOWHERE)
        found = [len(example.labels.labelled_beats()), int(marked.sum())]
    return Counter(dict(zip(NEEDED[recipe.task], found, strict=True)))


def labelled_seconds(example: Example, recipe: Recipe) -> float:
    """Return about how many seconds of the example have labels for the recipe's task."""
    if recipe.task == Task.AF:
        return amounts(example, recipe).total()
    # A beat that has only waves counts as about a second.
    return max(ranges.total(example.labels.covered) / example.fs, len(example.labels.beats))


def divide(
    recipe: Recipe, train: Sequence[Example], validation: Sequence[Example], *, keep_unlabelled: bool
) -> tuple[list[Example], list[Example]]:
    """Return the examples that have labels for the task, as a training and a validation set.

    With no validation labels, some training subjects are held out. An InputError says what is lacking.
    """
    train = [e for e in train if keep_unlabelled or e.is_noise or amounts(e, recipe).total()]
    validation = [example for example in validation if amounts(example, recipe).total()]
    if both := {example.subject for example in train} & {example.subject for example in validation}:
        raise InputError(f"Subject {min(both)} is in both training and validation. Give it one split.")

    by_subject: dict[str, Counter[str]] = {}
    for example in train:
        if (amount := amounts(example, recipe)).total() and not example.is_noise:
            by_subject.setdefault(example.subject, Counter()).update(amount)
    total = sum(by_subject.values(), Counter())
    for kind, minimum in _needed(recipe).items():
        if total[kind] >= minimum:
            continue
        if kind == "beats" and total["T-ends"]:
            raise InputError(
                f"The training subjects have {total['T-ends']:,} approved T-ends, but a new network must "
                f"also learn to find beats, from at least {minimum} in segments whose beats layer is "
                "approved. Approve that layer too, or fine-tune a version, which needs only the T-ends."
            )
        raise InputError(
            f"Too little to train {recipe.task} on: the training subjects have {total[kind]} "
            f"{kind} approved, and at least {minimum} are needed. Approve more, and make a new release."
        )
    if validation:
        return train, validation
    held_out = _hold_out(by_subject, recipe)
    return [e for e in train if e.subject not in held_out], [e for e in train if e.subject in held_out]


def _needed(recipe: Recipe) -> dict[str, int]:
    """A parent finds beats already, so T-ends alone can fine-tune it."""
    return {
        kind: least for kind, least in NEEDED[recipe.task].items() if not (recipe.tune and kind == "beats")
    }


def _hold_out(by_subject: dict[str, Counter[str]], recipe: Recipe) -> set[str]:
    """Choose about a fifth of the subjects, such that training keeps most of every kind of label."""
    needed = _needed(recipe)
    total = sum(by_subject.values(), Counter())
    order = sorted(by_subject, key=lambda name: hashlib.sha256(f"{recipe.seed}/{name}".encode()).digest())
    for share_kept in (0.7, 0.0):
        held_out: set[str] = set()
        left = total
        for subject in order:
            after = left - by_subject[subject]
            if all(after[kind] >= max(minimum, share_kept * total[kind]) for kind, minimum in needed.items()):
                held_out.add(subject)
                left = after
            if len(held_out) >= VALIDATION_SHARE * len(order):
                break
        if held_out:
            return held_out
    raise InputError(
        f"Too little to train {recipe.task} on: none of the {len(order)} training subjects can be spared "
        "for validation. Approve labels of another subject."
    )
