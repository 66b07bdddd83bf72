from django.db import models

from inference.ranges import Range, Ranges
from labeling.models.people import User
from labeling.models.projects import Project

LONG_S = 3 * 3600
BLIND_CODE_PREFIX, BLIND_CODE_DIGITS = "ECG-", 8
#: A cart records 10 s as a rule, and a twelve-lead ECG has eight independent leads.
RESTING_MAX_S = 30
RESTING_MIN_LEADS = 8


class Split(models.TextChoices):
    TRAIN = "train"
    VALIDATION = "validation"
    TEST = "test"
    UNUSED = "unused"  # released, but never trained or scored on


class Subject(models.Model):
    """The person recorded, under a study code. Once released, a subject keeps its split."""

    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"
        OTHER = "other"

    project = models.ForeignKey(Project, models.CASCADE, related_name="subjects")
    code = models.CharField(max_length=100)
    split = models.CharField(max_length=16, choices=Split, blank=True)
    age = models.PositiveSmallIntegerField(null=True)
    sex = models.CharField(max_length=8, choices=Sex, blank=True)
    notes = models.TextField(blank=True)
    # Earlier codes, and the names of deleted recordings, so that an erasure finds them in the history.
    former_names = models.JSONField(default=list)
    # Who gets the first readings of their recordings, in a project with `one_reader_per_subject`.
    reader = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "code"], name="one_subject_a_code")]

    def __str__(self) -> str:
        return self.code


class Undeleted(models.Manager["Recording"]):
    def get_queryset(self) -> "models.QuerySet[Recording]":
        return super().get_queryset().filter(deleted=None)


class Recording(models.Model):
    """Immutable samples with one measuring lead. Positions count that lead's samples."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="recordings")
    subject = models.ForeignKey(Subject, models.PROTECT, related_name="recordings")
    name = models.CharField(max_length=100, db_index=True)  # see `inference.names`
    former_names = models.JSONField(default=list)
    samples = models.CharField(max_length=200)  # a folder named by its content
    lead = models.CharField(max_length=100)
    fingerprint = models.CharField(max_length=64)  # of the measuring lead
    # A digest of the measuring lead that ignores its scale.
    shape = models.CharField(max_length=64, blank=True)
    fs = models.FloatField()
    length = models.BigIntegerField()
    leads = models.JSONField()  # name, fs and calibrated, for each
    gaps = models.JSONField(default=list)
    start_time = models.TimeField(null=True)
    events = models.JSONField(default=list)  # the sample and text of each patient event
    original = models.CharField(max_length=200, blank=True)  # the folder of the files that it came from
    segment_samples = models.PositiveIntegerField()
    warnings = models.JSONField(default=list)
    proposal = models.ForeignKey("Proposal", models.SET_NULL, null=True, related_name="+")
    # Rises with every change of labels. Updating it first is the lock that orders those changes.
    changes = models.BigIntegerField(default=0)
    # `labeling.queues.assignments` maintains these two, so that no page has to read all of a project's
    # readings.
    # Rises when a reading's state changes, but not when a draft is saved.
    state_version = models.BigIntegerField(default=0)
    approved = models.JSONField(default=dict)  # the number of approved segments, by layer
    created = models.DateTimeField(auto_now_add=True)
    deleted = models.DateTimeField(null=True)  # set if it was deleted but a release still holds it

    objects = Undeleted()
    with_deleted = models.Manager()  # noqa: DJ012  (the first manager is the default)

    #: Not stored. In the copy that `labeling.blinding` makes for a blinded reader, the real name.
    masked_name = ""

    class Meta:
        ordering = ("id",)
        indexes = [models.Index(fields=["project", "length", "shape"])]
        constraints = [
            models.UniqueConstraint(fields=["project", "name"], name="one_recording_a_name"),
            models.UniqueConstraint(
                fields=["project", "samples", "lead"],
                condition=models.Q(deleted=None),
                name="one_recording_a_lead",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def blind_code(self) -> str:
        """The name that a blinded reader sees. It comes from the samples' digest, and so tells nothing."""
        return BLIND_CODE_PREFIX + self.samples.rpartition("/")[2][:BLIND_CODE_DIGITS].upper()

    @property
    def is_masked(self) -> bool:
        return bool(self.masked_name)

    @property
    def all_names(self) -> list[str]:
        return [self.name, *self.former_names]

    @property
    def seconds(self) -> float:
        return self.length / self.fs

    @property
    def is_long(self) -> bool:
        """Whether reading all of its labels is too much work for a request."""
        return self.seconds > LONG_S

    @property
    def is_resting(self) -> bool:
        """Whether it is a resting ECG: short, with many leads at the measuring lead's rate."""
        leads = sum(lead["fs"] == self.fs for lead in self.leads)
        return leads >= RESTING_MIN_LEADS and round(self.seconds) <= RESTING_MAX_S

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
    custom_models: models.ManyToManyField = models.ManyToManyField("CustomModel", related_name="proposals")
    program = models.CharField(max_length=100, blank=True)  # the extension of another program's marks
    brought_calipers = models.BooleanField(default=False)  # that program's file had a measurement
    # Its counts. Once the recording is measured on another lead, "lead" names the one that this was made on.
    summary = models.JSONField(default=dict)
    job = models.ForeignKey("Job", models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)


class Upload(models.Model):
    """Files that wait for a person to say how to import them."""

    PHYSIONET = "physionet:"

    project = models.ForeignKey(Project, models.CASCADE, related_name="uploads")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    folder = models.CharField(max_length=200)
    # Identifies the same files, so that their upload can be resumed.
    key = models.CharField(max_length=100, blank=True)
    title = models.CharField(max_length=200, blank=True)
    fetched = models.BooleanField(default=False)  # its download from PhysioNet has ended
    created = models.DateTimeField(auto_now_add=True)

    @property
    def database(self) -> str:
        """The name of the PhysioNet database that this upload downloads, or "" for any other upload."""
        return self.key.removeprefix(self.PHYSIONET) if self.key.startswith(self.PHYSIONET) else ""


class UploadedFile(models.Model):
    """One of an upload's files, which may come a piece at a time."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    number = models.PositiveIntegerField()
    path = models.TextField()
    size = models.PositiveBigIntegerField()
    received = models.PositiveBigIntegerField(default=0)

    class Meta:
        ordering = ("number",)
        constraints = [models.UniqueConstraint(fields=["upload", "number"], name="one_file_a_number")]

    def __str__(self) -> str:
        return self.path


class UploadStrip(models.Model):
    """Some seconds of one of an upload's records, for a person to look at."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="strips")
    number = models.PositiveIntegerField()
    strip = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["upload", "number"], name="one_strip_a_record")]


class ImportedRecord(models.Model):
    """What an unfinished import has done with one of an upload's records, to report when it is resumed."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="imported")
    number = models.PositiveIntegerField()
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    status = models.CharField(max_length=16)
    messages = models.JSONField()
