"""Reading one record's sets of labels for a preview or an import: their lead, rhythm and free text."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from inference.errors import InputError
from inference.formats import Lead, Source
from inference.formats.identity import without_identity
from inference.formats.labels.free_text import free_texts, with_free_text_changed
from inference.formats.labels.leads import lead_of_set
from inference.formats.labels.sets import PAIRED, LabelSet, label_sets, paired_set, read_set
from inference.formats.labels.unmarked_rhythm import unmarked_seconds
from inference.formats.readers import main_file, record_name
from inference.formats.source import Event
from inference.labels.schema import Labels, has_waves
from labeling.importing.options import ImportOptions


@dataclass(frozen=True)
class ReadSet:
    extension: str
    labels: Labels
    warnings: tuple[str, ...]
    #: The lead that the labels were marked on, if that is known.
    lead: str | None
    #: Seconds with beats and no rhythm.
    unmarked_s: float


class RecordLabels:
    def __init__(self, record: Path, source: Source, options: ImportOptions) -> None:
        self.record, self.source, self.options = main_file(record), source, options
        self.chosen = [name for name in options.extensions if name in self.sets]

    @cached_property
    def sets(self) -> dict[str, LabelSet]:
        file = self.options.of(self.record).paired
        return label_sets(self.record) | (
            {PAIRED: paired_set(file, record_name(self.record))} if file else {}
        )

    @property
    def extensions(self) -> list[str]:
        return list(self.sets)

    def measuring_lead(self) -> Lead:
        """The lead that was asked for; else the one that the chosen labels were marked on; else the first."""
        marked_on = (lead_of_set(self.record, name, self.source) for name in self.chosen)
        return self.source.lead(self.options.of(self.record).lead or next(filter(None, marked_on), None))

    def read(self, extension: str, lead: Lead) -> ReadSet:
        labels, warnings = read_set(self.record, self.sets, extension, lead, self.source)
        cleaned = partial(without_identity, identity=self.source.identity)
        labels = with_free_text_changed(labels, cleaned if self.options.free_text else lambda text: "")
        marked_on = lead_of_set(self.record, extension, self.source)
        return ReadSet(extension, labels, warnings, marked_on, unmarked_seconds(labels, lead.fs))

    def check_lead(self, found: ReadSet, lead: Lead) -> list[str]:
        """Refuse waves that were marked on another lead, and return a warning if theirs is unknown.

        Beats and rhythm hold for every lead.
        """
        if found.lead == lead.name or not has_waves(found.labels.beats).any():
            return []
        if found.lead:
            fitting = (
                name for name in self.extensions if lead_of_set(self.record, name, self.source) == lead.name
            )
            advice = next((f"Import .{name} instead" for name in fitting), "Leave them out")
            raise InputError(
                f"The waves in .{found.extension} were marked on lead {found.lead}, and lead {lead.name} is "
                f"measured. {advice}, or measure lead {found.lead}."
            )
        if lead.name == next((each.name for each in self.source.leads if each.is_ecg), lead.name):
            return []
        return [
            f"The .{found.extension} labels do not say which lead their waves were marked on. They go on "
            f"lead {lead.name}, so check that it is theirs."
        ]


def is_unmarked_warning(warning: str, extension: str) -> bool:
    return warning.startswith(f"The .{extension} labels have ") and warning.endswith("(--unmarked-sinus).")


def unmarked_warning(found: ReadSet) -> str:
    seconds = found.unmarked_s
    length = f"{seconds:,.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} min"
    return (
        f"The .{found.extension} labels have {length} of beats with no rhythm mark, so that rhythm stays "
        "unlabelled. If it is sinus rhythm, import them again and take unmarked time as sinus "
        "(--unmarked-sinus)."
    )


def texts_of(source: Source, sets: Iterable[ReadSet]) -> list[str]:
    """The free text that importing these sets keeps, with that of the patient's events."""
    events = (event.text for event in source.events if event != Event(event.seconds))
    return list(dict.fromkeys([*events, *(text for each in sets for text in free_texts(each.labels))]))
