from datetime import datetime, timedelta

from django.db import models

from labeling.models.jobs import Job
from labeling.models.projects import Project
from labeling.models.recordings import Recording, Subject


class Device(models.Model):
    """A recorder that posts its samples. Only the digest of its key is kept, and none once it is revoked."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, null=True, unique=True)  # noqa: DJ001  (many may have none)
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
    heard = models.DateTimeField(null=True)  # when the last chunk came
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")  # that makes its recording
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="tests")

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

    def moment(self, position: int) -> datetime:
        assert self.origin
        assert self.fs
        return self.origin + timedelta(seconds=position / self.fs)

    def position(self, moment: datetime) -> int:
        assert self.origin
        assert self.fs
        return round((moment - self.origin).total_seconds() * self.fs)


class Chunk(models.Model):
    """Samples that a device posted, until the test's recording has them. Two agree wherever they overlap."""

    test = models.ForeignKey(LiveTest, models.CASCADE, related_name="chunks", db_index=False)
    start = models.BigIntegerField()
    stop = models.BigIntegerField()
    #: In format 1, nanovolts as little-endian 32-bit integers, with the lowest for a missing sample.
    samples = models.BinaryField()
    format = models.PositiveSmallIntegerField(default=1)

    class Meta:
        indexes = [models.Index(fields=["test", "stop"])]

    def __str__(self) -> str:
        return f"{self.start} to {self.stop}"
