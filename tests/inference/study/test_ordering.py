import random

import pytest

from inference.study.ordering import positions_of
from tests import depth

IN_ORDER = [
    [
        "Screening",
        "Day -14",
        "Day -1",
        "Day 1",
        "day 2",
        "Day 10",
        "Week 2",
        "Month 3",
        "Unscheduled",
        "Follow-up",
    ],
    [
        "-1 h 30 min",
        "-1 h",
        "30 min pre-dose",
        "Pre-dose",
        "0 h",
        "15 min",
        "0.5 h",
        "75 min",
        "1h30",
        "2:15",
        "12 h",
    ],
    ["Predose 1", "Predose 2", "0,5", "1", "2", "12", "24"],
    ["Visit 1 (screening)", "Visit 2 (baseline)", "Visit 3", "Visit 11", "End of study"],
    ["C1D1", "C1D8", "C1D15", "C2D1"],
    ["Cycle 1 Day 8", "Cycle 1 Day 15", "Cycle 2 Day 1"],
    ["Day 1 pre-dose", "Day 1 2 h", "Day 1 12 h", "Day 8 30 min pre-dose", "Day 8 pre-dose", "Day 8 0.5h"],
    ["D-2", "D-1", "D1", "D2"],
    ["day-1", "day-2", "day-10"],
    ["2026-02-28", "2026-03-01", "2026-11-01"],
    ["Baseline", "W4", "M3", "M12"],
    ["pre", "post"],
    ["День 2", "День 10"],
]


@pytest.mark.parametrize("names", IN_ORDER)
def test_names_sort_by_the_time_that_they_state(names):
    assert list(positions_of(sorted(names, reverse=True))) == names


def test_a_name_that_states_no_time_is_not_known_to_be_early():
    at = positions_of(["Moxifloxacin", "Placebo", "Day 1", "Screening"])
    assert not at["Moxifloxacin"].precedes(at["Placebo"])
    assert not at["Day 1"].precedes(at["Placebo"])
    assert at["Screening"].precedes(at["Placebo"])


def test_times_in_any_unit_sort_as_their_minutes_do():
    generator = random.Random(0)
    forms = (lambda m: f"{m} min", lambda m: f"{m / 60:g}h", lambda m: f"{m / 60:g} Hours post dose")
    for _ in range(depth.examples(120)):
        names = [generator.choice(forms)(15 * step) for step in sorted(generator.sample(range(-8, 200), 8))]
        assert list(positions_of(generator.sample(names, 8))) == names


def test_any_text_has_a_position():
    generator = random.Random(1)
    pieces = [
        "-",
        "−",
        ".",
        ",",
        ":",
        " ",
        "_",
        "1",
        "٣",
        "²",
        "½",
        "07",
        "9" * 90,
        "h",
        "day",
        "pre",
        "m",
        "é",
    ]
    for _ in range(depth.examples(600)):
        names = {"".join(generator.choices(pieces, k=generator.randrange(7))) for _ in range(4)}
        positions = positions_of(names)
        assert set(positions) == names
        assert all(
            isinstance(each.is_before_dose, bool) and not each.precedes(each) for each in positions.values()
        )
