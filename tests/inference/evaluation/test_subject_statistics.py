import numpy as np
import pytest
from scipy.stats import t as student

from inference.evaluation.subject_statistics import compare_paired, intervals, pooled
from inference.recipes import Task


def subject(right_n=90, missed_v=0, right_v=10, false_v=0):
    pairs = [["N", "N", right_n], ["V", "N", missed_v], ["V", "V", right_v], ["N", "V", false_v]]
    return {"pairs": pairs, "t_ends": 0, "t_ends_near": 0}


def missing(*counts):
    return {f"s{at}": subject(missed_v=count, right_v=10 - count) for at, count in enumerate(counts)}


def test_the_paired_test_is_students_on_the_subjects_that_both_have():
    found = compare_paired(Task.ECTOPY, missing(1, 0, 2, 1), missing(3, 1, 2, 6, 9))
    differences = np.array([-20, -10, 0, -50])
    t = differences.mean() / (differences.std(ddof=1) / 2)
    assert found.p_value == pytest.approx(2 * student.sf(abs(t), 3))
    assert (found.corrections, found.worse) == ((10, 30), False)
    assert compare_paired(Task.ECTOPY, missing(1), {"another": subject()}) is None


def test_a_model_that_finds_no_v_is_worse_though_it_needs_fewer_corrections():
    found = compare_paired(Task.ECTOPY, {"s": subject(997, 3, 0)}, {"s": subject(993, 0, 3, 4)})
    assert (found.corrections, found.worse, found.p_value) == ((3, 4), True, None)


def test_a_t_end_that_is_off_is_a_correction():
    counts = {"pairs": [["beat", "beat", 99], ["beat", "-", 1]], "t_ends": 100, "t_ends_near": 81}
    figures = pooled(Task.WAVES, [counts])
    assert (figures["corrections"], figures["t_within_30ms"]) == (100, 81)


def test_intervals_come_from_how_subjects_differ_and_not_from_their_beats():
    alike, unlike = missing(*[5] * 40), missing(*[0, 10] * 20)
    assert intervals(Task.ECTOPY, list(alike.values()))["v_se"] == [50, 50]
    # The share of 40 fair coins has a standard deviation of 7.9%.
    assert intervals(Task.ECTOPY, list(unlike.values()))["v_se"] == pytest.approx([34.5, 65.5], abs=2.5)
