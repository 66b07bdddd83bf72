"""The core thesis's cascade as a whole: an optional screen before the `af` model, and its score."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from inference.agreement import trusted_spans
from inference.architectures.interface import Architecture, Curve, Pairs, Preset
from inference.chunks import Chunk
from inference.comparing import trusted_segments
from inference.errors import InputError
from inference.examples import Example
from inference.labels import Labels
from inference.levels import level_figures
from inference.recipes import Task
from inference.scoring import proposed, unseen_by
from inference.verdicts import VERDICTS, verdicts
from inference.versions import Version

SCREEN = "pnn50-lda"


class _Screened(Architecture[Preset]):
    """Finds AF only where the screen does too."""

    def __init__(self, screen: Architecture, second: Architecture) -> None:
        super().__init__(second.recipe)
        self.screen, self.second, self.context_s = screen, second, max(screen.context_s, second.context_s)

    def find_af(self, chunk: Chunk) -> Curve:
        first = self.screen.find_af(chunk)
        if (first.values <= 0.5).all():
            return first
        second = self.second.find_af(chunk)
        starts = np.union1d(first.starts, second.starts)
        passed, values = (
            curve.values[np.maximum(np.searchsorted(curve.starts, starts, side="right") - 1, 0)]
            for curve in (first, second)
        )
        return Curve(starts, np.where(passed > 0.5, values, np.minimum(values, passed)))


def screened(versions: Mapping[Task, Version], screen: Version | None) -> dict[Task, Version]:
    """The versions for an analysis, with the screen before that of `af`."""
    if screen is None:
        return dict(versions)
    check_screen(screen.name, screen.architecture)
    af = versions[Task.AF]
    return {**versions, Task.AF: af.run_by(_Screened(screen.model, af.model))}


def check_screen(name: str, architecture: str) -> None:
    if architecture != SCREEN:
        raise InputError(f"{name} cannot be the screen. Train a {SCREEN}, and choose that.")


def score_cascade(
    versions: Mapping[Task, Version],
    screen: Version | None,
    examples: Sequence[Example],
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Its verdicts on 30 s segments, for the subjects that none of its stages learned from. Empty if none."""
    for version in [*versions.values(), *filter(None, [screen])]:
        examples = unseen_by(version, examples)
    stages = screened(versions, screen)
    by_subject: defaultdict[str, Pairs] = defaultdict(Counter)
    for done, example in enumerate(examples, 1):
        labels = example.labels
        truth = Labels(labels.beats, trusted_spans(labels.spans), labels.covered)
        for found in proposed(example, stages, Task.AF):
            starts, stops, with_beats = trusted_segments(example, found)
            true, called = verdicts(truth, starts, stops), verdicts(found, starts, stops)
            judged = (true == "AF") | (np.isin(true, VERDICTS) & with_beats)
            called = np.where(np.isin(called, VERDICTS), called, "unreadable")
            by_subject[example.subject].update(
                zip(true[judged].tolist(), called[judged].tolist(), strict=True)
            )
        if progress:
            progress(done / len(examples))
    return level_figures(list(by_subject.values()), VERDICTS)
