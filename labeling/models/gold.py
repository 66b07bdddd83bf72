from django.db import models

from labeling.models.readings import LAYER_CHOICES, Revision, SegmentRun
from labeling.models.recordings import Recording


class RetiredGold(SegmentRun):
    """Labels that were gold until they were made ordinary or reopened.

    Readings that were made as gold are still scored against them. Runs of one layer never overlap.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="retired_gold")
    layer = models.CharField(max_length=16, choices=LAYER_CHOICES)
    revision = models.ForeignKey(Revision, models.RESTRICT, related_name="+")
