from django.db import models

from inference.ranges import Range, Ranges
from labeling.models.people import User
from labeling.models.projects import Project


class Split(models.TextChoices):
    TRAIN = "train"
    VALIDATION = "validation"
    TEST = "test"
    UNUSED = "unused"  # released, but never trained or scored on


class Subject(models.Model):
    """The person recorded, under a study code. Once released, a subject keeps its split."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="subjects")
    code = models.CharField(max_length=100)
    split = models.CharField(max_length=16, choices=Split, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "code"], name="one_subject_a_code")]

    def __str__(self) -> str:
        return self.code


class Recording(models.Model):
    """Immutable samples with one measuring lead. Positions count that lead's samples."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="recordings")
    subject = models.ForeignKey(Subject, models.PROTECT, related_name="recordings")
    name = models.SlugField(max_length=100)
    samples = models.CharField(max_length=200)  # a folder named by its content
    lead = models.CharField(max_length=100)
    fingerprint = models.CharField(max_length=64)  # of the measuring lead
    fs = models.FloatField()
    length = models.BigIntegerField()
    leads = models.JSONField()  # name, fs and calibrated, for each
    gaps = models.JSONField(default=list)
    start_time = models.TimeField(null=True)
    segment_samples = models.PositiveIntegerField()
    warnings = models.JSONField(default=list)
    proposal = models.ForeignKey("Proposal", models.SET_NULL, null=True, related_name="+")
    # Rises with every change of labels. Updating it first is the lock that orders those changes.
    changes = models.BigIntegerField(default=0)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("id",)
        constraints = [
            models.UniqueConstraint(fields=["project", "name"], name="one_recording_a_name"),
            models.UniqueConstraint(fields=["project", "samples", "lead"], name="one_recording_a_lead"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def seconds(self) -> float:
        return self.length / self.fs

    @property
    def segments(self) -> int:
        return -(-self.length // self.segment_samples)

    @property
    def gap_ranges(self) -> Ranges:
        return tuple((start, stop) for start, stop in self.gaps)

    def samples_of(self, first: int, stop: int) -> Range:
        """The samples of the segments from `first` up to `stop`."""
        return first * self.segment_samples, min(stop * self.segment_samples, self.length)


class Proposal(models.Model):
    """One analysis of a whole recording. Immutable."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="proposals")
    labels = models.CharField(max_length=200)  # a folder
    versions: models.ManyToManyField = models.ManyToManyField("ModelVersion", related_name="proposals")
    program = models.CharField(max_length=100, blank=True)  # the extension of another program's marks
    summary = models.JSONField(default=dict)
    job = models.ForeignKey("Job", models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"proposal {self.pk}"


class Upload(models.Model):
    """Files that wait for a person to say how to import them."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="uploads")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    folder = models.CharField(max_length=200)
    created = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"upload {self.pk}"
