"""Finding the columns that hold the positions and the texts in a table of labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from inference.formats.channels import ECG_NAME, is_voltage
from inference.formats.labels import confidences, words
from inference.formats.labels.positions import PEAKS, SAMPLES
from inference.formats.tables.cells import SECONDS, is_clock, name_and_unit, number
from inference.formats.tables.columns import INTERVAL_NAME
from inference.labels.optional_marks import OPTIONAL_MARKS, P_END, P_ONSET, QRS_END

PREDICTED = "(pred|predicted|prediction|ypred)(symbol|label|class|rhythm)?"
#: The accepted names of each column, best first, without any word for its unit.
ROLES = {
    "start": r"sample|(r|rpeaks?|peaks?|beats?|qrs)|start|onset|begin|from|time(stamp)?|t|position|location|",
    "stop": "stop|end|offset|to",
    "duration": "duration|length",
    "label": "symbol|label|annotation|type|class|rhythm|beattype|beatclass|description|code|event|text|beat|"
    + PREDICTED,
    "text": "text|aux|auxnote|note",
    "record": "record(ing)?|file(name)?",
    words.ONSET: "qrsonset",
    words.T_PEAK: "tpeak",
    words.T_END: "tend|toffset",
    words.UNMEASURABLE: "tunmeasurable",
    P_ONSET.title: "ponset",
    words.P_PEAK: "ppeak",
    P_END.title: "pend|poffset",
    QRS_END.title: "qrsend|qrsoffset",
    **{words.unmeasurable(mark): f"{mark.name.replace('_', '')}unmeasurable" for mark in OPTIONAL_MARKS},
    **{name: name for name in ("subtype", "channel", "number", "origin")},
}
FORMS = {role: [*map(re.compile, re.split(r"\|(?![^(]*\))", forms))] for role, forms in ROLES.items()}
SAMPLE_HEADING = re.compile(r"samples?|index|idx|indices")
#: The peaks of other waves, and of other signals.
OTHER_PEAKS = re.compile(
    r"(?i)(?<![a-z])[pqst][ _-]?(peak|wave|loc)|onset|offset|_o(n|ff)$|ppg|pleth|pulse|resp|co2"
)
MIN_PEAKS = 3
MIN_RR_SAMPLES, MAX_RR_SAMPLES, MIN_RR_S, MAX_RR_S = 21, 30_000, 0.08, 3

Rows = list[list[str]]


@dataclass(frozen=True)
class Heading:
    row: int  # -1 where there is none
    columns: dict[str, int]
    units: dict[str, float | str | None]
    #: A column of times beside the sample numbers, and the seconds in its unit.
    times: tuple[int, float] | None = None
    #: The name and place of each column of probabilities, by what `confidences.subject_of` says it is about.
    probabilities: dict[str, tuple[str, int]] = field(default_factory=dict)


def heading_of(rows: Rows) -> Heading | None:
    """Find the heading in a table's first rows, or return None if it is not a table of labels."""
    for index, row in enumerate(rows[:20]):
        if any(row) and (
            heading := _named(index, _without_numbering(row, rows[index + 1 :]))
            or _unnamed(index, rows[index:])
        ):
            return heading if _is_sparse(heading, rows) else None
    return _bare(rows)


def with_predicted_labels(rows: Rows) -> Rows:
    """Make a model's column the labels, in a table that may have the true labels beside it."""
    if not (heading := heading_of(rows[:200])) or heading.row < 0:
        return rows
    keys = [re.sub("[^a-z]", "", cell.casefold()) for cell in rows[heading.row]]
    if not (any(re.fullmatch(PREDICTED, key) for key in keys)):
        return rows
    names = [
        "?" if re.fullmatch(ROLES["label"], key) and not re.fullmatch(f"beat|{PREDICTED}", key) else cell
        for key, cell in zip(keys, rows[heading.row], strict=True)
    ]
    return [*rows[: heading.row], names, *rows[heading.row + 1 :]]


def _without_numbering(names: list[str], body: Rows) -> list[str]:
    """A column that only numbers the rows may be called an index too."""
    columns = [[row[at] for row in body[:10] if len(row) > at] for at in range(len(names))]
    counting = ([str(n) for n in range(first, first + len(body[:10]))] for first in (0, 1))
    numberings = [each for each in counting if len(each) > 2]
    return [
        "?"
        if cells in numberings and re.search(f"{SAMPLE_HEADING.pattern}|beat|peak", name.lower())
        else name
        for name, cells in zip(names, columns, strict=True)
    ]


def _named(index: int, row: list[str]) -> Heading | None:
    if not any(map(str.isalpha, re.sub(r"(?i)\de[-+]?\d", "", "".join(row)))):  # a row of samples
        return None
    keys, units = [], []
    probabilities: dict[str, tuple[str, int]] = {}
    for at, cell in enumerate(row):
        name, unit = name_and_unit(cell.lstrip("# "))
        if subject := confidences.subject_of(cell):
            probabilities.setdefault(subject, (cell, at))
            name, unit = "?", ""
        if is_voltage(unit) or (ECG_NAME.search(name) and not re.search("(?i)peak|onset|offset", name)):
            return None
        key = re.sub(r"[^a-z]|^ecg", "", name.casefold())
        counts = SAMPLE_HEADING.search(key + unit.casefold())
        units.append(SAMPLES if counts else SECONDS.get(unit.casefold()))
        keys.append(
            (
                "sample"
                if not SAMPLE_HEADING.sub("", key).removesuffix("number")
                else SAMPLE_HEADING.sub("", key)
            )
            if counts
            else re.sub("(?<=.)time", "", key) or "?" * (not unit)
        )
    columns: dict[str, int] = {}
    for role, forms in FORMS.items():
        choices = (
            at
            for form in forms
            for at, key in enumerate(keys)
            if form.fullmatch(key) and at not in columns.values()
        )
        if (found := next(choices, None)) is not None:
            columns[role] = found
    is_peaks = "start" in columns and re.search("(?i)peak|beat|qrs", row[columns["start"]])
    if "start" not in columns or not (
        "label" in columns or is_peaks or confidences.classes_in(probabilities)
    ):
        return None
    own = SAMPLES if "origin" in columns else None  # Beatmark's own tables
    times = (
        (at, unit)
        for at, unit in enumerate(units)
        if isinstance(unit, float) and re.fullmatch(ROLES["start"], keys[at]) and not own
    )
    column_units = {role: units[at] or own for role, at in columns.items()}
    if list(columns) == ["start"] and not probabilities:
        column_units["start"] = column_units["start"] or PEAKS
    return Heading(index, columns, column_units, next(times, None), probabilities)


