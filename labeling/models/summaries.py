"""What is computed from labels and kept for speed. Backups leave it out, since it can be computed again."""

from django.db import models

from labeling.models.people import Author
from labeling.models.recordings import Recording


class Summary(models.Model):
    """Something that a worker computed from a block of labels, or from all of a recording's labels."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="summaries")
    #: Whose labels it was computed for, so that it can be deleted when they change. None for a proposal.
    author = models.ForeignKey(Author, models.CASCADE, null=True, related_name="+")
    labels_digest = models.CharField(max_length=32)
    kind = models.CharField(max_length=160)
    content = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "kind", "labels_digest"], name="one_summary_a_kind")
        ]

    def __str__(self) -> str:
        return self.kind


class StoredFeatures(models.Model):
    """The beat features and groups of the labels that a reading of a long recording started from."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="features")
    labels_digest = models.CharField(max_length=32)
    folder = models.CharField(max_length=200)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "labels_digest"], name="one_table_a_start")
        ]

    def __str__(self) -> str:
        return self.folder
