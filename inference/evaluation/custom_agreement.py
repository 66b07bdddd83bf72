"""How well two readers agree on a label set, in counts that add up over recordings.

Only what both readers labelled, and saw or imported, is counted.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from inference import ranges
from inference.evaluation.agreement import kappa
from inference.labels.custom_differences import LOOKED_AT, State, matched_points, pieces
from inference.labels.custom_marks import Marks, of_set, ranges_of, trusted
from inference.labels.custom_sets import CustomSet, Kind
from inference.labels.schema import Labels
from inference.names import comparison_key

#: For a choice, how often each pair of answers was given. Otherwise the amount marked by "both" and "either".
Counts = Counter[str]


def set_agreement(one: Marks, other: Marks, label_set: CustomSet, fs: float, segment_samples: int) -> Counts:
    sides = [trusted(of_set(marks, label_set.id)) for marks in (one, other)]
    shared = ranges.shared(*map(ranges_of, sides))
    a, b = (tuple(m for part in shared for m in Labels(custom=side).within(*part).custom) for side in sides)
    counts: Counts = Counter()
    if label_set.is_instant:
        matched, lone = matched_points(a, b, fs)
        return +Counter({"both": matched, "either": matched + len(lone)})
    for (start, stop), (ours, theirs) in pieces(a, b):
        if not (ours and theirs):
            continue
        if label_set.kind == Kind.SPANS:
            counts["both"] += round(1000 * len(ours & theirs - {LOOKED_AT}) * (stop - start) / fs)
            counts["either"] += round(1000 * len((ours | theirs) - {LOOKED_AT}) * (stop - start) / fs)
            continue
        segments = -(-stop // segment_samples) - start // segment_samples
        if label_set.kind == Kind.TEXT:
            counts.update({"both": segments * (_texts(ours) == _texts(theirs)), "either": segments})
        else:
            counts[f"{_answer(ours)}/{_answer(theirs)}"] += segments
    return +counts


def _texts(state: State) -> set[str]:
    return {comparison_key(text) for _, _, text in state}


def _answer(state: State) -> str:
    return " ".join(sorted(str(label) for label, _, _ in state if label))


def figures_of(counts: Mapping[str, int], label_set: CustomSet) -> dict[str, Any]:
    """Return how much was compared, the percentage that agrees, and for choices Cohen's kappa.

    Spans are compared in seconds, as their overlap over their union. A choice of several has the mean of its
    labels' kappas.
    """
    if label_set.kind not in (Kind.CHOICE, Kind.CHOICES):
        either = counts.get("either", 0)
        compared = either / 1000 if label_set.kind == Kind.SPANS else either
        return {"compared": compared, "agreed_percent": 100 * counts.get("both", 0) / either, "kappa": None}
    pairs = [(a, b, count) for key, count in counts.items() for a, b in [key.split("/")]]
    if label_set.kind == Kind.CHOICE:
        kappas = [_kappa(pairs)]
    else:
        used = {label for pair in counts for label in pair.replace("/", " ").split()}
        kappas = [
            _kappa([(label in a.split(), label in b.split(), n) for a, b, n in pairs]) for label in used
        ]
    total, known = sum(counts.values()), [value for value in kappas if value is not None]
    return {
        "compared": total,
        "agreed_percent": 100 * sum(count for a, b, count in pairs if a == b) / total,
        "kappa": fmean(known) if known else None,
    }


def _kappa(pairs: Sequence[tuple[Any, ...]]) -> float | None:
    answers = list(dict.fromkeys(answer for pair in pairs for answer in pair[:2]))
    table = np.zeros((len(answers), len(answers)), np.int64)
    for a, b, count in pairs:
        table[answers.index(a), answers.index(b)] += count
    return kappa(table)
