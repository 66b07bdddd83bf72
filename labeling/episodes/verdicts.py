"""Checking a verdict on an episode, and recording it beside the edit that it makes."""

from inference import ranges
from inference.episodes.kinds import KINDS, OUTCOMES, renames_of
from inference.episodes.verdicts import Episode, Verdict
from inference.errors import InputError
from inference.ranges import Range
from labeling.episodes.listing import EpisodeList
from labeling.errors import Conflict
from labeling.models import Edit, EpisodeVerdict, State
from labeling.readings.outline import Outline


def checked_verdict(outline: Outline, kind: str, start: int, stop: int, outcome: str | None) -> Verdict:
    """Return the verdict, or refuse it if the episode is gone, is locked, or cannot become `outcome`."""
    recording, episode = outline.recording, Episode(KINDS[kind], start, stop)
    renames = [each.key for each in renames_of(episode.kind).values()]
    if outcome not in (None, kind, *renames):
        raise InputError(
            f"An episode of the kind {kind} can be renamed to: {', '.join(renames) or 'nothing'}."
        )
    if not EpisodeList(outline).holds(episode):
        raise Conflict("That episode is no longer there.", "gone")
    if kind != "event":
        wanted = OUTCOMES[outcome] if outcome else episode.kind
        for layer in sorted({episode.kind.layer, wanted.layer if wanted.rhythm else episode.kind.layer}):
            if ranges.clip(outline.samples_where(layer, [State.APPROVED]), start, stop + 1):
                raise Conflict(f"The {layer} layer is approved here. A reviewer can reopen it.", "locked")
            if outcome != kind and layer not in recording.project.labelled:
                raise Conflict(f"{recording.project.name} does not label {layer}.", "locked")
    return Verdict(
        episode, OUTCOMES[outcome] if outcome else None, recording.fs, recording.length, recording.gap_ranges
    )


def segments_changed_by(verdict: Verdict, segment_samples: int) -> list[Range]:
    """Return the runs of segments that a verdict can change. Confirming stays within the episode's rows."""
    rows = verdict.episode.rows(verdict.fs, verdict.length)
    parts = rows if verdict.outcome == verdict.episode.kind else [(rows[0][0], rows[-1][1])]
    return [(start // segment_samples, -(-stop // segment_samples)) for start, stop in parts]


def record(verdict: Verdict, edit: Edit) -> None:
    episode = verdict.episode
    EpisodeVerdict.objects.create(
        recording_id=edit.recording_id,
        author_id=edit.author_id,
        edit=edit,
        kind=episode.kind.key,
        start=episode.start,
        stop=episode.stop,
        outcome=verdict.outcome.key if verdict.outcome else "",
    )


def take_back(edit: Edit) -> None:
    """Mark the verdict of an edit that is being undone, if it has one."""
    EpisodeVerdict.objects.filter(edit=edit).update(undone=True)
