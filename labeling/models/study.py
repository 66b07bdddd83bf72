"""What a QT study keeps besides the labels: repeat readings, and each ECG's approved figures."""

from django.db import models

from labeling.models.people import User
from labeling.models.readings import Revision
from labeling.models.recordings import Recording


class Reread(models.Model):
    """A reader's second reading of an ECG. It is compared with their first, and is never approved."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="rereads")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    revision = models.ForeignKey(Revision, models.RESTRICT, null=True, related_name="+")  # none if skipped
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["recording", "user"], name="one_reread_a_reader")]


class ApprovedFigures(models.Model):
    """The cached figures of one resting ECG's approved labels. They can always be worked out again."""

    recording = models.OneToOneField(Recording, models.CASCADE, related_name="approved_figures")
    stamp = models.CharField(max_length=64)  # a digest of all that the figures depend on
    figures = models.JSONField()
