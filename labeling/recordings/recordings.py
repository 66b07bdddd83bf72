"""Finding recordings, moving them between subjects, and deleting them."""

import re
from collections.abc import Sequence
from functools import partial

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from labeling.access import require
from labeling.audit import audit_trail
from labeling.blinding import is_blinded, order_for, refuse_if_blinded
from labeling.errors import Conflict
from labeling.fields.filters import matching
from labeling.models import (
    Acceptance,
    LiveEvent,
    Project,
    Proposal,
    Recording,
    Release,
    ReleasedRecording,
    Revision,
    Role,
    Subject,
    User,
)
from labeling.models.recordings import BLIND_CODE_DIGITS, BLIND_CODE_PREFIX
from labeling.queues.ordering import rank_subject
from labeling.readings import segment_ranges
from labeling.readings.notes import imported_folders
from labeling.storage import files
from labeling.subjects.codes import SubjectIndex, study_code, subject_for
from labeling.subjects.subjects import remember_names, search_patterns

#: The states by which the list of recordings can be filtered, with their labels.
STATES = {
    "unapproved": "Nothing approved",
    "approved": "Some labels approved",
    "released": "In a release",
    "unanalysed": "Not analysed",
    "noted": "With import warnings",
    "events": "With patient events",
    "gaps": "With gaps",
}
STATES_SHOWING_GOLD = ("released", "noted")
STATES_SHOWING_VISITS = (*STATES_SHOWING_GOLD, "events")


def search_recordings(
    project: Project,
    *,
    user: User | None = None,
    q: str = "",
    split: str = "",
    lead: str = "",
    state: str = "",
    field: Sequence[str] = (),
) -> QuerySet[Recording]:
    """A blinded user can search only for blind codes."""
    if user and (any(field) or split or state in STATES_SHOWING_VISITS):
        refuse_if_blinded(user, project)
    found = matching(project, project.recordings.select_related("subject", "proposal"), field)
    found, is_hidden = found.order_by(order_for(user, project)), is_blinded(user, project)
    split, lead = (text.replace("\0", "").strip() for text in (split, lead))
    for pattern in search_patterns(q):
        digest = pattern.upper().removeprefix(re.escape(BLIND_CODE_PREFIX))
        named = Q(name__iregex=pattern) | Q(subject__code__iregex=pattern)
        coded = Q(samples__iregex=f"/samples/{digest}")
        is_whole_code = len(digest) == BLIND_CODE_DIGITS
        found = found.filter(coded if is_hidden else named | coded if is_whole_code else named)
    approved = Exists(Acceptance.objects.filter(recording=OuterRef("pk"), reopened=False, gold=False))
    conditions = {
        "unapproved": ~approved,
        "approved": approved,
        "released": Exists(ReleasedRecording.objects.filter(recording=OuterRef("pk"))),
        "unanalysed": Q(proposal=None),
        "noted": ~Q(warnings=[]),
        "events": ~Q(events=[]),
        "gaps": ~Q(gaps=[]),
    }
    found = found.filter(subject__split="" if split == "none" else split) if split else found
    return (found.filter(lead=lead) if lead else found).filter(conditions.get(state, Q()))


def releases_holding(recordings: Sequence[Recording]) -> QuerySet[Release]:
    return Release.objects.filter(entries__recording__in=recordings).distinct().order_by("id")


@transaction.atomic
def move_recordings(*, recordings: Sequence[Recording], subject: str, user: User | None) -> None:
    """Give recordings, and any others over the same samples, to a subject. Releases stay as they are.

    A subject that has no split takes theirs, so that a test recording does not become a training one.
    """
    project = recordings[0].project
    require(user, Role.REVIEWER, project)
    code = study_code(subject)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    target = subject_for(SubjectIndex(project), code)
    code = target.code
    same = Recording.with_deleted.filter(project=project, samples__in={each.samples for each in recordings})
    moved = list(same.exclude(subject=target).select_related("subject"))
    splits = {each.subject.split for each in moved} - {""}
    if not target.split and len(splits) > 1:
        raise Conflict(
            f"These recordings are in the {' and '.join(sorted(splits))} splits. First move one whose split "
            f"{code} should have."
        )
    if not target.split and splits:
        target.split = splits.pop()
        target.save(update_fields=["split"])
    for recording in moved:
        before, recording.subject = recording.subject, target
        recording.save(update_fields=["subject"])
        audit_trail.record_for_segments(
            recording,
            user,
            audit_trail.Action.MOVE,
            f"From subject {before.code} to {code}",
            0,
            recording.segments,
        )
        if _drop_if_unused(before):
            remember_names(target, [before.code, *before.former_names])
    if moved:
        rank_subject(project, moved[0])


