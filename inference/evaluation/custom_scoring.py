"""Scoring a model of a label set by subject, and comparing two such models."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.custom_models.networks import cases_of
from inference.custom_models.trained import SetModel
from inference.evaluation.confusion import MIN_FOR_INTERVALS, percent, resamples
from inference.examples.example import Example
from inference.labels.custom_sets import Kind
from inference.labels.schema import Labels

#: By the (labelled, proposed) labels, the number of choices or the seconds of signal. No label is (0,).
Pairs = dict[tuple[tuple[int, ...], tuple[int, ...]], float]


def pairs_by_subject(
    model: SetModel, examples: Sequence[Example], progress: Callable[[float], None]
) -> dict[str, Pairs]:
    question, found = model.network.question, defaultdict[str, Pairs](lambda: defaultdict(float))
    for index, example in enumerate(examples):
        progress(index / len(examples))
        assert example.signal is not None
        cases = cases_of(example, question)
        parts = [(case.start, case.stop) for case in cases]
        proposed = Labels(custom=model.propose(example.signal, example.fs, parts, example.gaps))
        for case in cases:
            marks, pairs = proposed.within(case.start, case.stop).custom, found[example.subject]
            if question.kind != Kind.SPANS:
                pairs[case.labels, tuple(mark.label for mark in marks if mark.label) or (0,)] += 1
                continue
            pairs[case.labels, (0,)] += (case.stop - case.start) / example.fs
            for mark in (mark for mark in marks if mark.label):
                pairs[case.labels, (0,)] -= (mark.stop - mark.start) / example.fs
                pairs[case.labels, (mark.label or 0,)] += (mark.stop - mark.start) / example.fs
    return dict(found)


def scores_of(subjects: Mapping[str, Pairs]) -> dict[str, Any]:
    """Return each label's figures in percent, their mean F1, and the mean F1 of always giving the commonest.

    The mean is over the labels that the test subjects have, and its 95% interval resamples the subjects.
    """
    labels, tables = _tables(subjects)
    whole, pooled = tables.sum(axis=0), sum(map(Counter, subjects.values()), Counter[Any]())
    given: Counter[tuple[int, ...]] = Counter()
    for (labelled, _), amount in pooled.items():
        given[labelled] += amount
    commonest: dict[str, Pairs] = {
        "": {(labelled, given.most_common(1)[0][0]): amount for labelled, amount in given.items()}
    }
    is_exclusive = all(len(side) == 1 for pair in pooled for side in pair)
    return {
        "subjects": len(subjects),
        "f1": round(float(_mean_f1(whole)), 2),
        "interval": _interval(lambda picks: _mean_f1(tables[picks].sum(axis=0)), len(subjects)),
        "commonest_f1": round(float(_mean_f1(_tables(commonest)[1][0])), 2),
        "labels": [
            {
                "label": label,
                "labelled": round(true),
                "f1": percent(2 * hits, true + proposed),
                "sensitivity": percent(hits, true),
                "precision": percent(hits, proposed),
            }
            for label, (hits, true, proposed) in zip(labels, whole.tolist(), strict=True)
        ],
        "confusion": [[a[0], b[0], round(amount)] for (a, b), amount in pooled.items() if is_exclusive],
    }


def compared(ours: Mapping[str, Pairs], theirs: Mapping[str, Pairs]) -> dict[str, Any]:
    """Compare two models' mean F1 on the subjects that both were scored on. Empty if there are none."""
    shared = sorted(ours.keys() & theirs.keys())
    if not shared:
        return {}
    a, b = (_tables({subject: side[subject] for subject in shared})[1] for side in (ours, theirs))
    return {
        "subjects": len(shared),
        "f1": [round(float(_mean_f1(side.sum(axis=0))), 2) for side in (a, b)],
        "gain_interval": _interval(
            lambda picks: _mean_f1(a[picks].sum(axis=0)) - _mean_f1(b[picks].sum(axis=0)), len(shared)
        ),
    }


def _tables(subjects: Mapping[str, Pairs]) -> tuple[list[int], NDArray[np.float64]]:
    """Return the labels, and for each subject and label the amounts that are right, labelled and proposed."""
    labels = sorted({label for pairs in subjects.values() for a, b in pairs for label in (*a, *b)} - {0})
    tables = np.zeros((len(subjects), len(labels), 3))
    for table, pairs in zip(tables, subjects.values(), strict=True):
        for (labelled, proposed), amount in pairs.items():
            for label in {*labelled, *proposed} - {0}:
                is_true, is_proposed = label in labelled, label in proposed
                table[labels.index(label)] += amount * np.array(
                    [is_true and is_proposed, is_true, is_proposed]
                )
    return labels, tables


def _mean_f1(table: NDArray[np.float64]) -> float:
    hits, true, proposed = table[table[:, 1] > 0].T
    return float(np.mean(200 * hits / (true + proposed))) if len(true) else 0.0


def _interval(figure: Callable[[NDArray[np.int64]], float], subjects: int) -> list[float] | None:
    if subjects < MIN_FOR_INTERVALS:
        return None
    return np.percentile([*map(figure, resamples(subjects))], [2.5, 97.5]).round(2).tolist()
