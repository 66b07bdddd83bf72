"""The label sets that a project defines. Marks refer to a set and a label by id, so both can be renamed."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

from inference.names import comparison_key

#: What tables and filters write for "looked at, and none here". No label may have this name.
NONE = "none"
#: Separates the labels in one cell of a table.
SEPARATOR = "; "
#: The colours that new labels get in turn. Each can be read on ECG paper.
COLOURS = ("#0b6cb8", "#c2410c", "#047857", "#9d2f8a", "#8a5a00", "#0e7490", "#b42318", "#4d7c0f", "#6d28d9")


class Kind(StrEnum):
    SPANS = "spans"
    POINTS = "points"
    BEAT_TAGS = "beat_tags"
    CHOICE = "choice"
    CHOICES = "choices"
    TEXT = "text"


class Scope(StrEnum):
    """What one choice or text is about. A recording's is edited and approved with its first segment."""

    SEGMENT = "segment"
    RECORDING = "recording"


KIND_NAMES = {
    Kind.SPANS: "Spans",
    Kind.POINTS: "Points",
    Kind.BEAT_TAGS: "Tags on a beat",
    Kind.CHOICE: "A choice of one",
    Kind.CHOICES: "A choice of several",
    Kind.TEXT: "A text",
}


@dataclass(frozen=True)
class CustomLabel:
    id: int
    name: str
    colour: str = ""
    key: str = ""
    guidance: str = ""
    retired: bool = False


@dataclass(frozen=True)
class CustomSet:
    id: int
    name: str
    kind: Kind
    scope: Scope = Scope.SEGMENT
    labels: tuple[CustomLabel, ...] = ()
    guidance: str = ""
    retired: bool = False

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "CustomSet":
        labels = tuple(CustomLabel(**label) for label in stored["labels"])
        return cls(
            **{**stored, "kind": Kind(stored["kind"]), "scope": Scope(stored["scope"]), "labels": labels}
        )

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"labels": [asdict(label) for label in self.labels]}

    @property
    def is_instant(self) -> bool:
        """Whether each label lies on one sample."""
        return self.kind in (Kind.POINTS, Kind.BEAT_TAGS)

    @property
    def is_whole(self) -> bool:
        """Whether a label is about a whole segment or recording."""
        return self.kind in (Kind.CHOICE, Kind.CHOICES, Kind.TEXT)

    def name_of(self, label: int | None) -> str:
        return next((each.name for each in self.labels if each.id == label), "")

    def label_named(self, name: str) -> CustomLabel | None:
        return next((each for each in self.labels if comparison_key(each.name) == comparison_key(name)), None)


def set_named(sets: Iterable[CustomSet], name: str) -> CustomSet | None:
    return next((each for each in sets if comparison_key(each.name) == comparison_key(name)), None)
