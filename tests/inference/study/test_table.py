import pytest

from inference.report.resting import FIGURES
from inference.study.baselines import Baseline, Kind, Slot, guess_baseline
from inference.study.table import outlier_counts, time_points


def table(baseline, *rows):
    """Each row is a slot and the QTcF of each of its replicates."""
    replicates = {slot: [dict.fromkeys(FIGURES) | {"qtcf_ms": each} for each in qtcf] for slot, *qtcf in rows}
    return time_points(replicates, baseline)


def changes(rows):
    return [row.changes["qtcf_ms"] if row.stage == "after baseline" else row.stage.value for row in rows]


def at(visit, time_point="", subject="S1", **more):
    return Slot(subject, visit=visit, time_point=time_point, **more)


def test_a_baseline_of_several_time_points_is_the_mean_of_their_means():
    rows = table(
        Baseline(Kind.FIXED, "Day 1", ("-1 h", "-0.5 h")),
        (at("Day 10", "-1 h"), 415),
        (at("Day 1", "2 h"), 420, 431, None),
        (at("Day 1", "-0.5 h"), 410),
        (at("Day 1", "-1 h"), 400, 402, 404),
        (at("Day 1", "-2 h"), 390),
        (at("Screening", "2 h"), 470),
        (at("Day 2", "2 h"),),
    )
    assert [row.means["qtcf_ms"] for row in rows] == [470, 390, 402, 410, 425.5, None, 415]
    assert changes(rows) == [*["before baseline"] * 2, *["baseline"] * 2, 19.5, None, 9]


def test_a_time_matched_baseline_compares_each_hour_with_the_same_hour_of_the_same_period():
    rows = table(
        Baseline(Kind.TIME_MATCHED, "Day -1"),
        *((at("Day -1", hour, period="1"), value) for hour, value in (("1 h", 400), ("4 h", 410))),
        *((at("Day 1", hour, period="1"), 430) for hour in ("1 h", "4 h", "8 h")),
        (at("Day -1", "1 h", period="2"), 420),
        (at("Day 1", "1 h", period="2"), 430),
    )
    assert changes(rows) == ["baseline", "baseline", 30, 20, None, "baseline", 10]


def test_each_visit_can_have_its_own_pre_dose_baseline():
    rows = table(
        Baseline(Kind.EACH_VISIT, "", ("pre-dose",)),
        *((at("V1", hour), value) for hour, value in (("pre-dose", 400), ("2 h", 405))),
        *((at("V2", hour), value) for hour, value in (("pre-dose", 420), ("2 h", 412))),
    )
    assert changes(rows) == ["baseline", 5, "baseline", -8]


def test_a_crossover_with_no_periods_never_borrows_another_treatments_baseline():
    baseline = Baseline(Kind.FIXED, "Day 1", ("0 h",))
    rows = table(
        baseline,
        *((at("Day 1", hour, treatment="A"), value) for hour, value in (("0 h", 400), ("2 h", 440))),
        *((at("Day 1", hour, treatment="B"), value) for hour, value in (("0 h", 420), ("2 h", 425))),
        (at("Day 1", "2 h", treatment="C"), 450),
    )
    assert changes(rows) == ["baseline", 40, "baseline", 5, None]
    # A single baseline serves every treatment, whatever it is filed under.
    rows = table(
        baseline, (at("Day 1", "0 h", treatment="none"), 400), (at("Day 8", "2 h", treatment="A"), 407)
    )
    assert changes(rows) == ["baseline", 7]


def test_outliers_are_subjects_and_a_value_at_a_limit_is_not_over_it():
    values = {"S1": (420, 450, 449), "S2": (420, 480, 451), "S10": (440, 500.1, 481), "S3": (None, 460, 400)}
    rows = table(
        Baseline(Kind.FIXED, "V1"),
        *(
            (at(f"V{n}", subject=code), value)
            for code, own in values.items()
            for n, value in enumerate(own, 1)
        ),
    )
    assert [row.slot.subject for row in rows[::3]] == ["S1", "S2", "S3", "S10"]
    assert outlier_counts([row for row in rows if row.stage == "after baseline"], "qtcf_ms") == {
        "subjects": 4,
        "over_450": 3,
        "over_480": 1,
        "over_500": 1,
        "subjects_with_baseline": 3,
        "rise_over_30": 2,
        "rise_over_60": 1,
    }


HOURS, DOSED = ("1 h", "2 h", "4 h"), ("-30 min", "pre-dose", "2 h", "4 h")
PREDOSE = DOSED[:2]


@pytest.mark.parametrize(
    ("schedule", "baseline"),
    [
        ({"V1": [""], "V2": [""], "Screening": [""]}, Baseline(Kind.FIXED, "V1")),
        ({"Drug": [""], "Baseline": [""]}, Baseline(Kind.FIXED, "Baseline")),
        ({"": HOURS}, Baseline(Kind.FIXED, "", ("1 h",))),
        ({"Day 1": DOSED, "Day 8": DOSED}, Baseline(Kind.FIXED, "Day 1", PREDOSE)),
        ({"Day -1": ["check-in"], "Day 1": DOSED}, Baseline(Kind.FIXED, "Day 1", PREDOSE)),
        ({"Day -1": DOSED, "Day 1": DOSED}, Baseline(Kind.TIME_MATCHED, "Day -1")),
        ({"V1": HOURS, "V2": HOURS}, Baseline(Kind.TIME_MATCHED, "V1")),
        ({}, Baseline()),
    ],
)
def test_the_baseline_is_guessed_from_the_schedule(schedule, baseline):
    assert guess_baseline([at(visit, each) for visit, own in schedule.items() for each in own]) == baseline


def test_a_crossover_is_guessed_to_have_a_baseline_at_each_visit():
    slots = [at(visit, each, treatment=drug) for visit, drug in (("V1", "A"), ("V2", "B")) for each in DOSED]
    assert guess_baseline(slots) == Baseline(Kind.EACH_VISIT, "", PREDOSE)
