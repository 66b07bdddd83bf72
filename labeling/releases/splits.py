"""Dealing subjects into splits and folds, so that each gets its share of every kind of ECG."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from labeling.models import Split, Subject

SHARES = {Split.TRAIN: 0.6, Split.TEST: 0.2, Split.VALIDATION: 0.2}
#: What makes a subject one with AF, and one with ectopy.
MIN_AF_S, MIN_ECTOPIC_SHARE = 30, 0.01


def stratum_of(counts: Mapping[str, float]) -> str:
    """From a subject's summed counts in a manifest. The rarer findings go first."""
    if counts["af_s"] >= MIN_AF_S:
        return "AF"
    return next((name for name in "AV" if counts[name] > MIN_ECTOPIC_SHARE * counts["beats"]), "N")


def plan_splits(
    subjects: Collection[Subject], learned: Collection[int] = (), strata: Mapping[int, str] | None = None
) -> dict[int, str]:
    """Each subject's split. Those without one go where their stratum, and all, are shortest of their share.

    The `learned` ones, which the shipped models cannot be scored on, are the last choice for test.
    """
    strata = strata or dict.fromkeys((subject.pk for subject in subjects), "")
    splits = {subject.pk: subject.split for subject in subjects if subject.split}
    counts = Counter((group, split) for pk, split in splits.items() for group in (None, strata[pk]))
    new = [subject.pk for subject in _in_order(subjects, strata) if not subject.split]
    for pk in new:
        groups = (None, strata[pk])
        total = sum(counts[group, split] for group in groups for split in SHARES) + len(groups)
        short = {
            s.value: share * total - sum(counts[group, s] for group in groups) for s, share in SHARES.items()
        }
        splits[pk] = max(short, key=short.__getitem__)
        counts.update((group, splits[pk]) for group in groups)
    unseen = [pk for pk in new if pk not in learned and splits[pk] != Split.TEST]
    for known in [pk for pk in new if pk in learned and splits[pk] == Split.TEST][: len(unseen)]:
        other = min(unseen, key=lambda pk: strata[pk] != strata[known])
        unseen.remove(other)
        splits[known], splits[other] = splits[other], splits[known]
    return splits


def keep_together(splits: Mapping[int, str], groups: Iterable[set[Subject]]) -> dict[int, str]:
    """Give the subjects of each group one split. Those who already have a split keep it."""
    merged: list[set[Subject]] = []
    for group in groups:
        merged = [each for each in merged if not each & group] + [
            group.union(*(each for each in merged if each & group))
        ]
    together = dict(splits)
    for group in merged:
        members = sorted(group, key=lambda each: (not each.split, each.pk not in splits, each.pk))
        split = members[0].split or splits.get(members[0].pk, "")
        together |= {each.pk: split for each in members if each.pk in splits and not each.split}
    return together


def plan_folds(
    subjects: Collection[Subject], splits: Mapping[int, str], strata: Mapping[int, str], folds: int
) -> dict[int, int]:
    """For cross-validation among the train and validation subjects. Test subjects are in no fold."""
    learning = [each for each in subjects if splits[each.pk] in (Split.TRAIN, Split.VALIDATION)]
    return {subject.pk: at % folds for at, subject in enumerate(_in_order(learning, strata))}


def _in_order(subjects: Collection[Subject], strata: Mapping[int, str]) -> list[Subject]:
    """Stratum by stratum, in a fixed shuffle."""
    return sorted(subjects, key=lambda each: (strata[each.pk], hashlib.sha256(each.code.encode()).digest()))
