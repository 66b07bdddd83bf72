"""Promoting a version to current, which needs a reason if it is worse, and rolling a promotion back."""

from dataclasses import dataclass, replace
from statistics import fmean

from django.db import transaction

from inference.analysis.pipeline import check_serves
from inference.evaluation.confusion import MIN_FOR_INTERVALS
from inference.evaluation.subject_statistics import PairedComparison, can_rank, compare_paired
from inference.recipes import Task
from inference.versions import check_causal
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import (
    Evaluation,
    ModelVersion,
    Project,
    Promotion,
    Release,
    Role,
    User,
)
from labeling.registry import model_versions

LABELS_NEEDED = {
    Task.WAVES: "beats or T-ends",
    Task.AF: "AF and other rhythms",
    Task.ECTOPY: "N and ectopic beats",
}


@dataclass(frozen=True)
class Verdict:
    """A candidate compared with the version that it would replace, or with the baseline as a substitute."""

    rival: ModelVersion
    release: Release
    duel: PairedComparison
    #: The version that the baseline stands in for.
    instead_of: ModelVersion | None = None

    @property
    def headline(self) -> str:
        return (
            f"It is {self.duel.outcome} than {self.rival.name}."
            if self.duel.can_tell
            else "There are too few test subjects to tell which is better."
        )

    def __str__(self) -> str:
        (ours, theirs), f1, count = self.duel.corrections, self.duel.f1, len(self.duel.subjects)
        p = self.duel.p_value
        p_value = "" if p is None else f" (paired t-test, p {'< 0.001' if p < 0.001 else f'= {p:.2g}'})"
        mean_f1 = f", and its mean F1 is {f1[0]:.1f} against {f1[1]:.1f}" if f1 else ""
        text = (
            f"On {count} test subject{'s' * (count > 1)} of {self.release.name}, it needs on average "
            f"{ours:.1f} corrections per 1,000 against {theirs:.1f} for {self.rival.name}{p_value}{mean_f1}."
        )
        if self.instead_of:
            text += (
                f" The baseline stands in for {self.instead_of.name}, which was trained on these subjects"
                " or has no score on them."
            )
        return text + ("" if self.duel.can_tell else f" A verdict needs {MIN_FOR_INTERVALS} test subjects.")


def verdict_on(version: ModelVersion, current: ModelVersion | None = None) -> Verdict | None:
    """Compare the version with the one that it would replace. Returns None if they share no scored release.

    The verdict is from the latest release on which the version is worse, so that an easier release cannot
    excuse it. If it is worse on none, the verdict is from the latest release.
    """
    current = current or model_versions.current(version.project)[Task(version.task)]
    if current == version:
        return None
    found = [verdict for each in version.evaluations.all() if (verdict := verdict_against(each, current))]
    return next((verdict for verdict in found if verdict.duel.worse), next(iter(found), None))


def verdict_against(ours: Evaluation, current: ModelVersion) -> Verdict | None:
    """Compare on one release.

    If the current version was trained on all its test subjects, use the baseline.
    """
    theirs = model_versions.evaluation_on(current, ours.release)
    if theirs is None:
        return None
    if verdict := verdict_between(ours, theirs):
        return verdict
    baselines = current.project.versions.filter(task=current.task, architecture="baseline", retired=False)
    baseline = baselines.exclude(pk__in=(ours.version_id, current.pk)).first()
    theirs = model_versions.evaluation_on(baseline, ours.release) if baseline else None
    verdict = verdict_between(ours, theirs) if theirs else None
    return verdict and replace(verdict, instead_of=current)


def verdict_between(ours: Evaluation, theirs: Evaluation) -> Verdict | None:
    """Compare two versions on one release. Returns None if their shared subjects cannot rank them."""
    task = Task(theirs.version.task)
    shared = {code: each for code, each in theirs.by_subject.items() if code in ours.by_subject}
    if not (can_rank(task, ours.by_subject) and can_rank(task, shared)):
        return None
    found = compare_paired(task, ours.by_subject, shared)
    return Verdict(theirs.version, ours.release, found) if found else None


