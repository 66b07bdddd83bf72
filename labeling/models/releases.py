from django.db import models

from inference.pictures import PICTURES
from labeling.models.people import User
from labeling.models.projects import Project
from labeling.models.readings import LAYER_CHOICES, Revision, SegmentRun
from labeling.models.recordings import Recording, Split, Subject


class Release(models.Model):
    """A named, frozen set of accepted revisions. Its folder holds the labels and the manifest.

    A release that lost a subject is withdrawn, and its folder keeps the rest for its successor. One that was
    erased whole is withdrawn and has no folder.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="releases")
    name = models.CharField(max_length=64)
    folder = models.CharField(max_length=200)
    totals = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    job = models.OneToOneField("Job", models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    withdrawn = models.DateTimeField(null=True)
    predecessor = models.OneToOneField("self", models.PROTECT, null=True, related_name="successor")

    class Meta:
        ordering = ("-id",)
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_release_a_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def packed(self) -> list["Download"]:
        return [download for download in self.downloads.all() if not download.outdated]

    @property
    def formats(self) -> list[tuple[str, str]]:
        """The formats that the release can be downloaded in, with their display names."""
        return [each for each in Download.Format.choices if each[0] != "windows" or "windows" in self.totals]


class ReleasedRecording(models.Model):
    release = models.ForeignKey(Release, models.CASCADE, related_name="entries")
    recording = models.ForeignKey(Recording, models.PROTECT, related_name="+")
    subject = models.ForeignKey(Subject, models.PROTECT, related_name="released")
    split = models.CharField(max_length=16, choices=Split)
    counts = models.JSONField()

    class Meta:
        ordering = ("recording_id",)
        constraints = [models.UniqueConstraint(fields=["release", "recording"], name="released_once")]


class ReleasedLayer(SegmentRun):
    """Which revision a release took a layer of these segments from."""

    entry = models.ForeignKey(ReleasedRecording, models.CASCADE, related_name="layers")
    layer = models.CharField(max_length=16, choices=LAYER_CHOICES)
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="+")


class Download(models.Model):
    """A release packed in one format."""

    class Format(models.TextChoices):
        WFDB = "wfdb", "WFDB"
        CSV = "csv", "CSV"
        NPZ = "npz", "NPZ"
        EDF = "edf", "EDF+"
        PARQUET = "parquet", "Parquet"
        LABEL_STUDIO = "label-studio", "Label Studio"
        INTERVALS = "intervals", "QT intervals"
        AECG = "aecg", "HL7 aECG"
        WINDOWS = "windows", "Windows"

    #: The formats of pictures in class folders, with their names.
    PICTURES = {f"pictures-{name}": f"Pictures: {name}" for name in PICTURES}
    NAMES = dict(Format.choices) | PICTURES

    release = models.ForeignKey(Release, models.CASCADE, related_name="downloads")
    format = models.CharField(max_length=32)
    folder = models.CharField(max_length=200)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    #: An upgrade has corrected this format, so the download is packed again.
    outdated = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["release", "format"], name="one_download_a_format")]
