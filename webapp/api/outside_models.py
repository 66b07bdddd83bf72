"""Outside models: sending their predictions, stating their training subjects, and proposing from them."""

from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from inference.recipes import Task
from labeling.models import OutsideModel, Role
from labeling.outside import importing, outside_models, proposing
from labeling.releases.releases import release_named
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.jobs import JobSerializer, accepted

MAX_TRAINING_SUBJECTS = 100_000


class StrictSerializer(serializers.Serializer):
    """Refuses a field that it does not know. A misspelt list of training subjects would spoil the scores."""

    def to_internal_value(self, data: Any) -> Any:
        values = super().to_internal_value(data)
        if unknown := data.keys() - self.fields.keys():
            raise serializers.ValidationError(
                {min(unknown): f"There is no such field. The fields are {', '.join(self.fields)}."}
            )
        return values


class TrainingSubjectsSerializer(StrictSerializer):
    learned_from = bounded_fields.ListField(
        child=serializers.CharField(max_length=100),
        max_length=MAX_TRAINING_SUBJECTS,
        required=False,
        help_text="The codes of the subjects that it learned from. An empty list says that it had none here.",
    )
    learned_from_release = serializers.CharField(
        default="", allow_blank=True, help_text="Adds the training and validation subjects of this release."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "learned_from" not in attrs and not attrs["learned_from_release"]:
            raise serializers.ValidationError("Give learned_from or learned_from_release.")
        return attrs


class PredictionsSerializer(StrictSerializer):
    name = serializers.CharField(max_length=100, help_text="The model's name in the registry.")
    files = bounded_fields.ListField(
        child=serializers.FileField(allow_empty_file=True),
        allow_empty=False,
        max_length=None,
        help_text="Label files that are named after recordings, tables with a `record` column, or zips.",
    )
    tasks = bounded_fields.ListField(
        child=serializers.ChoiceField([task.value for task in Task]),
        default=list,
        help_text="Tasks that the model covers even if these files have no marks for them.",
    )
    propose = serializers.BooleanField(default=False, help_text="Also make them the recordings' proposals.")


class OutsideModelSerializer(serializers.ModelSerializer):
    versions = serializers.SerializerMethodField()
    recordings = serializers.IntegerField(help_text="The number of recordings that it has predictions for.")
    learned_from = serializers.ListField(
        child=serializers.CharField(), allow_null=True, help_text="Null until its owner has stated them."
    )

    class Meta:
        model = OutsideModel
        fields = ("id", "name", "versions", "recordings", "learned_from", "created")

    def get_versions(self, model: OutsideModel) -> dict[str, int]:
        """The id of its version for each task."""
        return {version.task: version.pk for version in model.versions.all()}


class StatedSerializer(OutsideModelSerializer):
    unknown_subjects = serializers.ListField(
        child=serializers.CharField(), help_text="The stated codes that no recording of the project has."
    )

    class Meta(OutsideModelSerializer.Meta):
        fields = (*OutsideModelSerializer.Meta.fields, "unknown_subjects")  # type: ignore[assignment]


class ProposeFromSerializer(StrictSerializer):
    recordings = bounded_fields.WholeNumbersField(
        required=False, help_text="Their ids. Default: all that it has predictions for."
    )


class OutsideView(ProjectView):
    role = Role.ADMIN

    @cached_property
    def model(self) -> OutsideModel:
        return get_object_or_404(outside_models.models_of(self.project), pk=self.kwargs["outside"])


class Predictions(OutsideView):
    parser_classes = (MultiPartParser,)

    @extend_schema(request=PredictionsSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Add a model's predictions for recordings of the project. The job's result names its versions."""
        asked = self.parsed(PredictionsSerializer)
        named_files = [(file.name, file) for file in asked.pop("files")]
        return accepted(
            importing.queue_predictions(
                project=self.project,
                user=self.user,
                named_files=named_files,
                options=importing.Options(**asked),
            )
        )


class OutsideModels(OutsideView):
    serializer_class = OutsideModelSerializer

    @extend_schema(responses=OutsideModelSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's outside models, newest first."""
        return self.paged(outside_models.models_of(self.project))


class OneOutsideModel(OutsideView):
    @extend_schema(responses=OutsideModelSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """An outside model, with its versions and training subjects."""
        return Response(OutsideModelSerializer(self.model).data)

    @extend_schema(request=TrainingSubjectsSerializer, responses=StatedSerializer)
    def patch(self, request: Request, **_: Any) -> Response:
        """State which subjects it learned from. If that is a change, its scores are deleted."""
        model, asked = self.model, self.parsed(TrainingSubjectsSerializer)
        codes = list(asked.get("learned_from", ()))
        if name := asked["learned_from_release"]:
            codes += outside_models.training_subjects_of(release_named(self.project, name))
        unknown = outside_models.state_training_subjects(model=model, user=self.user, codes=codes)
        stated = outside_models.models_of(self.project).get(pk=model.pk)
        return Response({**OutsideModelSerializer(stated).data, "unknown_subjects": unknown})

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """Delete it with its predictions and scores. The answer is 409 if a proposal was made from it."""
        outside_models.delete_model(model=self.model, user=self.user)
        return Response(status=204)


class OutsideProposals(OutsideView):
    pagination_class = None

    @extend_schema(request=ProposeFromSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Make its predictions the proposals. No reading changes."""
        model = self.model
        return accepted(
            proposing.queue_proposals(model=model, user=self.user, **self.parsed(ProposeFromSerializer))
        )

    @extend_schema(responses={202: JobSerializer(many=True)})
    def delete(self, request: Request, **_: Any) -> Response:
        """Have the current models propose again wherever the latest proposal is from this model."""
        started = proposing.stop_proposing(model=self.model, user=self.user)
        return Response(JobSerializer(started, many=True).data, status=202)
