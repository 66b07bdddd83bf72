"""Assigning subjects to splits and folds, stratified so that each gets its share of every kind of ECG."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from labeling.models import Split, Subject

SHARES = {Split.TRAIN: 0.6, Split.TEST: 0.2, Split.VALIDATION: 0.2}
#: The thresholds from which a subject counts as having AF, and as having ectopy.
MIN_AF_S, MIN_ECTOPIC_SHARE = 30, 0.01


def stratum_of(counts: Mapping[str, float]) -> str:
    """Return a subject's stratum from their summed manifest counts. Rarer findings take precedence."""
    if counts["af_s"] >= MIN_AF_S:
        return "AF"
    return next((name for name in "AV" if counts[name] > MIN_ECTOPIC_SHARE * counts["beats"]), "N")


def plan_splits(
    subjects: Collection[Subject], learned: Collection[int] = (), strata: Mapping[int, str] | None = None
) -> dict[int, str]:
    """Return each subject's split, by subject id.

    A subject with no split yet goes to the split that is furthest below its share, in their stratum and
    overall. The shipped models cannot be scored on the `learned` subjects, so those are the last choice for
    test.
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
    together = dict(splits)
    for group in _merged(groups):
        members = sorted(group, key=lambda each: (not each.split, each.pk not in splits, each.pk))
        split = members[0].split or splits.get(members[0].pk, "")
        together |= {each.pk: split for each in members if each.pk in splits and not each.split}
    return together


def plan_folds(
    subjects: Collection[Subject],
    splits: Mapping[int, str],
    strata: Mapping[int, str],
    folds: int,
    groups: Iterable[set[Subject]] = (),
) -> dict[int, int]:
    """Assign the train and validation subjects to folds for cross-validation.

    Test subjects are in no fold. The subjects of each group share one.
    """
    learning = [each for each in subjects if splits[each.pk] in (Split.TRAIN, Split.VALIDATION)]
    group_of = {subject: group for group in _merged(groups) for subject in group}
    planned: dict[int, int] = {}
    sizes = [0] * folds
    for subject in _in_order(learning, strata):
        fellows = (planned[each.pk] for each in group_of.get(subject, ()) if each.pk in planned)
        planned[subject.pk] = fold = next(fellows, sizes.index(min(sizes)))
        sizes[fold] += 1
    return planned


def _merged(groups: Iterable[set[Subject]]) -> list[set[Subject]]:
    """Join the groups that have a subject in common."""
    merged: list[set[Subject]] = []
    for group in groups:
        merged = [each for each in merged if not each & group] + [
            group.union(*(each for each in merged if each & group))
        ]
    return merged


def _in_order(subjects: Collection[Subject], strata: Mapping[int, str]) -> list[Subject]:
    """Sort the subjects by stratum, and within each in a fixed pseudo-random order."""
    return sorted(subjects, key=lambda each: (strata[each.pk], hashlib.sha256(each.code.encode()).digest()))