def objection(version: ModelVersion, verdict: Verdict | None, current: ModelVersion | None = None) -> str:
    """Return why replacing `current` needs a reason, or "". Shipped versions compare by public scores."""
    if verdict:
        return f"{version.name} is worse than {verdict.rival.name}. {verdict}" if verdict.duel.worse else ""
    current = current or model_versions.current(version.project)[Task(version.task)]
    if not (version.shipped and current.shipped):
        return (
            f"{version.name} has not been compared with the current version. Score it on a release whose "
            f"test subjects are new to it and have {LABELS_NEEDED[Task(version.task)]}."
        )
    ours, theirs = (
        [
            value
            for scores in each.shipped_scores.values()
            for key, value in scores.items()
            if key.endswith("_f1")
        ]
        for each in (version, current)
    )
    if ours and theirs and fmean(ours) < fmean(theirs):
        return f"{version.name} is worse than {current.name} on the public test records."
    return ""


@transaction.atomic
def promote(
    *, version: ModelVersion, user: User, reason: str = "", live: bool = False, replaces: int | None = None
) -> Promotion:
    """Make this the version that the next proposal uses for its task, or that running tests do.

    `replaces` is the id of the version that the user saw as current, and compared this one with.
    """
    require(user, Role.ADMIN, version.project)
    _lock_current(version.project, version.task, live, replaces)
    previous = _current(version, live)
    check_serves(model_versions.load(version))
    if live:
        check_causal(model_versions.load(version))
    against = objection(version, verdict_on(version, previous), previous)
    if against and not reason.strip():
        raise Conflict(
            f"{against} To {'use it live' if live else 'promote it'} anyway, give a reason.", "worse"
        )
    notes = [against, reason.strip() and f"Reason: {reason.strip()}"]
    return _replace(previous, version, user, live, " ".join(filter(None, notes)), reason=reason.strip())


def rollback_target(project: Project, task: str, live: bool = False) -> ModelVersion | None:
    """Return the version that was replaced by the latest promotion that has not been rolled back."""
    undone = 0
    for promotion in Promotion.objects.filter(version__project=project, version__task=task, live=live):
        if not promotion.rollback and not undone:
            return promotion.previous
        undone += 1 if promotion.rollback else -1
    return None


@transaction.atomic
def roll_back(
    *,
    project: Project,
    task: str,
    user: User,
    live: bool = False,
    to: int | None = None,
    replaces: int | None = None,
) -> Promotion:
    """Undo the latest promotion for a task. Doing so again undoes the one before.

    `to` and `replaces` are the ids of the versions that the user expects to get and to give up.
    """
    require(user, Role.ADMIN, project)
    _lock_current(project, task, live, replaces)
    target = rollback_target(project, task, live)
    if target is None:
        raise Conflict(f"No {task} model has been promoted, so there is nothing to roll back.")
    if to not in (None, target.pk):
        raise Conflict(f"Rolling back would now go to {target.name}, so nothing was changed.", "stale")
    return _replace(_current(target, live), target, user, live, rollback=True)


def _lock_current(project: Project, task: str, live: bool, expected: int | None) -> None:
    """Hold the row that names the task's current version, and refuse if that is not the expected one."""
    slot = model_versions.current_rows(project, live).select_for_update(no_key=True).get(task=task)
    if expected not in (None, slot.version_id):
        raise Conflict(
            f"The {'live' if live else 'current'} {task} model is now {slot.version.name}, so nothing was "
            "changed. Look at the versions again.",
            "stale",
        )


def _current(version: ModelVersion, live: bool) -> ModelVersion:
    """The version that this one would replace."""
    model_versions.load(version)
    current = model_versions.current(version.project, live)[Task(version.task)]
    if current == version:
        raise Conflict(f"{version.name} is current already.")
    return current


def _replace(
    previous: ModelVersion,
    version: ModelVersion,
    user: User,
    live: bool,
    notes: str = "",
    rollback: bool = False,
    reason: str = "",
) -> Promotion:
    model_versions.current_rows(version.project, live).filter(task=version.task).update(version=version)
    detail = (
        f"{'Rolled back to' if rollback else 'Promoted'} {version.name} for {'live ' * live}{version.task}"
    )
    detail += f", from {previous.name}" + (f". {notes}" if notes else "")
    audit_trail.record(version.project, user, audit_trail.Action.PROMOTE, detail)
    return version.promotions.create(
        previous=previous, user=user, live=live, rollback=rollback, reason=reason
    )
