from django.db import models

from labeling.models.people import Role, User
from labeling.models.projects import Project
from labeling.models.recordings import Recording


class Job(models.Model):
    """A piece of background work. This row is the source of truth, and the broker only wakes a worker."""

    class Kind(models.TextChoices):
        FETCH = "fetch"  # a database from PhysioNet
        INSPECT = "inspect"
        IMPORT = "import"
        CONCLUDE = "conclude"  # making a recording of a device's test
        PROPOSE = "propose"
        RELEASE = "release"
        EXPORT = "export"
        TRAIN = "train"
        EVALUATE = "evaluate"
        IMPROVE = "improve"
        CASCADE = "cascade"
        CONVERT = "convert"
        ADOPT = "adopt"  # importing a model
        SUCCESSOR = "successor"  # of a withdrawn release
        ERASE = "erase"  # a subject
        ERASE_PROJECT = "erase_project"
        PREPARE = "prepare"  # a long recording's features and summaries
        BULK_EDIT = "bulk_edit"
        REPORT = "report"
        PREDICTIONS = "predictions"  # of an outside model
        DISAGREEMENT = "disagreement"  # building a queue from two versions
        TRAIN_CUSTOM = "train_custom"  # a model of a label set
        IMPORT_TABLE = "import_table"  # of labels, for recordings that are here already
        REOPEN = "reopen"  # the approved custom labels, for a new label set
        PROPOSE_MARKS = "propose_marks"  # the wave marks that a project has begun to label
        REMEASURE = "remeasure"  # proposing the calipers of resting ECGs again

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (State.QUEUED, State.RUNNING)
    ERASURES = (Kind.ERASE, Kind.ERASE_PROJECT)
    TRAINING_KINDS = (
        *(Kind.TRAIN, Kind.TRAIN_CUSTOM, Kind.EVALUATE, Kind.CASCADE),
        *(Kind.CONVERT, Kind.ADOPT, Kind.DISAGREEMENT),
    )
    #: A person waits for each of these, and nobody else sees it.
    EDITING_KINDS = (Kind.PREPARE, Kind.BULK_EDIT, Kind.REPORT)
    EXPORT_KINDS = (Kind.RELEASE, Kind.SUCCESSOR, Kind.EXPORT)
    #: The lowest role that may start each kind of job.
    REQUIRED_ROLE = (
        dict.fromkeys(Kind, Role.ADMIN)
        | dict.fromkeys((Kind.FETCH, Kind.INSPECT, Kind.IMPORT, Kind.CONCLUDE, Kind.PROPOSE), Role.REVIEWER)
        | dict.fromkeys(EDITING_KINDS, Role.ANNOTATOR)
        | {Kind.CONVERT: Role.ANNOTATOR, Kind.EXPORT: Role.VIEWER, Kind.IMPORT_TABLE: Role.REVIEWER}
    )

    project = models.ForeignKey(Project, models.CASCADE, related_name="jobs")
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="jobs")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind)
    title = models.CharField(max_length=200)
    parameters = models.JSONField(default=dict)
    state = models.CharField(max_length=16, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True)  # what it is doing, what it waits for, or why it failed
    result = models.JSONField(default=dict)
    attempt = models.PositiveIntegerField(default=0)  # rises with each claim, so it tells workers apart
    retries = models.PositiveIntegerField(default=0)  # how often a user asked for it to be tried again
    worker_crashes = models.PositiveSmallIntegerField(default=0)  # how often a worker died while running it
    outage_retries = models.PositiveSmallIntegerField(default=0)  # how often an outage interrupted it
    heartbeat = models.DateTimeField()  # while queued, when a worker was last woken for it
    created = models.DateTimeField(auto_now_add=True)
    finished = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-id",)
        indexes = [models.Index(fields=["state", "heartbeat"])]

    def __str__(self) -> str:
        return self.title

    @property
    def active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def queue(self) -> str:
        """Each queue has its own workers, so that no upload or editor waits for an hour's work."""
        queues = {"training": self.TRAINING_KINDS, "editing": self.EDITING_KINDS, "export": self.EXPORT_KINDS}
        return next((queue for queue, kinds in queues.items() if self.kind in kinds), "analysis")


class WorkerHeartbeat(models.Model):
    """The last heartbeat of a worker process."""

    name = models.CharField(max_length=32, unique=True)
    queue = models.CharField(max_length=16)
    heartbeat = models.DateTimeField()