def delete_recordings(
    *, recordings: Sequence[Recording], user: User | None, despite_releases: bool = False
) -> None:
    """Delete recordings with all their labels. A release never changes, so it keeps what it holds of them."""
    project = recordings[0].project
    require(user, Role.ADMIN, project)
    folders: list[str] = []
    with transaction.atomic():
        Project.objects.select_for_update(no_key=True).get(pk=project.pk)
        if (held := [release.name for release in releases_holding(recordings)]) and not despite_releases:
            raise Conflict(_warning(held, recordings), "released")
        for recording in recordings:
            segment_ranges.lock(recording)
            LiveEvent.objects.filter(live_state__test__recording=recording).delete()
            audit_trail.record_for_segments(
                recording, user, audit_trail.Action.DELETE, f"Deleted {recording.name}", 0, recording.segments
            )
            folders += (
                _soft_delete(recording) if releases_holding([recording]) else remove_recording(recording)
            )
        transaction.on_commit(partial(remove_unused_folders, project, folders))


def remove_unused_folders(project: Project, folders: Sequence[str]) -> None:
    """Remove each folder that no row refers to. Recordings with the same samples or labels share a folder."""
    with transaction.atomic():
        # An import holds this lock too, from finding that samples exist until its row refers to them.
        Project.objects.select_for_update(no_key=True).get(pk=project.pk)
        for folder in filter(None, folders):
            users = (
                Recording.with_deleted.filter(samples=folder),
                Proposal.objects.filter(labels=folder),
                Revision.objects.filter(imported=folder),
            )
            if not any(rows.exists() for rows in users):
                files.remove(folder)


def _warning(releases: Sequence[str], recordings: Sequence[Recording]) -> str:
    one = len(releases) == 1
    entries = ReleasedRecording.objects.filter(recording__in=recordings)
    names = sorted(set(entries.values_list("recording__name", flat=True)))
    held = ", ".join(names[:10]) + f" and {len(names) - 10:,} more" * (len(names) > 10)
    return (
        f"Release{'s' * (not one)} {', '.join(releases)} hold{'s' * one} {held}. A release never "
        "changes, so its samples and approved labels stay in it, for downloads and for training on it. No "
        "later release has them."
    )


def remove_recording(recording: Recording) -> list[str]:
    """Delete a recording that no release holds, and a subject left with nothing. Returns its folders."""
    folders = remove_rows(recording)
    if not _drop_if_unused(recording.subject):
        remember_names(recording.subject, recording.all_names)
    return folders


def remove_rows(recording: Recording) -> list[str]:
    """Delete the recording's rows, and return the folders that they referred to."""
    folders = [recording.original, recording.samples, *recording.proposals.values_list("labels", flat=True)]
    folders += [*imported_folders(recording), *recording.features.values_list("folder", flat=True)]
    Recording.with_deleted.filter(pk=recording.pk).delete()
    return folders


def _soft_delete(recording: Recording) -> list[str]:
    """Hide a recording that a release holds. Its samples, proposals and revisions stay for the release."""
    features = list(recording.features.values_list("folder", flat=True))
    for name in (
        "jobs",
        "assignments",
        "acceptances",
        "approved_labels",
        "decisions",
        "readings",
        "submissions",
        "viewings",
        "active_times",
        "threads",
        "summaries",
        "features",
        "episode_verdicts",
        "report_drafts",
        "field_values",
        "rereads",
    ):
        getattr(recording, name).all().delete()
    Recording.objects.filter(pk=recording.pk).update(deleted=timezone.now(), original="")
    return [recording.original, *features]


def _drop_if_unused(subject: Subject) -> bool:
    """Delete a subject who has no recordings, releases, details or tests. Returns whether it was deleted."""
    if Recording.with_deleted.filter(subject=subject).exists() or subject.released.exists():
        return False
    deleted, _ = Subject.objects.filter(
        pk=subject.pk, age=None, sex="", notes="", tests=None, field_values=None
    ).delete()
    return bool(deleted)
