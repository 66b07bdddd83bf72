from django.db import models

from labeling.models.people import Author, User
from labeling.models.recordings import Recording


class ReportDraft(models.Model):
    """One author's findings and strips for a recording's report, and who approved the result."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="report_drafts")
    author = models.ForeignKey(Author, models.PROTECT, related_name="+")
    findings = models.TextField(blank=True)
    strips = models.JSONField(default=list)  # the fields of `inference.report.strips.Strip`
    removed = models.JSONField(default=list)  # the keys of automatic strips
    #: Rises with every change, so that a stale page cannot overwrite or approve what it has not shown.
    revision = models.PositiveIntegerField(default=0)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved = models.DateTimeField(null=True)
    #: A digest of the approved labels. The report's approval holds only while they stay the same.
    approved_labels = models.CharField(max_length=64, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["recording", "author"], name="one_report_an_author")]

    def __str__(self) -> str:
        return f"Report on {self.recording}"
