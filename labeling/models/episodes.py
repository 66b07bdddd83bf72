from django.db import models

from labeling.models.people import Author
from labeling.models.readings import Edit
from labeling.models.recordings import Recording


class EpisodeVerdict(models.Model):
    """What an author decided about one episode. `edit` holds the labels that the decision changed."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="episode_verdicts")
    author = models.ForeignKey(Author, models.PROTECT, related_name="+")
    edit = models.OneToOneField(Edit, models.CASCADE, related_name="verdict")
    kind = models.CharField(max_length=32)
    start = models.PositiveBigIntegerField()
    stop = models.PositiveBigIntegerField()
    #: The kind that the episode has afterwards: its own if it was confirmed, and blank if it was rejected.
    outcome = models.CharField(max_length=32, blank=True)
    undone = models.BooleanField(default=False)

    class Meta:
        ordering = ("id",)
        indexes = [models.Index(fields=["recording", "author"])]

    def __str__(self) -> str:
        return f"{self.kind} at sample {self.start}"
