from typing import Any

from django.db import models

from labeling.models.people import User
from labeling.models.projects import Project
from labeling.models.recordings import Recording
from labeling.models.releases import Release

TASK_CHOICES = [
    ("waves", "Beats and waves"),
    ("af", "AF"),
    ("ectopy", "PAC and PVC"),
]
#: The tasks as a sentence names them.
TASK_WORDS = {"waves": "beats and waves", "af": "AF", "ectopy": "PACs and PVCs"}


class OutsideModel(models.Model):
    """A model that runs elsewhere, and is known here by its predictions. It has a version for each task."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="outside_models")
    name = models.CharField(max_length=100)
    # The codes of the subjects that its owner says it learned from. None until they have said.
    learned_from = models.JSONField(null=True)
    # Of those subjects' recordings, so that a recording stays known if it is moved to another subject.
    learned_fingerprints = models.JSONField(default=list)
    # Rises when its predictions or training subjects change, so that a score of the old ones is not stored.
    changes = models.PositiveIntegerField(default=0)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_outside_model_a_name")]

    def __str__(self) -> str:
        return self.name


class Prediction(models.Model):
    """An outside model's labels for one recording."""

    model = models.ForeignKey(OutsideModel, models.CASCADE, related_name="predictions")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="predictions")
    labels = models.BinaryField()  # see `inference.labels.storage.packed`

    class Meta:
        constraints = [models.UniqueConstraint(fields=["model", "recording"], name="one_prediction_a_model")]


class ModelVersion(models.Model):
    """A model in a project's registry: trained here, imported, outside, or shipped with Beatmark.

    Only a shipped version ever changes, when an upgrade brings new weights under its name.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="versions")
    task = models.CharField(max_length=16, choices=TASK_CHOICES)
    architecture = models.CharField(max_length=64)
    name = models.CharField(max_length=100)
    folder = models.CharField(max_length=200, blank=True)
    outside = models.ForeignKey(OutsideModel, models.CASCADE, null=True, related_name="versions")
    recipe = models.JSONField(default=dict)
    shipped_scores = models.JSONField(default=dict)  # on the public test records
    digest = models.CharField(max_length=16, blank=True)  # of a shipped version's weights
    # It stands for shipped weights that an upgrade replaced, and keeps their proposals and scores.
    retired = models.BooleanField(default=False)
    curve = models.JSONField(default=list)
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    release = models.ForeignKey(Release, models.PROTECT, null=True, related_name="versions")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    job = models.OneToOneField("Job", models.SET_NULL, null=True, related_name="+")
    # It or an ancestor was trained on a subject who has since been erased.
    learned_from_erased = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
        constraints = [models.UniqueConstraint(fields=["project", "task", "name"], name="one_version_a_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def shipped(self) -> bool:
        return not self.folder and not self.outside_id

    @property
    def has_network(self) -> bool:
        """Whether there are weights to download or fine-tune."""
        return self.architecture != "baseline" and not self.retired and not self.outside_id

    @property
    def imported(self) -> bool:
        return bool(self.folder) and self.release_id is None


class Evaluation(models.Model):
    """A version's scores on those test subjects of a release that it never learned from."""

    version = models.ForeignKey(ModelVersion, models.CASCADE, related_name="evaluations")
    release = models.ForeignKey(Release, models.CASCADE, related_name="evaluations")
    scores = models.JSONField()
    subjects = models.JSONField(default=dict)  # a `format`, and each subject's `counts`

    class Meta:
        ordering = ("-release_id",)
        constraints = [models.UniqueConstraint(fields=["version", "release"], name="scored_once")]

    @property
    def by_subject(self) -> dict[str, Any]:
        return self.subjects.get("counts", {})


class CustomModel(models.Model):
    """A network that was trained on one of the project's label sets. The set's `current` one proposes it."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="custom_models")
    set = models.PositiveIntegerField()
    architecture = models.CharField(max_length=64)
    name = models.CharField(max_length=100)
    folder = models.CharField(max_length=200)
    release = models.ForeignKey(Release, models.PROTECT, related_name="custom_models")
    scores = models.JSONField()  # on the release's test subjects
    # The model that was current when this one was trained, and how the two compare on those subjects.
    rival = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    comparison = models.JSONField(default=dict)
    current = models.BooleanField(default=False)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    job = models.OneToOneField("Job", models.SET_NULL, null=True, related_name="+")
    learned_from_erased = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
        constraints = [
            models.UniqueConstraint(fields=["project", "set", "name"], name="one_custom_model_a_name"),
            models.UniqueConstraint(
                fields=["project", "set"], condition=models.Q(current=True), name="one_current_a_set"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def task(self) -> str:
        """The name of its label set."""
        return next(each.name for each in self.project.custom_sets if each.id == self.set)


class CurrentModel(models.Model):
    """The version that the next proposal uses for a task."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="current_models")
    task = models.CharField(max_length=16, choices=TASK_CHOICES)
    version = models.ForeignKey(ModelVersion, models.RESTRICT, related_name="current_for")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "task"], name="one_current_a_task")]


class LiveModel(models.Model):
    """The causal version that labels running tests for a task."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="live_models")
    task = models.CharField(max_length=16, choices=TASK_CHOICES)
    version = models.ForeignKey(ModelVersion, models.RESTRICT, related_name="live_for")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "task"], name="one_live_a_task")]


class Promotion(models.Model):
    """A change of the current version. Append-only."""

    version = models.ForeignKey(ModelVersion, models.CASCADE, related_name="promotions")
    previous = models.ForeignKey(ModelVersion, models.CASCADE, related_name="+")
    live = models.BooleanField(default=False)
    rollback = models.BooleanField(default=False)
    reason = models.TextField(blank=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)


class Grid(models.Model):
    """A grid search: trainings that differ in some settings. Each training job's parameters name the grid."""

    release = models.ForeignKey(Release, models.CASCADE, related_name="grids")
    task = models.CharField(max_length=16, choices=TASK_CHOICES)
    architecture = models.CharField(max_length=64)
    axes = models.JSONField()  # the names of the settings that it varies
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Grid of {self.architecture} for {self.task} on {self.release}"


class CascadeScore(models.Model):
    """The scores of these versions, run together as a cascade, on a release's test subjects."""

    release = models.ForeignKey(Release, models.CASCADE, related_name="cascades")
    screen = models.ForeignKey(ModelVersion, models.CASCADE, null=True, related_name="+")
    waves = models.ForeignKey(ModelVersion, models.CASCADE, related_name="+")
    af = models.ForeignKey(ModelVersion, models.CASCADE, related_name="+")
    ectopy = models.ForeignKey(ModelVersion, models.CASCADE, related_name="+")
    scores = models.JSONField()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return " → ".join(stage.name for stage in (self.screen, self.af, self.ectopy) if stage)


class Conversion(models.Model):
    """A version packed as Keras or LiteRT, with that file's own scores on a release's test subjects."""

    version = models.ForeignKey(ModelVersion, models.CASCADE, related_name="conversions")
    form = models.CharField(max_length=32)
    release = models.ForeignKey(Release, models.CASCADE, null=True, related_name="+")
    folder = models.CharField(max_length=200)
    size = models.BigIntegerField()
    scores = models.JSONField()
