"""Queues, and the assignments that say which readings are needed and who has each."""

from django.db import models

from labeling.models.people import User
from labeling.models.projects import Order, Project, range_validators
from labeling.models.readings import SegmentRun
from labeling.models.recordings import Recording

#: The order of a queue that holds the segments on which two versions differ. A project cannot have it.
DISAGREEMENT = "disagreement"
QUEUE_ORDERS = [*Order.choices, (DISAGREEMENT, "Where two models disagree")]


class Queue(models.Model):
    """Work that an admin chose by a filter and a sample. It goes out before the rest."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="queues")
    name = models.CharField(max_length=100)
    chosen_by = models.JSONField()  # the filter and the sample, for the record
    order = models.CharField(max_length=16, choices=QUEUE_ORDERS)
    double_percent = models.PositiveIntegerField(
        null=True, validators=range_validators(0, 100)
    )  # None means the project's setting
    assignees = models.ManyToManyField(User, related_name="+")  # with none, it is for anyone
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("id",)
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_queue_a_name")]

    def __str__(self) -> str:
        return self.name


class Assignment(SegmentRun):
    """One reading that is needed, of a segment or of a whole recording, with the lease on it.

    A segment that is read twice has two rows. `open`, `left`, `resume` and `blind` are derived from the
    readings, and `labeling.queues.assignments` keeps them up to date. A claim is one conditional update of
    `holder`.
    """

    class Kind(models.TextChoices):
        SEGMENT = "segment"
        WHOLE = "whole"
        WINDOW = "window"  # a further reading of one segment of a recording that goes out whole
        GOLD = "gold"  # made when it is handed out

    project = models.ForeignKey(Project, models.CASCADE, related_name="assignments")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="assignments")
    queue = models.ForeignKey(Queue, models.SET_NULL, null=True, related_name="assignments")
    kind = models.CharField(max_length=16, choices=Kind)
    # How many readings of these segments come before this one.
    number = models.PositiveSmallIntegerField(default=0)
    score = models.FloatField(default=0)  # by its queue's order; higher is more urgent
    rank = models.FloatField(default=0)  # lower goes out first
    unaided = models.BooleanField(default=False)
    open = models.BooleanField(default=True)
    left = models.PositiveIntegerField(default=1)  # for a whole recording, how many segments are still unread
    resume = models.PositiveIntegerField(default=0)  # for a whole recording, the first unread segment
    blind = models.BooleanField(default=False)  # hidden until this reading and the earlier ones are submitted
    waived = models.BooleanField(default=False)  # a reviewer stopped waiting for it
    holder = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    expires = models.DateTimeField(null=True)
    # True if the queue gave it out, False if its holder picked it.
    handed_out = models.BooleanField(default=False)
    skipped_by = models.ManyToManyField(User, related_name="skipped")

    class Meta:
        indexes = [
            models.Index(fields=["project", "open", "queue", "rank", "recording", "first"]),
            models.Index(fields=["holder", "open"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["recording", "first", "kind", "number"],
                condition=~models.Q(kind="gold"),
                name="one_assignment_a_reading",
            ),
            models.UniqueConstraint(
                fields=["recording", "first", "kind", "holder"], name="one_assignment_a_reader"
            ),
        ]
