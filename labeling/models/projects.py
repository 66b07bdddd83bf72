from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from inference.labels import Flutter


class Project(models.Model):
    """One team's recordings, members, labelling rules and models."""

    class TEndMethod(models.TextChoices):
        TANGENT = "tangent", "Where the tangent to the T wave's last slope meets the baseline"
        BASELINE = "baseline", "Where the T wave returns to the baseline"

    FLUTTER_CHOICES = (
        (Flutter.NEITHER.value, "Neither: it is left out"),
        (Flutter.AF.value, "AF"),
        (Flutter.NON_AF.value, "Non-AF"),
    )

    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    segment_seconds = models.PositiveIntegerField(
        default=30, validators=[MinValueValidator(5), MaxValueValidator(300)]
    )
    t_end_method = models.CharField(max_length=16, choices=TEndMethod, default=TEndMethod.BASELINE)
    flutter = models.CharField(max_length=16, choices=FLUTTER_CHOICES, default=Flutter.NEITHER.value)
    self_approval = models.BooleanField(default=True)
    guide = models.TextField(blank=True, max_length=20_000)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name
