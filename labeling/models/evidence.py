"""What shows how the labels came to be: submissions, time spent, and the audit trail."""

from django.db import models

from labeling.models.people import Author, User
from labeling.models.projects import Project
from labeling.models.readings import Revision, SegmentRun
from labeling.models.recordings import Recording


class Submission(SegmentRun):
    """Layers of a revision as their author submitted them. Append-only.

    The rows that were submitted together have the same `created`.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="submissions")
    author = models.ForeignKey(Author, models.PROTECT, related_name="+")
    revision = models.ForeignKey(Revision, models.RESTRICT, related_name="+")
    layers = models.JSONField()
    gold = models.BooleanField(default=False)  # a known answer was hidden from the author
    active_ms = models.PositiveBigIntegerField(null=True)  # none for an import
    created = models.DateTimeField()

    class Meta:
        ordering = ("id",)
        indexes = [models.Index(fields=["recording", "first"])]


class ActiveTime(models.Model):
    """The active time of one open page on one segment.

    It is a running total, so a repeated report is harmless.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="active_times")
    author = models.ForeignKey(Author, models.PROTECT, related_name="+")
    segment = models.PositiveIntegerField()
    page = models.UUIDField()
    active_ms = models.PositiveIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "author", "segment", "page"], name="one_sitting")
        ]


class Tally(models.Model):
    """The cached evidence counts of one recording. They can always be counted again."""

    recording = models.OneToOneField(Recording, models.CASCADE, related_name="tally")
    stamp = models.CharField(max_length=200)  # the format, and all that the counts depend on
    counts = models.JSONField()
    suspects = models.JSONField()  # every suspect submission; `counts` has only the newest


class AuditEntry(models.Model):
    """Who did what, and when. Triggers in the database refuse to change or delete a row.

    It names things in words, so that it outlives them, and it never holds a label. An erasure may replace
    those words with a fixed marker, and nothing else.
    """

    class Action(models.TextChoices):
        EDIT = "edit"
        SUBMIT = "submit"
        APPROVE = "approve"
        ADJUDICATE = "adjudicate"
        AUTO_APPROVE = "auto_approve", "Automatic approval"
        RETURN = "return"
        REOPEN = "reopen"
        IMPORT = "import"
        MOVE = "move"
        RENAME = "rename"
        DELETE = "delete"
        ERASE = "erase"
        RELEASE = "release"
        DOWNLOAD = "download"
        PROMOTE = "promote"
        ROLE = "role", "Role change"
        ACCOUNT = "account"
        SETTINGS = "settings"
        QUEUE = "queue"
        GOLD = "gold"
        SUBJECT = "subject"
        FIELDS = "fields"
        DEVICE = "device"

    project = models.ForeignKey(Project, models.PROTECT, related_name="audit")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none for a command
    action = models.CharField(max_length=16, choices=Action)
    recording = models.CharField(max_length=100, blank=True)
    first = models.PositiveIntegerField(null=True)
    stop = models.PositiveIntegerField(null=True)
    detail = models.TextField()
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
        indexes = [models.Index(fields=["project", "action", "id"])]

    def __str__(self) -> str:
        return self.detail

    @property
    def who(self) -> str:
        if self.user:
            return self.user.username
        return "Beatmark" if self.action == self.Action.AUTO_APPROVE else "command line"
