"""Who labelled what, and what was accepted.

One row covers a run of consecutive segments, so submitting or approving 14 days writes only a few rows. A run
is split only when its segments come to differ.
"""

from collections.abc import Iterable
from functools import cached_property, reduce
from operator import or_
from typing import Self

from django.db import models

from inference.labels.changes import Change
from inference.labels.rules import concatenate
from inference.labels.schema import Labels, Layer
from inference.labels.storage import unpacked
from labeling.models.people import Author, User
from labeling.models.recordings import Proposal, Recording

LAYER_CHOICES = [(layer.value, layer.value) for layer in Layer]


class State(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    RETURNED = "returned"
    APPROVED = "approved"


def in_state(state: State, layers: Iterable[str]) -> models.Q:
    """The readings with any of these layers in that state."""
    return reduce(or_, (models.Q(**{str(layer): state.value}) for layer in layers))


def comment_field(layer: Layer) -> str:
    return f"{layer.value}_comment"


class RunQuerySet(models.QuerySet):
    def overlapping(self, first: int, stop: int) -> Self:
        return self.filter(first__lt=stop, stop__gt=first)


class SegmentRun(models.Model):
    """The segments of a recording from `first` up to, not including, `stop`."""

    first = models.PositiveIntegerField()
    stop = models.PositiveIntegerField()

    objects = RunQuerySet.as_manager()

    class Meta:
        abstract = True


class Published(models.Manager["Edit"]):
    def get_queryset(self) -> "models.QuerySet[Edit]":
        return super().get_queryset().filter(pending=False)


class Edit(models.Model):
    """One save, of one segment or many. Its request id makes repeating it harmless.

    A bulk edit names its action, and holds the marks that it changed, packed, so that it can be undone. A
    large one holds them in parts, and is pending until a job has written all of those and its revisions.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="edits")
    author = models.ForeignKey(Author, models.PROTECT, related_name="edits")
    request_id = models.UUIDField()
    digest = models.CharField(max_length=64)  # of the request, to catch an id used for other content
    action = models.CharField(max_length=32, blank=True)
    old = models.BinaryField(default=b"")
    new = models.BinaryField(default=b"")
    outcome = models.JSONField(null=True)  # the counts of what a bulk edit changed
    pending = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    objects = Published()
    with_pending = models.Manager()  # noqa: DJ012  (the first manager is the default)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["author", "request_id"], name="one_edit_a_request")]

    @cached_property
    def change(self) -> Change:
        parts = [(self.old, self.new)] if self.old else self.parts.order_by("id").values_list("old", "new")
        return Change(*(concatenate([*map(unpacked, side)]) for side in zip(*parts, strict=True)))


class EditPart(models.Model):
    """Some of the marks that a large bulk edit changed, before and after."""

    edit = models.ForeignKey(Edit, models.CASCADE, related_name="parts")
    old = models.BinaryField()
    new = models.BinaryField()


class RevisionQuerySet(RunQuerySet):
    def published(self) -> Self:
        """Leave out the revisions of an edit that is still being written."""
        return self.exclude(edit__pending=True)


class Revision(SegmentRun):
    """One saved state of a reading. Append-only.

    It started from its proposal, except in the layers that name another revision (one that was
    accepted at the time). Its labels are `marks` if a person saved it, the folder `imported` if a
    file brought it, and otherwise exactly what it started from.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="revisions")
    author = models.ForeignKey(Author, models.PROTECT, related_name="revisions")
    edit = models.ForeignKey(Edit, models.RESTRICT, null=True, related_name="revisions")
    parent = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")
    proposal = models.ForeignKey(Proposal, models.RESTRICT, null=True, related_name="+")
    beats_from = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")
    waves_from = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")
    rhythm_from = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")
    custom_from = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")
    marks = models.BinaryField(null=True)
    imported = models.CharField(max_length=200, blank=True)
    unaided = models.BooleanField(default=False)  # the proposal was withheld from its author
    adjudicating = models.BooleanField(default=False)  # a reviewer's, started from a submitted reading
    created = models.DateTimeField(auto_now_add=True)

    objects = RevisionQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        indexes = [models.Index(fields=["recording", "author", "first"])]

    @cached_property
    def saved_labels(self) -> Labels | None:
        return None if self.marks is None else unpacked(self.marks)


