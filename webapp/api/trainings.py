"""Training: the architectures, single runs, grids of settings, and retraining the current models."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.architectures.classifiers.image import Transfer
from inference.architectures.hyperparameters import OPTIMISATION_SETTINGS, Bounds
from inference.architectures.interface import Architecture
from inference.recipes import Recipe, Setting, Tune
from inference.training import trainable
from inference.training.recipe_checks import MAX_SEED
from labeling.models import Grid, Role
from labeling.releases.releases import release_named
from labeling.training import grids, retraining, runs
from webapp.api import bounded_fields
from webapp.api.jobs import JobSerializer, accepted
from webapp.api.registry import RegistryView, TaskSerializer


@extend_schema_field(OpenApiTypes.ANY)
class SettingField(serializers.Field):
    def to_internal_value(self, data: Any) -> Setting:
        if not isinstance(data, Setting) or len(str(data)) > 100:
            raise serializers.ValidationError("Give a number or a word.")
        return data


class TrainingSerializer(TaskSerializer):
    release = serializers.CharField()
    architecture = serializers.CharField(default="", allow_blank=True, help_text="Default: the parent's.")
    parent = serializers.CharField(  # type: ignore[assignment]
        default="", allow_blank=True, help_text="A version to fine-tune, or `current`."
    )
    tune = serializers.ChoiceField(
        [each.value for each in Tune],
        default="",
        allow_blank=True,
        help_text="What fine-tuning changes. Default: an adapter, unless an option needs the network.",
    )
    preset = serializers.CharField(default="fast")
    epochs = serializers.IntegerField(allow_null=True, default=None)
    seed = serializers.IntegerField(min_value=0, max_value=MAX_SEED, default=0)
    settings = bounded_fields.DictField(child=SettingField(), default=dict, help_text="See `architectures/`.")
    class_weights = bounded_fields.DictField(child=serializers.FloatField(), default=dict)
    fold = serializers.IntegerField(allow_null=True, default=None, help_text="Validate on this fold.")
    augment = serializers.BooleanField(default=True)
    patience = serializers.IntegerField(
        allow_null=True, default=None, help_text="Stop early after this many epochs with no improvement."
    )
    minutes = serializers.FloatField(
        allow_null=True, default=None, help_text="The time limit for the training steps."
    )
    imagenet = serializers.CharField(
        default="",
        allow_blank=True,
        help_text="The name of ImageNet weights on the Hugging Face hub, or `none`.",
    )


class NewGridSerializer(TrainingSerializer):
    grid = bounded_fields.DictField(
        child=bounded_fields.ListField(child=SettingField(), max_length=grids.MAX_CELLS),
        help_text="The values to try of each setting.",
    )


class CellSerializer(serializers.Serializer):
    rank = serializers.IntegerField(help_text="Equal results share a rank.")
    settings = serializers.DictField()
    job = serializers.IntegerField(source="job.pk")
    state = serializers.CharField(source="job.state")
    message = serializers.CharField(source="job.message")
    version = serializers.IntegerField(source="version.pk", allow_null=True, default=None)
    f1 = serializers.FloatField(allow_null=True, help_text="The mean F1 on the validation subjects.")
    corrections = serializers.FloatField(
        allow_null=True, help_text="Corrections per 1,000, on the validation subjects."
    )


class GridSerializer(serializers.ModelSerializer):
    release = serializers.CharField(source="release.name")
    url = serializers.SerializerMethodField()
    ranking = serializers.SerializerMethodField()

    class Meta:
        model = Grid
        fields = ("id", "task", "architecture", "release", "axes", "url", "ranking", "created")

    def get_url(self, grid: Grid) -> str:
        return reverse("grid", args=[grid.release.project.slug, grid.pk])

    @extend_schema_field(CellSerializer(many=True))
    def get_ranking(self, grid: Grid) -> Any:
        return CellSerializer(grids.ranked_cells(grid), many=True).data


class ArchitectureSerializer(serializers.Serializer):
    name = serializers.CharField()
    description = serializers.CharField()
    tasks = serializers.ListField(child=serializers.CharField())
    presets = serializers.ListField(child=serializers.CharField())
    imagenet = serializers.SerializerMethodField()
    settings = serializers.SerializerMethodField()

    def get_imagenet(self, kind: type[Architecture]) -> bool:
        """Whether it can start from ImageNet weights."""
        return issubclass(kind, Transfer)

    def get_settings(self, kind: type[Architecture]) -> dict[str, Any]:
        """By task and preset, each setting's `usual` value and its `choices` or bounds.

        `binds` is true if a version that is fine-tuned from this one must keep the value.
        """
        return {
            task.value: {preset: _settings(kind(Recipe(task, kind.name, preset))) for preset in kind.presets}
            for task in kind.tasks
        }


def _settings(architecture: Architecture) -> dict[str, Any]:
    return {
        name: {"usual": getattr(architecture.preset, name), "binds": name not in OPTIMISATION_SETTINGS}
        | (asdict(allowed) if isinstance(allowed, Bounds) else {"choices": allowed})
        for name, allowed in architecture.tunables().items()
    }


class Architectures(RegistryView):
    pagination_class = None

    @extend_schema(responses=ArchitectureSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """What can be trained."""
        return Response(ArchitectureSerializer(trainable(), many=True).data)


class TrainingView(RegistryView):
    def asked(self, choices: dict[str, Any]) -> dict[str, Any]:
        """Return the arguments that a training and a grid have in common."""
        release = release_named(self.project, choices.pop("release"))
        parent = runs.parent_named(self.project, choices["task"], choices.pop("parent"))
        recipe = runs.recipe_for(self.project, parent=parent, **choices)
        return {"release": release, "recipe": recipe, "parent": parent, "user": self.user}


class Trainings(TrainingView):
    role = Role.ADMIN

    @extend_schema(request=TrainingSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Train a version on a release. While it runs, the job's result holds the loss curve."""
        return accepted(runs.queue_training(**self.asked(self.parsed(TrainingSerializer))))


class Improve(RegistryView):
    role = Role.ADMIN

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Release what is approved and fine-tune each current model on it.

        The job's result lists the ids of those jobs as `trainings`. Each of their results has a `summary`,
        and a `version` that is null if there was nothing to gain.
        """
        return accepted(retraining.queue_retraining(project=self.project, user=self.user))


class Grids(TrainingView):
    role = Role.ADMIN
    serializer_class = GridSerializer

    @extend_schema(responses=GridSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's grids, newest first."""
        return self.paged(grids.grids_of(self.project))

    @extend_schema(request=NewGridSerializer, responses={202: GridSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Train a version for every combination of some settings, on whichever workers are free."""
        choices = self.parsed(NewGridSerializer)
        axes = choices.pop("grid")
        return Response(GridSerializer(grids.queue_grid(axes=axes, **self.asked(choices))).data, status=202)


class GridView(RegistryView):
    role = Role.ADMIN

    @cached_property
    def grid(self) -> Grid:
        return get_object_or_404(grids.grids_of(self.project), pk=self.kwargs["grid"])


class OneGrid(GridView):
    @extend_schema(responses=GridSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A grid, ranked on the validation subjects."""
        return Response(GridSerializer(self.grid).data)


class CancelGrid(GridView):
    @extend_schema(request=None, responses=GridSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Cancel a grid's unfinished trainings."""
        grids.cancel_grid(grid=self.grid, user=self.user)
        return Response(GridSerializer(self.grid).data)
