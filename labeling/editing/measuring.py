"""A reader's calipers: saving them, and the median beats and proposals that they work from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from inference.errors import InputError
from inference.labels.edits import Edited
from inference.labels.measurement_rules import (
    check_consecutive,
    check_measurement,
    is_same,
    r_samples,
    with_origin,
)
from inference.labels.schema import Labels, Layer, Measurement
from inference.signal.median_beats import MedianBeats, median_beats
from labeling.models import Author, Recording, User
from labeling.readings.visibility import View, view_of
from labeling.recordings import calipers
from labeling.storage import files


def require_resting(recording: Recording) -> None:
    if not recording.is_resting:
        raise InputError(
            f"{recording.name} is not a resting ECG, which is short and has eight leads or more."
        )


def with_measurement(
    edited: Edited,
    sent: Measurement | None,
    view: View,
    user: User,
    *,
    history: Callable[[], Iterable[Labels]],
    changes_beats: bool,
) -> Edited:
    """Add the checked measurement to the first segment of a save. `history` yields its earlier states."""
    before = view.labels.measurement
    known = [each for each in (before, view.started_from.measurement) if each]
    if sent and not any(is_same(sent, each) for each in known):
        _check(sent, known, view.recording, user, history, changes_beats)
    changed = edited.changed if is_same(sent, before) else edited.changed | {Layer.WAVES}
    return Edited(replace(edited.labels, measurement=sent and with_origin(sent, known)), changed)


def medians_for(
    *,
    recording: Recording,
    user: User,
    author: Author | None = None,
    left_out_leads: Sequence[str] = (),
    left_out_beats: Sequence[int] = (),
) -> MedianBeats:
    """Make the median beats from the beats that the user sees, in their own reading or in `author`'s."""
    require_resting(recording)
    beats = view_of(recording, user, author=author).labels.beats
    return median_beats(calipers.leads_of(recording).strip(left_out_leads), beats, left_out=left_out_beats)


def propose_for(
    *,
    recording: Recording,
    user: User,
    lead: str = "",
    first_beat: int | None = None,
    left_out_leads: Sequence[str] = (),
    left_out_beats: Sequence[int] = (),
) -> Measurement:
    """Propose calipers for the user's saved beats, and store nothing. Unaided, every mark is absent."""
    require_resting(recording)
    view, names = view_of(recording, user), calipers.leads_of(recording).names
    if not recording.project.caliper_method:
        raise InputError(f"{recording.project.name} states no method of measuring. An admin can choose one.")
    if lead and lead not in names:
        raise InputError(f"There is no lead {lead!r}. The leads are {', '.join(names)}.")
    found = calipers.proposed_measurement(
        view.labels,
        recording.project,
        files.samples_of(recording),
        recording.lead,
        unaided=any(stretch.unaided for stretch in view.stretches),
        lead=lead,
        first_beat=first_beat,
        left_out_leads=left_out_leads,
        left_out_beats=left_out_beats,
    )
    if not found:
        raise InputError("There are no beats to measure. Mark the beats first.")
    return found


def _check(
    sent: Measurement,
    known: list[Measurement],
    recording: Recording,
    user: User,
    history: Callable[[], Iterable[Labels]],
    changes_beats: bool,
) -> None:
    def check(known: list[Measurement]) -> None:
        check_measurement(
            sent,
            known,
            method=recording.project.caliper_method,
            leads=calipers.leads_of(recording).names,
            fs=recording.fs,
            length=recording.length,
        )
        # The same save may hold the choice of three beats and a later change of one of them.
        if r_samples(sent) and r_samples(sent) not in map(r_samples, known) and not changes_beats:
            check_consecutive(sent, view_of(recording, user).labels.beats)

    if not known:
        require_resting(recording)
    try:
        check(known)
    except InputError:
        # An undo may bring back what today's rules would refuse. The history is read only then.
        check([*known, *(labels.measurement for labels in history() if labels.measurement)])