def _unnamed(index: int, rows: Rows) -> Heading | None:
    """Recognise rows without a heading: a time and a label, or Audacity's start, stop and label."""
    width = len(rows[0])
    rows = [row for row in rows[:30] if any(row)]
    if width not in (2, 3) or number(rows[0][-1]) is not None:
        return None
    fits = [
        len(row) == width
        and all(is_clock(cell) or (number(cell) or 0) > 0 or cell.startswith("0") for cell in row[:-1])
        for row in rows
    ]
    known = (bool(words.beat_symbol(row[-1]) or words.rhythm_text(row[-1])) for row in rows)
    if not fits[0] or np.mean(fits) < 0.9 or sum(known) < len(rows) / 2:
        return None
    columns = dict(zip(("start", "stop")[: width - 1], range(2), strict=False)) | {"label": width - 1}
    return Heading(index - 1, columns, dict.fromkeys(columns))


def _bare(rows: Rows) -> Heading | None:
    """Recognise nothing but R peaks, perhaps under a heading and beside the row numbers that pandas adds."""
    # pandas heads a column that has no name with 0.
    starts = (at for at, row in enumerate(rows[:20]) if row and _is_number(row[0]) and row != ["0"])
    first = next(starts, None)
    if first is None or INTERVAL_NAME.search(" ".join(cell for row in rows[:first] for cell in row)):
        return None
    heading, body = rows[first - 1] if first else [], [row for row in rows[first : first + 200] if any(row)]
    numeric = [at for at, cell in enumerate(body[0]) if _is_number(cell)]
    if numeric not in ([0], [0, 1]) or (not any(heading) and any(body[0][len(numeric) :])):
        return None
    at, counted = numeric[-1], [str(count) for count in range(len(body) + 1)]
    if at and [row[0] for row in body] not in (counted[:-1], counted[1:]):
        if not _are_peaks_and_heights(body):
            return None
        at = 0
    name, unit = name_and_unit(heading[min(at, len(heading) - 1)].lstrip("# ") if heading else "")
    cells = [row[at] if len(row) > at else "" for row in body]
    readings = (np.array([number(cell, grouped) for cell in cells], float) for grouped in (False, True))
    known = (values[np.isfinite(values)] for values in readings)
    if is_voltage(unit) or OTHER_PEAKS.search(name):
        return None
    if not any(len(each) > 0.8 * len(cells) and is_list_of_peaks(each) for each in known):
        return None
    stated = SAMPLES if SAMPLE_HEADING.search(name.casefold()) else SECONDS.get(unit.casefold())
    return Heading(first - 1, {"start": at}, {"start": stated or PEAKS})


def _are_peaks_and_heights(body: Rows) -> bool:
    """Unlike a signal's times and samples, the first column steps unevenly and the second is no wave."""
    pairs = np.array([[number(cell) for cell in [*row, ""][:2]] for row in body], float)
    if len(pairs) < MIN_PEAKS or not np.isfinite(pairs).all():
        return False
    steps, heights = np.diff(pairs[:, 0]), pairs[:, 1]
    return bool(steps.std() > 0.005 * steps.mean() and np.diff(heights).var() > heights.var() > 0)


def _is_number(cell: str) -> bool:
    return bool(np.isfinite(np.array(number(cell), float)))


def is_list_of_peaks(values: NDArray[np.float64]) -> bool:
    """Whether the values rise by steps that could be beats, in samples, milliseconds or seconds."""
    steps = np.diff(values)
    if len(values) < MIN_PEAKS or not (values[0] >= 0 and (steps >= 0).all() and np.isfinite(values).all()):
        return False
    usual = np.median(steps)
    return bool(
        MIN_RR_SAMPLES <= usual <= MAX_RR_SAMPLES or ((values % 1).any() and MIN_RR_S <= usual <= MAX_RR_S)
    )


def _is_sparse(heading: Heading, rows: Sequence[list[str]]) -> bool:
    """Whether rows are further apart than samples. A table of samples may have a column of labels too."""
    at = heading.columns["start"]
    filled = [row[at] for row in rows[heading.row + 1 :] if len(row) > at and row[at]]
    seconds = (cell.rpartition(":")[2][:9].rstrip("Z+- ") if is_clock(cell) else cell for cell in filled)
    times = [value for cell in seconds if (value := number(cell)) is not None]
    if 2 * max(len(times), sum(map(is_clock, filled))) < len(filled) or not (
        filled or len(heading.columns) > 3
    ):
        return False
    if len(times) < 50 or "origin" in heading.columns:
        return True
    step = float(np.median(np.diff(np.clip(times, -1e20, 1e20))))
    has_more = len(rows[heading.row + 1]) > len(heading.columns) or heading.row < 0
    return not (
        has_more and (0 < step < 0.03 or (step % 1 == 0 and 0 < step <= 20 and heading.units["start"] != 1))
    )
