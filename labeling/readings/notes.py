"""Imported notes, such as "sleep apnea". They belong to no layer, so nobody approves them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.labels.schema import Labels, Note
from labeling.models import Recording, User
from labeling.readings.gold_visibility import is_tested
from labeling.readings.segment_state import Stretch
from labeling.storage import files

COMMENT = '"'
#: The start, waves and end of ventricular flutter. They say where a file's beats cannot be labelled.
FLUTTER_SYMBOLS = ("[", "!", "]")


def imported_folders(recording: Recording) -> list[str]:
    return list(recording.revisions.exclude(imported="").order_by("pk").values_list("imported", flat=True))


def with_imported_notes(labels: Labels, recording: Recording) -> Labels:
    """Return the labels with the notes of every file that was imported for the recording.

    A note that the labels already hold, or that two files share, appears once.
    """
    notes = Counter(labels.notes)
    for folder in imported_folders(recording):
        notes |= Counter(_independent_notes(files.labels_in(folder)))
    return replace(labels, notes=tuple(sorted(notes.elements(), key=lambda note: note.sample)))


def notes_shown(recording: Recording, user: User, stretch: Stretch) -> tuple[Note, ...]:
    """Return the imported notes, unless they could sway a blind reading, or tell of gold or of the visit."""
    if stretch.blind or stretch.unaided or recording.is_masked or is_tested(user, recording.project):
        return ()
    proposal = stretch.proposal
    of_program = files.labels_in(proposal.labels).notes if proposal and proposal.program else ()
    return with_imported_notes(Labels(notes=of_program), recording).notes


def _independent_notes(imported: Labels) -> list[Note]:
    """Return a file's notes, except WFDB marks such as noise, which are approved with its beats."""
    if not imported.covered:
        return list(imported.notes)
    among_beats = ranges.contains(
        imported.covered, np.array([note.sample for note in imported.notes], np.int64)
    )
    return [
        note
        for note, is_among in zip(imported.notes, among_beats, strict=True)
        if note.symbol == COMMENT or not (is_among or note.symbol in FLUTTER_SYMBOLS)
    ]
