from collections.abc import Mapping
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from inference.labels.custom_sets import CustomSet, Scope
from inference.labels.disagreements import Tolerances
from inference.labels.measurements import Method
from inference.labels.optional_marks import QT_MARKS, OptionalMark, named
from inference.labels.schema import STANDARD_LAYERS, Flutter, Layer


def all_layers() -> list[str]:
    return [layer.value for layer in STANDARD_LAYERS]


def qt_marks() -> list[str]:
    return list(QT_MARKS)


def range_validators(least: int, most: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class Order(models.TextChoices):
    """The order in which work is handed out. All but the first rotate through the subjects."""

    RECORDING = "recording", "Recording order"
    RANDOM = "random", "Random"
    DOUBT = "doubt", "Most doubtful first"
    RARE = "rare", "Rare classes first"


class NotErased(models.Manager["Project"]):
    def get_queryset(self) -> "models.QuerySet[Project]":
        return super().get_queryset().filter(erased=None)


class Project(models.Model):
    """One team's recordings, members, labelling rules and models."""

    class TEndMethod(models.TextChoices):
        TANGENT = "tangent", "Where the tangent to the T wave's last slope meets the baseline"
        BASELINE = "baseline", "Where the T wave returns to the baseline"

    class Blinding(models.TextChoices):
        NOBODY = "nobody", "Nobody"
        ANNOTATORS = "annotators", "Annotators"
        REVIEWERS = "reviewers", "Annotators and reviewers"

    FLUTTER_CHOICES = (
        (Flutter.NEITHER.value, "Neither: it is left out"),
        (Flutter.AF.value, "AF"),
        (Flutter.NON_AF.value, "Non-AF"),
    )

    METHOD_CHOICES = (
        (Method.MEDIAN_BEAT.value, "On the median beats of all leads, superimposed"),
        (Method.THREE_BEATS.value, "On three consecutive beats of one lead"),
        ("", "Not at all"),
    )

    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    layers = models.JSONField(default=all_layers)  # which of the standard layers are labelled
    marks = models.JSONField(default=qt_marks)  # which marks of the waves layer are labelled
    # Each is a `CustomSet`. They are in this row because every save checks its marks against them.
    label_sets = models.JSONField(default=list, blank=True)
    segment_seconds = models.PositiveIntegerField(default=30, validators=range_validators(5, 300))
    t_end_method = models.CharField(max_length=16, choices=TEndMethod, default=TEndMethod.BASELINE)
    flutter = models.CharField(max_length=16, choices=FLUTTER_CHOICES, default=Flutter.NEITHER.value)
    # How the intervals of a resting ECG are measured. The two leads are for the method of three beats.
    interval_method = models.CharField(
        max_length=16, choices=METHOD_CHOICES, default=Method.MEDIAN_BEAT.value, blank=True
    )
    interval_lead = models.CharField(max_length=100, default="II")
    fallback_lead = models.CharField(max_length=100, default="V5", blank=True)
    self_approval = models.BooleanField(default=True)
    guide = models.TextField(blank=True, max_length=20_000)
    credit = models.TextField(blank=True, max_length=20_000)  # credits and licences, for datasheets
    keep_originals = models.BooleanField(default=True)

    # How work is handed out.
    queue_order = models.CharField(max_length=16, choices=Order, default=Order.RECORDING)
    built_queues_only = models.BooleanField(default=False)
    whole_from_minutes = models.PositiveIntegerField(default=120, validators=range_validators(0, 1440))
    lease_minutes = models.PositiveIntegerField(default=30, validators=range_validators(2, 1440))
    long_lease_hours = models.PositiveIntegerField(default=72, validators=range_validators(1, 2160))
    double_percent = models.PositiveIntegerField(default=0, validators=range_validators(0, 100))
    readers = models.PositiveIntegerField(default=2, validators=range_validators(2, 5))
    most_windows = models.PositiveIntegerField(default=50, validators=range_validators(0, 1000))
    unaided_percent = models.PositiveIntegerField(default=0, validators=range_validators(0, 100))
    gold_percent = models.PositiveIntegerField(default=10, validators=range_validators(0, 100))

    # How a QT study is read.
    blinding = models.CharField(max_length=16, choices=Blinding, default=Blinding.NOBODY)
    one_reader_per_subject = models.BooleanField(default=False)
    reread_percent = models.PositiveIntegerField(default=0, validators=range_validators(0, 100))
    reread_after_days = models.PositiveIntegerField(default=7, validators=range_validators(0, 365))
    # See `labeling.study.design`. While it is empty, the design is guessed from the fields.
    study_design = models.JSONField(default=dict, blank=True)

    # How readings are judged.
    auto_approval = models.BooleanField(default=False)
    wave_tolerance_ms = models.PositiveIntegerField(default=20, validators=range_validators(0, 150))
    rhythm_tolerance_ms = models.PositiveIntegerField(default=1000, validators=range_validators(0, 30_000))
    least_seconds = models.PositiveIntegerField(default=3, validators=range_validators(0, 300))

    #: The models are fine-tuned into candidates after this many newly approved segments. 0 means never.
    retrain_every = models.PositiveIntegerField(default=0, validators=range_validators(0, 10_000_000))

    created = models.DateTimeField(auto_now_add=True)
    # After erasure, only the redacted audit trail is left.
    erased = models.DateTimeField(null=True, blank=True)

    objects = NotErased()

    #: Not stored. By user, what `access` has looked up for an instance that serves one request.
    cached_roles: Mapping[int, Any] = {}
    cached_authors: Mapping[int, Any] = {}
    #: Not stored. Whether the project has gold, once such an instance has looked it up.
    cached_has_gold: bool | None = None

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    @property
    def labelled(self) -> tuple[Layer, ...]:
        """The layers that this project labels."""
        has_active_set = any(not each["retired"] for each in self.label_sets)
        return (*(layer for layer in Layer if layer in self.layers), *[Layer.CUSTOM] * has_active_set)

    @property
    def labelled_after_first_segment(self) -> tuple[Layer, ...]:
        """A choice for a whole recording is made in its first segment, and needs no work in the others."""
        if any(not each["retired"] and each["scope"] == Scope.SEGMENT for each in self.label_sets):
            return self.labelled
        return tuple(layer for layer in self.labelled if layer != Layer.CUSTOM)

    @property
    def caliper_method(self) -> Method | None:
        """The method by which resting ECGs get calipers. They belong to the waves layer."""
        return Method(self.interval_method) if self.interval_method and Layer.WAVES in self.layers else None

    @property
    def known_layers(self) -> tuple[Layer, ...]:
        """The layers that pages and the API show, labelled or not."""
        return tuple(Layer) if self.label_sets else STANDARD_LAYERS

    @property
    def optional_marks(self) -> tuple[OptionalMark, ...]:
        """The wave marks that it labels besides QRS onsets and T-ends. Others are kept, but never shown."""
        return named(self.marks)

    @property
    def custom_sets(self) -> tuple[CustomSet, ...]:
        return tuple(map(CustomSet.from_json, self.label_sets))

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.wave_tolerance_ms, self.rhythm_tolerance_ms)
