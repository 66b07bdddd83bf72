"""Reading one record's sets of labels for a preview or an import: their lead, rhythm and free text."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from inference.errors import InputError
from inference.formats import Lead, Source
from inference.formats.identity import without_identity
from inference.formats.labels.free_text import free_texts, with_free_text_changed
from inference.formats.labels.leads import family_of_set, lead_of_set
from inference.formats.labels.sets import PAIRED, LabelSet, label_sets, paired_set, read_set
from inference.formats.labels.unmarked_rhythm import unmarked_seconds
from inference.formats.readers import main_file, record_name
from inference.formats.source import Event
from inference.formats.wfdb.delineations import Delineation
from inference.formats.wfdb.labels import read_marks
from inference.labels.optional_marks import OptionalMark, marks_in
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

    @cached_property
    def _leads(self) -> dict[str, str]:
        """The lead of each WFDB file that names one."""
        named = (name for name, each in self.sets.items() if each.read is None)
        return {name: lead for name in named if (lead := lead_of_set(self.record, name, self.source))}

    def on_other_leads(self, extension: str, lead: Lead) -> list[str]:
        """Return the files that mark the other leads as this one marks `lead`, like LUDB's other eleven."""
        if self._leads.get(extension) != lead.name:
            return []
        family = family_of_set(extension, lead.name)
        return [
            name
            for name, own in self._leads.items()
            if own != lead.name and family_of_set(name, own) == family
        ]

    def comes_with_another(self, extension: str, lead: Lead) -> bool:
        """Whether these labels are of another lead, and are kept with chosen labels of the measuring lead."""
        return extension != self.options.proposal and any(
            extension in self.on_other_leads(name, lead) for name in self.options.labels
        )

    def delineations(self, found: ReadSet, lead: Lead, warnings: list[str]) -> list[Delineation]:
        """Return the wave marks of a WFDB file and of its other leads' files, just as they came."""
        if self.sets[found.extension].read or not has_waves(found.labels.beats).any():
            return []
        leads = {found.extension: lead.name} | {
            name: self._leads[name] for name in self.on_other_leads(found.extension, lead)
        }
        kept, timed = [], replace(lead, fs=lead.fs / self.source.speed)
        for name, own in leads.items():
            try:
                kept.append(
                    Delineation.of(name, own, read_marks(self.sets[name].files[0], self.record, timed))
                )
            except InputError as error:
                warnings.append(f"The marks of lead {own} were not kept. {error}")
        return list(filter(None, kept))

    @property
    def asked_lead(self) -> str:
        return self.options.of(self.record).lead

    @cached_property
    def marked_on(self) -> str | None:
        """The lead that the chosen labels were marked on, if they name one."""
        return next(filter(None, map(self._usual_lead, self.chosen)), None)

    def measuring_lead(self) -> Lead:
        """The lead that was asked for; else the one that the chosen labels were marked on; else the first."""
        return self.source.lead(self.asked_lead or self.marked_on)

    def _usual_lead(self, extension: str) -> str | None:
        if cart := self.sets[extension].cart:
            return next((each.name for each in self.source.leads if each.name == cart.usual_lead), None)
        return lead_of_set(self.record, extension, self.source)

    def read(self, extension: str, lead: Lead) -> ReadSet:
        labels, warnings = read_set(self.record, self.sets, extension, lead, self.source)
        cleaned = partial(without_identity, identity=self.source.identity)
        labels = with_free_text_changed(labels, cleaned if self.options.free_text else lambda text: "")
        marked_on = self._usual_lead(extension)
        return ReadSet(extension, labels, warnings, marked_on, unmarked_seconds(labels, lead.fs))

    def check_lead(self, found: ReadSet, lead: Lead) -> list[str]:
        """Refuse waves that were marked on another lead, and return a warning if theirs is unknown.

        Beats and rhythm hold for every lead.
        """
        if self.sets[found.extension].cart:  # only this lead's marks were read
            return []
        if found.lead == lead.name or not has_waves(found.labels.beats).any():
            return []
        if self.comes_with_another(found.extension, lead):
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


def kept_marks_notices(
    found: ReadSet, kept: Sequence[Delineation], labelled: Collection[OptionalMark]
) -> list[str]:
    """Say what becomes of the wave marks that the editor will not show."""
    notices = []
    if hidden := [f"{mark.title}s" for mark in marks_in(found.labels.beats) if mark not in labelled]:
        notices.append(
            f"The .{found.extension} file has marks that this project does not label ({', '.join(hidden)}). "
            "They are kept, and appear if an admin adds them in Settings."
        )
    if others := [each.lead for each in kept if each.name != found.extension]:
        where = (
            "Releases have them" if labelled else "Releases have them once P waves or QRS ends are labelled"
        )
        notices.append(
            f"The wave marks of the other leads are kept as they came ({', '.join(others)}). {where}."
        )
    return notices


def texts_of(source: Source, sets: Iterable[ReadSet]) -> list[str]:
    """The free text that importing these sets keeps, with that of the patient's events."""
    events = (event.text for event in source.events if event != Event(event.seconds))
    return list(dict.fromkeys([*events, *(text for each in sets for text in free_texts(each.labels))]))
