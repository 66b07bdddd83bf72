from django.db import models

from labeling.models.people import User
from labeling.models.recordings import Recording


class Thread(models.Model):
    """A flag on a segment or a question on a beat, and what was said about it."""

    class Kind(models.TextChoices):
        FLAG = "flag"
        QUESTION = "question"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="threads")
    segment = models.PositiveIntegerField()
    sample = models.PositiveBigIntegerField()
    kind = models.CharField(max_length=16, choices=Kind)
    opened_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    resolved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    updated = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ("-updated", "-id")
        indexes = [models.Index(fields=["recording", "segment"])]


class Remark(models.Model):
    """One message of a thread. Append-only."""

    thread = models.ForeignKey(Thread, models.CASCADE, related_name="remarks")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField()
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.text
