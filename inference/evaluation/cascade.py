"""Scoring the cascade's verdicts on 30 s segments."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from inference.analysis.cascade import screened
from inference.analysis.verdicts import VERDICTS, verdicts
from inference.architectures.interface import Pairs
from inference.evaluation.comparing import trusted_segments
from inference.evaluation.confusion import level_figures
from inference.evaluation.scoring import proposed, unseen_by
from inference.examples.example import Example
from inference.labels.disagreements import trusted_spans
from inference.labels.schema import Labels
from inference.recipes import Task
from inference.versions import Version


def score_cascade(
    versions: Mapping[Task, Version],
    screen: Version | None,
    examples: Sequence[Example],
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Score the cascade's verdicts on 30 s segments, for the subjects that no stage was trained on.

    The result is empty if there are none.
    """
    for version in [*versions.values(), *filter(None, [screen])]:
        examples = unseen_by(version, examples)
    stages = screened(versions, screen)
    by_subject: defaultdict[str, Pairs] = defaultdict(Counter)
    for done, example in enumerate(examples, 1):
        labels = example.labels
        truth = Labels(labels.beats, trusted_spans(labels.spans), labels.covered)
        for found in proposed(example, stages, Task.AF):
            starts, stops, with_beats = trusted_segments(example, found)
            true, predicted = verdicts(truth, starts, stops), verdicts(found, starts, stops)
            scored = (true == "AF") | (np.isin(true, VERDICTS) & with_beats)
            predicted = np.where(np.isin(predicted, VERDICTS), predicted, "unreadable")
            by_subject[example.subject].update(
                zip(true[scored].tolist(), predicted[scored].tolist(), strict=True)
            )
        if progress:
            progress(done / len(examples))
    return level_figures(list(by_subject.values()), VERDICTS)
