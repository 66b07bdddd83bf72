from collections import Counter

from labeling.models import Subject
from labeling.releases.splits import plan_folds, plan_splits


def test_each_split_and_fold_gets_its_share_of_the_subjects_with_af():
    subjects = [Subject(pk=pk, code=f"s{pk}") for pk in range(1, 61)]
    strata = {subject.pk: "AF" if subject.pk % 6 == 0 else "N" for subject in subjects}
    splits = plan_splits(subjects, (), strata)
    assert Counter(splits[pk] for pk in strata if strata[pk] == "AF") == {
        "train": 6,
        "test": 2,
        "validation": 2,
    }
    assert Counter(splits.values()) == {"train": 36, "test": 12, "validation": 12}
    folds = plan_folds(subjects, splits, strata, 4)
    assert set(folds) == {pk for pk, split in splits.items() if split != "test"}
    assert Counter((fold, strata[pk]) for pk, fold in folds.items()) == {
        (fold, stratum): count for fold in range(4) for stratum, count in (("AF", 2), ("N", 10))
    }


def test_subjects_who_share_samples_share_a_fold_even_through_a_third():
    subjects = [Subject(pk=pk, code=f"s{pk}") for pk in range(12)]
    outside = Subject(pk=99, code="not in the release")
    groups = [{subjects[0], outside}, {outside, subjects[1]}, {subjects[1], subjects[2]}, set(subjects[3:5])]
    folds = plan_folds(subjects, dict.fromkeys(range(12), "train"), dict.fromkeys(range(12), "N"), 4, groups)
    assert (folds[1], folds[2], folds[4]) == (folds[0], folds[0], folds[3])
    assert (set(folds), set(folds.values())) == (set(range(12)), {0, 1, 2, 3})
