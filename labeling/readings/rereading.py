"""Repeat readings: after a wait, a reader reads a share of their resting ECGs again.

While one is due, the reader works on that ECG as another `Author`, who has no labels and sees nobody else's.
"""

from datetime import datetime, timedelta

from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from labeling.access import author_of
from labeling.models import Assignment, Author, Project, Recording, Reread, Submission, User

#: Steps of the golden ratio around a circle are spread evenly, so any share of the ids is met closely, and
#: does not fall in step with a study's replicates or visits.
STEP, CIRCLE = 61_803, 100_000


def due_rereads(user: User, project: Project) -> list[Recording]:
    """Return the ECGs that the user is to read again now, in an order that tells nothing of them."""
    return _due(user, project, project.recordings.order_by("samples"))


def is_rereading(recording: Recording, user: User) -> bool:
    project = recording.project
    in_share = recording.pk * STEP % CIRCLE < _share(project)  # so that most saves need no query
    return (
        in_share
        and recording.is_resting
        and bool(_due(user, project, project.recordings.filter(pk=recording.pk)))
    )


def author_for(recording: Recording, user: User) -> Author:
    """Return the author as whom the user reads this recording now."""
    if not is_rereading(recording, user):
        return author_of(user, recording.project)
    author, _ = Author.objects.get_or_create(project=recording.project, user=user, rereads=True)
    author.user = user
    return author


def waited_since(project: Project) -> datetime:
    """A reading that was submitted before this time can be due."""
    return timezone.now() - timedelta(days=project.reread_after_days)


def _share(project: Project) -> int:
    return project.reread_percent * CIRCLE // 100 if project.caliper_method else 0


def _due(user: User, project: Project, recordings: QuerySet[Recording]) -> list[Recording]:
    """An ECG is due only while all of it is approved, so a repeat reading never hides work that is needed."""
    if not (share := _share(project)):
        return []
    here = {"recording": OuterRef("pk")}
    submitted = Submission.objects.filter(**here, author__user=user, first=0, gold=False)
    found = recordings.alias(draw=F("id") * STEP % CIRCLE).filter(
        Exists(submitted),
        ~Exists(submitted.filter(created__gt=waited_since(project))),
        ~Exists(Reread.objects.filter(**here, user=user)),
        ~Exists(Assignment.objects.filter(**here, open=True).exclude(kind=Assignment.Kind.GOLD)),
        draw__lt=share,
    )
    return [
        each
        for each in found
        if each.is_resting and all(each.approved.get(layer) == each.segments for layer in project.layers)
    ]
