"""How well readers agree: with each other, with the proposal, with gold and with the final labels."""

from collections import Counter, defaultdict

from inference.evaluation import mark_agreement
from inference.evaluation.agreement import CLASSES, Agreement
from inference.evaluation.custom_agreement import figures_of
from inference.labels.custom_sets import Kind
from inference.labels.optional_marks import TITLES
from labeling.evidence.report import Report, Row, Table
from labeling.evidence.tallies import AIDED, IMPORTED, MIXED, UNAIDED

CONDITIONS = (AIDED, UNAIDED, MIXED, IMPORTED)
#: Shown instead of the readers' names in the row that pools all pairs of one condition.
ALL_PAIRS = "(all pairs)"

FIGURES = {
    "beats": "Beats",
    "matched_percent": "Found by both, %",
    "same_class_percent": "Same class, %",
    "kappa": "Kappa",
    "af_s": "AF by either, s",
    "af_overlap_percent": "AF overlap, %",
    "t_ends": "T-ends",
    "t_bias_ms": "T-end bias, ms",
    "t_sd_ms": "SD, ms",
    "t_mae_ms": "Mean absolute difference, ms",
    "t_low_ms": "Lower limit, ms",
    "t_high_ms": "Upper limit, ms",
}
REFERENCE_NAMES = {"gold": "the gold labels", "final": "the final labels"}
MEASURES = {
    Kind.SPANS: "Overlap of marked seconds",
    Kind.POINTS: "Points matched",
    Kind.BEAT_TAGS: "Tags matched",
    Kind.CHOICE: "Same choice",
    Kind.CHOICES: "Same choices",
    Kind.TEXT: "Same text",
}
PAIR = {"condition": "Read", "first": "First reader", "second": "Second reader"}


def _pairs(report: Report) -> list[tuple[Row, Agreement]]:
    """Return the agreement of each pair of readers by condition, led by a pooled row if there are several."""
    sums: dict[str, dict[tuple[str, ...], Agreement]] = defaultdict(lambda: defaultdict(Agreement))
    for _, pair in report.each("pairs"):
        names = tuple(report.names[author] for author in pair["authors"])
        sums[pair["condition"]][names] += Agreement.from_lists(pair["agreement"])
    rows = []
    for condition in CONDITIONS:
        pairs = sorted(sums[condition].items(), key=lambda pair: pair[0])
        pooled = [((ALL_PAIRS, ""), sum(sums[condition].values(), Agreement()))] if len(pairs) > 1 else []
        rows += [(dict(zip(PAIR, (condition, *names), strict=True)), sum_) for names, sum_ in pooled + pairs]
    return rows


def agreement(report: Report) -> list[Row]:
    return [who | found.figures() for who, found in _pairs(report)]


def confusion(report: Report) -> list[Row]:
    return [
        who | {"class": name} | dict(zip(CLASSES, counts, strict=True))
        for who, found in _pairs(report)
        if found.confusion.any()
        for name, counts in zip(CLASSES, found.confusion.tolist(), strict=True)
    ]


def t_ends(report: Report) -> list[Row]:
    return [
        dict(zip(PAIR, (pair["condition"], *(report.names[pk] for pk in pair["authors"])), strict=True))
        | {"recording": recording.name, "time_s": time_s, "mean_ms": mean_ms, "difference_ms": difference_ms}
        for recording, pair in report.each("pairs")
        for time_s, mean_ms, difference_ms in pair["t_ends"]
    ]


def proposal_agreement(report: Report) -> list[Row]:
    sums: dict[str, Agreement] = defaultdict(Agreement)
    for _, entry in report.each("proposals"):
        sums[entry["condition"]] += Agreement.from_lists(entry["seen"])
    return [{"condition": name} | sums[name].figures() for name in CONDITIONS if sums[name]]


def references(report: Report) -> list[Row]:
    sums: dict[tuple[str, str], Agreement] = defaultdict(Agreement)
    for _, entry in report.each("references"):
        sums[entry["reference"], report.names[entry["author"]]] += Agreement.from_lists(entry["agreement"])
    return [
        {"against": against, "reader": name} | sums[against, name].figures() for against, name in sorted(sums)
    ]


def label_sets(report: Report) -> list[Row]:
    """Return the agreement on each label set: of all pairs, of each pair, and of each reader with gold and
    with the final labels.
    """
    sums = _summed(report, "label_sets", "set")
    return [
        {"set": each.name, "measure": MEASURES[each.kind], "first": first, "second": second}
        | figures_of(counts, each)
        for each in report.project.custom_sets
        for (first, second), counts in sums.get(each.id, ())
    ]


def wave_marks(report: Report) -> list[Row]:
    """Return the agreement on each wave mark, for the same pairs as `label_sets`."""
    sums = _summed(report, "wave_marks", "mark")
    return [
        {"mark": title, "first": first, "second": second} | mark_agreement.figures_of(counts)
        for name, title in TITLES.items()
        for (first, second), counts in sums.get(name, ())
    ]


def _summed(report: Report, kind: str, by: str) -> dict[object, list[tuple[tuple[str, ...], Counter[str]]]]:
    """For each value of `by`, list the counts of all pairs, of each pair, and with the references."""
    sums: dict[tuple[object, bool], dict[tuple[str, ...], Counter[str]]] = defaultdict(
        lambda: defaultdict(Counter)
    )
    for _, pair in report.each(kind):
        names = [report.names[author] for author in pair["authors"]]
        names += [REFERENCE_NAMES[pair["reference"]]] if "reference" in pair else []
        sums[pair[by], "reference" in pair][tuple(names)].update(pair["counts"])
    listed = {}
    for key in {key for key, _ in sums}:
        pairs, references = (sorted(sums[key, is_reference].items()) for is_reference in (False, True))
        pooled: Counter[str] = Counter()
        for _, counts in pairs:
            pooled.update(counts)  # adding would drop a negative sum
        listed[key] = [*[((ALL_PAIRS, ""), pooled)] * (len(pairs) > 1), *pairs, *references]
    return listed


TABLES = {
    "label-sets": Table(
        {"set": "Label set", "first": "Reader", "second": "Compared with", "measure": "Measure"}
        | {"compared": "Compared", "agreed_percent": "Agreed, %", "kappa": "Kappa"},
        label_sets,
    ),
    "wave-marks": Table(
        {"mark": "Mark", "first": "Reader", "second": "Compared with", "compared": "Beats"}
        | {"same_presence_percent": "Both or neither marked, %", "measured": "Marked by both"}
        | {"bias_ms": "Bias, ms", "sd_ms": "SD, ms", "mae_ms": "Mean distance, ms"},
        wave_marks,
    ),
    "agreement": Table(PAIR | FIGURES, agreement),
    "confusion": Table(
        PAIR | {"class": "First reader's class"} | {name: name for name in CLASSES}, confusion
    ),
    "t-ends": Table(
        PAIR
        | {"recording": "Recording", "time_s": "Time, s"}
        | {"mean_ms": "Mean R to T-end, ms", "difference_ms": "Second minus first, ms"},
        t_ends,
    ),
    "sway": Table({"condition": "Read"} | FIGURES, proposal_agreement),
    "references": Table({"against": "Against", "reader": "Reader"} | FIGURES, references),
}
