from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

from labeling.models.jobs import Job
from labeling.models.people import User
from labeling.models.projects import Project
from labeling.models.recordings import Recording, Subject


class Device(models.Model):
    """A recorder that posts its samples. Only the digest of its key is kept, and none once it is revoked."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, null=True, unique=True)  # noqa: DJ001  (many may have none)
    key_made_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_device_a_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def revoked(self) -> bool:
        return self.digest is None


class LiveTest(models.Model):
    """One subject wearing one device. Positions count samples from `origin`, and may be negative."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="tests")
    device = models.ForeignKey(Device, models.PROTECT, related_name="tests")
    subject = models.ForeignKey(Subject, models.PROTECT, related_name="tests")
    lead = models.CharField(max_length=60)
    started = models.DateTimeField(auto_now_add=True)
    stopped = models.DateTimeField(null=True)
    # The first chunk to arrive sets these two.
    fs = models.FloatField(null=True)
    origin = models.DateTimeField(null=True)
    first = models.BigIntegerField(default=0)
    stop = models.BigIntegerField(default=0)
    received = models.BigIntegerField(default=0)  # samples, without gaps and repeats
    heard = models.DateTimeField(null=True)  # when the last chunk arrived
    # The job that makes its recording.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="tests")
    # Earlier versions pointed a test to any recording with its samples. Stopping it again makes its own.
    borrows_recording = models.BooleanField(default=False)

    class Meta:
        ordering = ("-id",)
        constraints = [
            models.UniqueConstraint(
                fields=["device"], condition=models.Q(stopped=None), name="one_running_test_a_device"
            )
        ]

    def __str__(self) -> str:
        return f"test {self.pk}"

    @property
    def seconds(self) -> float:
        return self.received / self.fs if self.fs else 0.0

    @property
    def missing_seconds(self) -> float:
        return (self.stop - self.first - self.received) / self.fs if self.fs else 0.0

    @property
    def since(self) -> datetime | None:
        return self.moment(self.first) if self.received else None

    @property
    def until(self) -> datetime | None:
        return self.moment(self.stop) if self.received else None

    @property
    def has_recording(self) -> bool:
        return self.recording is not None and not self.recording.deleted

    @property
    def silent_s(self) -> float | None:
        return (timezone.now() - self.heard).total_seconds() if self.heard else None

    @property
    def problem(self) -> str:
        if self.device.revoked and not self.stopped:
            return "Its device's key was revoked, so no more chunks can come."
        return self.live_state.problem

    @property
    def labelled_s(self) -> float:
        return self.live_state.summary.get("labelled_s", 0.0)

    @property
    def behind_s(self) -> float:
        """The seconds at the end of a running test that have no live labels yet."""
        return max(self.seconds + self.missing_seconds - self.labelled_s, 0.0) if not self.stopped else 0.0

    def moment(self, position: int) -> datetime:
        assert self.origin
        assert self.fs
        return self.origin + timedelta(seconds=position / self.fs)

    def position(self, moment: datetime) -> int:
        assert self.origin
        assert self.fs
        return round((moment - self.origin).total_seconds() * self.fs)


class Chunk(models.Model):
    """Samples that a device posted, kept until the test has its recording.

    Overlapping chunks always agree.
    """

    test = models.ForeignKey(LiveTest, models.CASCADE, related_name="chunks", db_index=False)
    start = models.BigIntegerField()
    stop = models.BigIntegerField()
    #: In format 1, nanovolts as little-endian 32-bit integers. The lowest integer marks a missing sample.
    samples = models.BinaryField()
    format = models.PositiveSmallIntegerField(default=1)

    class Meta:
        indexes = [models.Index(fields=["test", "stop"])]


class LiveState(models.Model):
    """How far the live models have labelled a test.

    It is a separate row, so storing a chunk never waits for it.
    """

    test = models.OneToOneField(LiveTest, models.CASCADE, primary_key=True, related_name="live_state")
    revision = models.BigIntegerField(default=0)
    # The last chunk that the worker has read, and the test's extent and sample count at that point.
    last_chunk_id = models.BigIntegerField(default=0)
    first = models.BigIntegerField(default=0)
    stop = models.BigIntegerField(default=0)
    received = models.BigIntegerField(default=0)
    due = models.JSONField(default=list)  # the indexes of blocks that are still to be labelled
    resume_at = models.DateTimeField(null=True)  # when to label those blocks, if no chunk arrives first
    worker = models.CharField(max_length=32, blank=True)
    updated = models.DateTimeField(auto_now_add=True)
    problem = models.TextField(blank=True)
    summary = models.JSONField(default=dict)  # what the wall shows


class LiveBlock(models.Model):
    """The live labels of half a minute, until the test has its recording. Positions count from `first`."""

    live_state = models.ForeignKey(LiveState, models.CASCADE, related_name="blocks", db_index=False)
    index = models.IntegerField()
    beats = models.BinaryField()  # rows of `inference.labels.BEAT`
    #: A `format`, `spans`, `events`, and the `memory` that the next block starts with.
    details = models.JSONField()

    class Meta:
        ordering = ("index",)
        constraints = [models.UniqueConstraint(fields=["live_state", "index"], name="one_block_an_index")]


class LiveEvent(models.Model):
    live_state = models.ForeignKey(LiveState, models.CASCADE, related_name="events", db_index=False)
    block = models.IntegerField()  # the index of the block that confirmed the event
    kind = models.CharField(max_length=16)
    sample = models.BigIntegerField()
    value = models.BigIntegerField(null=True)

    class Meta:
        indexes = [models.Index(fields=["live_state", "sample"])]
