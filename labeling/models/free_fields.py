"""What a project notes about its recordings and subjects, such as the visit or the treatment."""

from django.db import models

from labeling.models.projects import Project
from labeling.models.recordings import Recording, Subject

MAX_NAME_LENGTH, MAX_TEXT_LENGTH = 60, 200


class FreeField(models.Model):
    class Of(models.TextChoices):
        RECORDING = "recording", "Each recording"
        SUBJECT = "subject", "Each subject"

    project = models.ForeignKey(Project, models.CASCADE, related_name="free_fields")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    of = models.CharField(max_length=16, choices=Of)

    class Meta:
        ordering = ("id",)
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_field_a_name")]

    def __str__(self) -> str:
        return self.name


class FieldValue(models.Model):
    """A field's text for one recording or one subject. An empty field has no row."""

    field = models.ForeignKey(FreeField, models.CASCADE, related_name="field_values")
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="field_values")
    subject = models.ForeignKey(Subject, models.CASCADE, null=True, related_name="field_values")
    text = models.CharField(max_length=MAX_TEXT_LENGTH)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "field"], name="one_value_a_recording"),
            models.UniqueConstraint(fields=["subject", "field"], name="one_value_a_subject"),
        ]
