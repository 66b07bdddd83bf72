"""A model's confidences in a table of labels: one for each row, or a probability for each class."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from inference.formats.labels import words
from inference.formats.tables.cells import number
from inference.labels.schema import BEAT_CLASS, Labels

#: The subject of a column that gives the confidence in each row's own label.
OWN_LABEL = "own label"

_WORD = "confidences?|conf|probability|proba?|score|certainty|p"
OWN_COLUMN = re.compile(rf"((beat|label|class|rhythm|pred|prediction|max) ?)?({_WORD})", re.IGNORECASE)
T_END_COLUMN = re.compile(rf"t ?(end ?)?({_WORD})(?<!tp)", re.IGNORECASE)
CLASS_COLUMN = re.compile(rf"(?:{_WORD}) (.+)|(.+) (?:{_WORD})", re.IGNORECASE)

Column = NDArray[np.float64]


def subject_of(heading: str) -> str | None:
    """Say what a column's probabilities are about: OWN_LABEL, the T-end, or the label that it names."""
    name = " ".join(re.findall(r"[^\W_]+", heading[:100]))
    if OWN_COLUMN.fullmatch(name):
        return OWN_LABEL
    if T_END_COLUMN.fullmatch(name):
        return words.T_END
    label = (found := CLASS_COLUMN.fullmatch(name)) and (found[1] or found[2])
    label = label.upper() if label and len(label) == 1 else label
    return label if label and _meaning(label) else None


def classes_in(subjects: Iterable[str]) -> list[str]:
    """Return the classes that have a column of probabilities, if there are several to choose from."""
    classes = [subject for subject in subjects if subject not in (OWN_LABEL, words.T_END)]
    return classes if len(classes) > 1 else []


def probabilities(name: str, heading: str, cells: Sequence[str], warnings: list[str]) -> Column:
    """Read a column of fractions or percentages. A cell without a number gives NaN."""
    values = np.array([number(cell.removesuffix("%").strip()) for cell in cells], float)
    # Percentages must say so, since logits and counts also lie between 1 and 100.
    if "%" in heading or any(cell.endswith("%") for cell in cells):
        values /= 100
    if (outside := values[(values < 0) | (values > 1 + 1e-6)]).size:
        warnings.append(
            f"{name}: the column {heading} holds {outside[0]:g}, so it was not read as confidences. Give "
            "probabilities from 0 to 1, or put (%) in its heading."
        )
        values[:] = np.nan
    return np.minimum(values, 1)


def likeliest(columns: Mapping[str, Column]) -> list[str]:
    """Return the most probable class of each row, "" where it has none, or [] if the table has no classes."""
    if not (classes := classes_in(columns)):
        return []
    table = np.nan_to_num([columns[name] for name in classes], nan=-1)
    return np.where(table.max(axis=0) < 0, "", np.array(classes)[table.argmax(axis=0)]).tolist()


def of_labels(labels: Sequence[str], columns: Mapping[str, Column]) -> list[float | None]:
    """Return the confidence in each row's label: the stated one, or else the probability of its class."""
    stated = columns.get(OWN_LABEL, np.full(len(labels), np.nan))
    for subject, column in columns.items():
        if subject not in (OWN_LABEL, words.T_END):
            is_its_class = np.array([_meaning(label) == _meaning(subject) for label in labels], bool)
            stated = np.where(is_its_class & np.isnan(stated), column, stated)
    return optional(stated, len(labels))


def optional(column: Column | None, rows: int) -> list[float | None]:
    if column is None:
        return [None] * rows
    return [None if math.isnan(value) else value for value in column.tolist()]


def without_confidences(labels: Labels) -> Labels:
    """Return a copy for labels that stand as a reading, and so are no longer a model's guesses."""
    beats = labels.beats.copy()
    beats["confidence"] = beats["t_confidence"] = np.nan
    return replace(labels, beats=beats, spans=tuple(replace(span, confidence=None) for span in labels.spans))


@lru_cache(maxsize=1024)
def _meaning(label: str) -> str | None:
    """The beat class or the rhythm that a label names. "Normal" is the same as a beat and as a rhythm."""
    symbol = words.beat_symbol(label)
    meaning = BEAT_CLASS[symbol] if symbol else words.rhythm_text(label)
    return "N" if meaning == "(N" else meaning
