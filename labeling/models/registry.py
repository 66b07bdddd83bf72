from typing import Any

from django.db import models

from labeling.models.people import User
from labeling.models.projects import Project
from labeling.models.releases import Release

TASK_CHOICES = [
    ("waves", "Beats and waves"),
    ("af", "AF"),
    ("ectopy", "PAC and PVC"),
]


class ModelVersion(models.Model):
    """A model that a project can use. Immutable. With no folder, it is one that ships with Beatmark."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="versions")
    task = models.CharField(max_length=16, choices=TASK_CHOICES)
    architecture = models.CharField(max_length=64)
    name = models.CharField(max_length=100)
    folder = models.CharField(max_length=200, blank=True)
    recipe = models.JSONField(default=dict)
    shipped_scores = models.JSONField(default=dict)  # on the public test records
    curve = models.JSONField(default=list)
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    release = models.ForeignKey(Release, models.PROTECT, null=True, related_name="versions")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    job = models.OneToOneField("Job", models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
        constraints = [models.UniqueConstraint(fields=["project", "task", "name"], name="one_version_a_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def shipped(self) -> bool:
        return not self.folder


class Evaluation(models.Model):
    """A version's scores on those test subjects of a release that it never learned from."""

    version = models.ForeignKey(ModelVersion, models.CASCADE, related_name="evaluations")
    release = models.ForeignKey(Release, models.CASCADE, related_name="evaluations")
    scores = models.JSONField()
    subjects = models.JSONField(default=dict)  # a `format`, and each subject's `counts`

    class Meta:
        ordering = ("-release_id",)
        constraints = [models.UniqueConstraint(fields=["version", "release"], name="scored_once")]

    def __str__(self) -> str:
        return f"{self.version} on {self.release}"

    @property
    def by_subject(self) -> dict[str, Any]:
        return self.subjects.get("counts", {})


class CurrentModel(models.Model):
    """The version that the next proposal uses for a task."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="current_models")
    task = models.CharField(max_length=16, choices=TASK_CHOICES)
    version = models.ForeignKey(ModelVersion, models.RESTRICT, related_name="current_for")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "task"], name="one_current_a_task")]

    def __str__(self) -> str:
        return f"{self.version} for {self.task}"


class Promotion(models.Model):
    """A change of the current version. Append-only."""

    version = models.ForeignKey(ModelVersion, models.CASCADE, related_name="promotions")
    previous = models.ForeignKey(ModelVersion, models.CASCADE, related_name="+")
    rollback = models.BooleanField(default=False)
    reason = models.TextField(blank=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.previous} to {self.version}"