class Reading(SegmentRun):
    """One author's labels for a run of segments: the latest revision, and each layer's state.

    A blank state means that the layer is not this author's work. One author's runs never overlap.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="readings")
    author = models.ForeignKey(Author, models.PROTECT, related_name="readings")
    revision = models.ForeignKey(Revision, models.RESTRICT, related_name="+")
    beats = models.CharField(max_length=16, choices=State, blank=True)
    waves = models.CharField(max_length=16, choices=State, blank=True)
    rhythm = models.CharField(max_length=16, choices=State, blank=True)
    custom = models.CharField(max_length=16, choices=State, blank=True)
    # Why each layer was returned.
    beats_comment = models.TextField(blank=True)
    waves_comment = models.TextField(blank=True)
    rhythm_comment = models.TextField(blank=True)
    custom_comment = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "author", "first"], name="one_reading_a_segment")
        ]
        # A person's few unfinished readings lie among all that they ever handed in.
        indexes = [
            models.Index(
                fields=["author", "recording", "first"],
                condition=in_state(state, [layer.value for layer in Layer]),
                name=f"{state.value}_readings",
            )
            for state in (State.DRAFT, State.RETURNED)
        ]

    def state(self, layer: Layer) -> str:
        return getattr(self, layer.value)

    def set_state(self, layer: Layer, state: State, comment: str = "") -> None:
        setattr(self, layer.value, state.value)
        setattr(self, comment_field(layer), comment)

    def comment(self, layer: Layer) -> str:
        """Return the reviewer's comment on the layer, or "" if the layer is not in the returned state."""
        return getattr(self, comment_field(layer)) if self.state(layer) == State.RETURNED else ""


class Viewing(models.Model):
    """Samples of one segment that an author had on screen, and whose labels lay over them. Append-only."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="viewings")
    author = models.ForeignKey(Author, models.PROTECT, related_name="+")
    segment = models.PositiveIntegerField()
    start = models.PositiveBigIntegerField()
    stop = models.PositiveBigIntegerField()
    revision = models.ForeignKey(Revision, models.RESTRICT, null=True, related_name="+")
    proposal = models.ForeignKey(Proposal, models.RESTRICT, null=True, related_name="+")
    #: Whether the measuring lead was shown. Waves are seen only on that lead.
    on_measuring_lead = models.BooleanField(default=True)
    #: Whether it was the calipers of a resting ECG that were shown. The range of samples is then empty.
    of_calipers = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        indexes = [models.Index(fields=["recording", "author", "segment"])]


class Acceptance(SegmentRun):
    """The revision that a layer of these segments points to. Runs of one layer never overlap.

    A reopened one is no longer approved, but further work starts from it. A gold one is a known answer,
    which annotators do not see.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="acceptances")
    layer = models.CharField(max_length=16, choices=LAYER_CHOICES)
    revision = models.ForeignKey(Revision, models.RESTRICT, related_name="+")
    decision = models.ForeignKey("Decision", models.RESTRICT, related_name="+")
    reopened = models.BooleanField(default=False)
    comment = models.TextField(blank=True)  # why it was reopened, for whoever works on it next
    gold = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "layer", "first"], name="one_acceptance_a_layer")
        ]
        indexes = [
            models.Index(fields=["recording"], condition=models.Q(gold=True), name="gold_acceptances"),
            models.Index(
                fields=["recording"], condition=models.Q(reopened=True), name="reopened_acceptances"
            ),
        ]


class ApprovedLabel(SegmentRun):
    """A custom label that these segments' approved marks have. Filters search these rows, not the revisions.

    Where a set is labelled and has no label, `label` is None.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="approved_labels")
    set = models.PositiveIntegerField()
    label = models.PositiveIntegerField(null=True)
    text = models.TextField(blank=True)


class Decision(SegmentRun):
    """Who submitted, approved, returned or reopened what. Append-only."""

    class Action(models.TextChoices):
        SUBMIT = "submit"
        APPROVE = "approve"
        RETURN = "return"
        REOPEN = "reopen"
        STOP_WAITING = "stop_waiting", "Stop waiting"

    class Basis(models.TextChoices):
        """How an approval came about, if it was not simply a reviewer approving one reading."""

        ADJUDICATED = "adjudicated"
        AUTOMATIC = "automatic"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="decisions")
    action = models.CharField(max_length=16, choices=Action)
    basis = models.CharField(max_length=16, choices=Basis, blank=True)
    # None for a command or an automatic approval.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    author = models.ForeignKey(Author, models.PROTECT, null=True, related_name="+")
    layers = models.JSONField()
    comment = models.TextField(blank=True)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
