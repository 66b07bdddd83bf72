"""Writing a report's findings, choosing its strips, and approving it.

Each author has one draft of a recording's report. Once a reviewer approves a draft, it is the report for
everyone who sees the same approved labels.
"""

import hashlib
from dataclasses import asdict, replace
from itertools import groupby

from django.db import transaction
from django.utils import timezone

from inference.errors import InputError
from inference.labels.schema import STANDARD_LAYERS
from inference.report.strips import Edits, Strip
from labeling.access import at_least, require, role_of
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import Author, Recording, ReportDraft, Role, User
from labeling.readings import segment_ranges
from labeling.readings.visibility import View, view_of
from labeling.storage import files

MAX_STRIPS = 60
#: The key of an added strip starts with this, and no automatic strip's key does.
ADDED = "added "


def approved_labels(view: View) -> str:
    """Return a digest of the view's labels if all of them are approved, or else ""."""
    project = view.recording.project
    reported = [layer for layer in project.labelled if layer in STANDARD_LAYERS]
    if not reported or not all(stretch.locked(layer) for stretch in view.stretches for layer in reported):
        return ""
    has_proposed_layer = len(reported) < len(STANDARD_LAYERS)
    runs = groupby(
        view.stretches,
        lambda stretch: (
            [stretch.accepted[layer].decision_id for layer in reported],
            has_proposed_layer and stretch.proposal and stretch.proposal.pk,
        ),
    )
    content = project.flutter, [(next(run).first, sources) for sources, run in runs]
    return hashlib.sha256(repr(content).encode()).hexdigest()


def shown(recording: Recording, user: User, author: Author | None = None) -> tuple[View, ReportDraft]:
    """Return the labels and the draft of the user's report, or for a reviewer, of `author`'s.

    An approved report takes the place of either. A draft that nobody has written in is not stored.
    """
    own = view_of(recording, user)
    view = own if author is None else view_of(recording, user, author=author)
    drafts = recording.report_drafts.select_related("author__user", "approved_by")
    digest = approved_labels(own)
    if digest and (approved := drafts.filter(approved_labels=digest).first()):
        return own, approved
    draft = None if _is_withheld(view) else drafts.filter(author=view.author).first()
    draft = draft or ReportDraft(recording=recording, author=view.author)
    # An approval of other labels has lapsed. It is stored until the draft next changes.
    draft.approved, draft.approved_by, draft.approved_labels = None, None, ""
    return own if digest else view, draft


def other_authors(view: View, user: User) -> list[Author]:
    """Return the other authors whose drafts the user may open."""
    is_reviewer = at_least(role_of(user, view.recording.project), Role.REVIEWER)
    if not is_reviewer or any(stretch.blind for stretch in view.stretches):
        return []
    drafts = view.recording.report_drafts.exclude(author__user=user).select_related("author__user")
    return [draft.author for draft in drafts.order_by("author_id")]


def edits_in(draft: ReportDraft) -> Edits:
    strips = [Strip(**fields) for fields in draft.strips]
    return Edits(findings=draft.findings, strips=strips, removed=draft.removed)


@transaction.atomic
def change(
    *,
    recording: Recording,
    user: User,
    author: Author | None = None,
    findings: str | None = None,
    was: str | None = None,
    strip: Strip | None = None,
    remove: str | None = None,
    restore: bool = False,
) -> ReportDraft:
    """Change the user's draft, or as a reviewer, `author`'s.

    `was` is the findings that the user started from. `strip` replaces the strip that has its key, and is
    added if its key is blank. `remove` is a key. `restore` brings back the removed automatic strips.
    """
    segment_ranges.lock(recording)
    view, draft = shown(recording, user, author)
    if _is_withheld(view):
        raise Conflict("This reading is hidden until all of the recording's readings are in.", "blind")
    if draft.approved:
        raise Conflict("The report is approved. A reviewer can withdraw that approval.", "locked")
    if findings is not None:
        if was is not None and draft.findings not in (was, findings):
            raise Conflict("The findings have been changed elsewhere since you opened them.", "stale")
        draft.findings = findings
    if remove:
        draft.strips = [fields for fields in draft.strips if fields["key"] != remove]
        if not remove.startswith(ADDED):
            draft.removed = sorted({*draft.removed, remove})
    if restore:
        draft.removed = []
    draft.revision += 1
    if strip:
        _put_strip(draft, _checked(strip, recording))
    draft.save()
    return draft


@transaction.atomic
def approve(
    *, recording: Recording, reviewer: User, author: Author | None, revision: int, labels: str
) -> ReportDraft:
    """Approve a draft as the recording's report. `revision` and `labels` name what the reviewer has read."""
    require(reviewer, Role.REVIEWER, recording.project)
    segment_ranges.lock(recording)
    view, draft = shown(recording, reviewer, author)
    if not (digest := approved_labels(view)):
        raise Conflict("Approve all of the recording's labels before its report.", "unapproved")
    if draft.approved_by:
        raise Conflict(f"{draft.approved_by.username} has approved the report already.", "locked")
    if (revision, labels) != (draft.revision, digest):
        raise Conflict("The report has changed since you opened it. Read it again.", "stale")
    draft.approved, draft.approved_by, draft.approved_labels = timezone.now(), reviewer, digest
    draft.save()
    _record(draft, reviewer, audit_trail.Action.APPROVE)
    return draft


@transaction.atomic
def withdraw(*, recording: Recording, reviewer: User, revision: int) -> ReportDraft:
    """Withdraw the approval of the report, so that it can be changed again."""
    require(reviewer, Role.REVIEWER, recording.project)
    segment_ranges.lock(recording)
    _, draft = shown(recording, reviewer)
    if not draft.approved or draft.revision != revision:
        raise Conflict("The approval that you saw no longer stands.", "stale")
    draft.approved, draft.approved_by, draft.approved_labels = None, None, ""
    draft.revision += 1
    draft.save()
    _record(draft, reviewer, audit_trail.Action.REOPEN)
    return draft


def _is_withheld(view: View) -> bool:
    return any(stretch.inspecting and stretch.blind for stretch in view.stretches)


def _checked(strip: Strip, recording: Recording) -> Strip:
    if not 0 <= strip.start_s <= min(strip.stop_s, recording.seconds):
        raise InputError(f"A strip starts within the recording's {recording.seconds:,.0f} s, and then stops.")
    source = files.samples_of(recording)
    leads = list(dict.fromkeys(source.lead(name).name for name in strip.leads))
    return replace(strip, leads=leads, stop_s=min(strip.stop_s, recording.seconds))


def _put_strip(draft: ReportDraft, strip: Strip) -> None:
    if not strip.key and any(fields | {"key": ""} == asdict(strip) for fields in draft.strips):
        return  # the request was repeated
    others = [fields for fields in draft.strips if fields["key"] != strip.key]
    if len(others) >= MAX_STRIPS:
        raise InputError(f"A report holds at most {MAX_STRIPS} strips of your own. Remove one first.")
    draft.strips = [*others, asdict(replace(strip, key=strip.key or f"{ADDED}{draft.revision}"))]


def _record(draft: ReportDraft, user: User, action: audit_trail.Action) -> None:
    recording = draft.recording
    audit_trail.record_for_segments(
        recording, user, action, f"The report by {draft.author.name}", 0, recording.segments
    )
