"""How much the intervals of resting ECGs vary within a reader and between readers."""

from collections import defaultdict
from itertools import combinations
from statistics import fmean, stdev
from typing import Any

from labeling.evidence.agreement import ALL_PAIRS
from labeling.evidence.report import Report, Row, Table

INTERVALS = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtcf_ms": "QTcF"}
WITHIN, BETWEEN = "Within a reader", "Between readers"
ALL_READERS = "(all readers)"
#: The limits of agreement hold 95% of the differences, if those are normally distributed.
LIMIT_SDS = 1.96

Pair = tuple[dict[str, Any], dict[str, Any]]


def variability(report: Report) -> list[Row]:
    """Return the differences of each reader and of each pair, led by pooled rows if there are several.

    Imported readings are compared with each reader's, but are not pooled.
    """
    pairs: dict[str, dict[tuple[str, str], list[Pair]]] = {
        WITHIN: defaultdict(list),
        BETWEEN: defaultdict(list),
    }
    for _, counts in report.counts:
        for one, other in combinations(counts["intervals"], 2):
            is_own = one["reader"] == other["reader"]
            if one["method"] == other["method"] and (is_own or not (one["again"] or other["again"])):
                names = report.names[one["reader"]], report.names[other["reader"]]
                pairs[WITHIN if is_own else BETWEEN][names].append((one, other))
    rows = []
    for comparison, by_names in pairs.items():
        groups = sorted(by_names.items())
        of_people = [own for _, own in groups if not any(each["imported"] for each in own[0])]
        if len(of_people) > 1:
            pooled = ALL_READERS if comparison == WITHIN else ALL_PAIRS
            groups.insert(0, ((pooled, ""), [pair for own in of_people for pair in own]))
        rows += [
            {"comparison": comparison, "first": first, "second": second, "interval": label} | _limits(found)
            for (first, second), own in groups
            for name, label in INTERVALS.items()
            if (found := [b[name] - a[name] for a, b in own if None not in (a[name], b[name])])
        ]
    return rows


def _limits(differences: list[float]) -> Row:
    mean, sd = fmean(differences), stdev(differences) if len(differences) > 1 else None
    return {
        "ecgs": len(differences),
        "mean_ms": mean,
        "sd_ms": sd,
        "low_ms": None if sd is None else mean - LIMIT_SDS * sd,
        "high_ms": None if sd is None else mean + LIMIT_SDS * sd,
    }


TABLES = {
    "variability": Table(
        {
            "comparison": "Compared",
            "first": "First reading",
            "second": "Second reading",
            "interval": "Interval",
        }
        | {"ecgs": "ECGs", "mean_ms": "Mean difference, ms", "sd_ms": "SD, ms"}
        | {"low_ms": "Lower limit, ms", "high_ms": "Upper limit, ms"},
        variability,
    )
}
