"""Importing annotation files as readings, whose author is the file's extension."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np
from django.utils import timezone
from numpy.typing import NDArray

from inference import ranges
from inference.errors import InputError
from inference.formats.wfdb.delineations import Delineation
from inference.labels.beat_layouts import BEAT_LAYOUTS
from inference.labels.optional_marks import OPTIONAL_FIELDS, marks_in
from inference.labels.rules import keep_waves
from inference.labels.schema import Labels, Layer, Origin, has_waves
from labeling.models import Author, Reading, Recording, State, Submission, User
from labeling.queues.assignments import update_assignments
from labeling.readings import segment_ranges
from labeling.review import decisions
from labeling.storage import files

Segments = NDArray[np.bool_]


def digest(labels: Labels, fingerprint: str, delineations: Sequence[Delineation] = ()) -> str:
    """Return a digest of the labels and of the fingerprint of their lead."""
    digest = hashlib.sha256(json.dumps([fingerprint, labels.covered], default=int).encode())
    digest.update(repr((labels.spans, labels.notes)).encode())
    digest.update(repr(labels.custom).encode() if labels.custom else b"")
    digest.update(repr(labels.measurement).encode() if labels.measurement else b"")
    # Digests are stored, so a field that is added to `BEAT` must not change them.
    for name in BEAT_LAYOUTS[1].names or ():
        digest.update(labels.beats[name].tobytes())
    for name in OPTIONAL_FIELDS if marks_in(labels.beats) else ():
        digest.update(labels.beats[name].tobytes())
    digest.update(repr(list(delineations)).encode() if delineations else b"")
    return digest.hexdigest()


def add_imported_readings(
    recording: Recording,
    user: User | None,
    folders: Mapping[str, str],
    approve: Mapping[str, Collection[Layer]],
) -> bool:
    """Submit each extension's stored labels and approve the chosen layers.

    Returns whether anything changed.
    """
    segment_ranges.lock(recording)
    labelled = {
        name: _labelled_segments(files.labels_in(folder), recording) for name, folder in folders.items()
    }
    for one, other in combinations(folders, 2):
        for layer in set(approve[one]) & set(approve[other]):
            if (labelled[one][layer] & labelled[other][layer]).any():
                raise InputError(
                    f"{recording.name}.{one} and {recording.name}.{other} both label the {layer} of the same "
                    "segments, so they cannot both be approved. Approve one, or neither and review them."
                )
    changed = False
    for name, folder in folders.items():
        author, _ = Author.objects.get_or_create(project=recording.project, user=None, import_name=name)
        changed |= _submit(recording, author, folder, labelled[name])
        changed |= _approve(
            recording, user, author, {layer: labelled[name][layer] for layer in approve[name]}
        )
    return changed


def _labelled_segments(labels: Labels, recording: Recording) -> dict[Layer, Segments]:
    """Return, for each layer, a mask of the segments that the file labels."""
    size = recording.segment_samples
    labelled = {layer: np.zeros(recording.segments, dtype=bool) for layer in Layer}
    for start, stop in labels.covered:
        labelled[Layer.BEATS][start // size : -(-stop // size)] = True
    for span in labels.spans:
        labelled[Layer.RHYTHM][span.start // size : -(-span.stop // size)] = True
    marked = has_waves(keep_waves(labels.beats, [Origin.IMPORTED]))
    labelled[Layer.WAVES][labels.beats["sample"][marked] // size] = True
    labelled[Layer.WAVES][0] |= bool(labels.measurement)
    return labelled


def _submit(recording: Recording, author: Author, folder: str, labelled: dict[Layer, Segments]) -> bool:
    if earlier := recording.revisions.filter(author=author).first():
        if earlier.imported != folder:
            raise InputError(
                f"{recording.name} already has different labels from .{author.import_name}. "
                "Give the new file another extension, and both are kept."
            )
        return False
    edges = sorted({edge for segments in labelled.values() for run in ranges.runs(segments) for edge in run})
    if not edges:
        # A file of notes alone has nothing to review. Its revision keeps the notes for releases.
        if has_notes := bool(files.labels_in(folder).notes):
            recording.revisions.create(author=author, first=0, stop=recording.segments, imported=folder)
        return has_notes
    revision = recording.revisions.create(author=author, first=edges[0], stop=edges[-1], imported=folder)
    readings = Reading.objects.bulk_create(
        Reading(recording=recording, author=author, first=first, stop=stop, revision=revision, **states)
        for first, stop in pairwise(edges)
        if (states := {layer.value: State.SUBMITTED for layer in Layer if labelled[layer][first]})
    )
    common = {"recording": recording, "author": author, "revision": revision, "created": timezone.now()}
    Submission.objects.bulk_create(
        Submission(first=row.first, stop=row.stop, layers=[k.value for k in Layer if row.state(k)], **common)
        for row in readings
    )
    update_assignments(recording, edges[0], edges[-1])
    return True


def _approve(
    recording: Recording, user: User | None, author: Author, labelled: dict[Layer, Segments]
) -> bool:
    others = recording.acceptances.filter(reopened=False).exclude(revision__author=author)
    for taken in others.filter(layer__in=list(labelled)).select_related("revision__author"):
        if labelled[Layer(taken.layer)][taken.first : taken.stop].any():
            raise InputError(
                f"{recording.name} has approved {taken.layer} by {taken.revision.author.name}, which "
                f".{author.import_name} overlaps. Reopen them first, or import it for review."
            )
    readings = recording.readings.filter(author=author)
    layers = [layer for layer in labelled if readings.filter(**{layer.value: State.SUBMITTED}).exists()]
    if layers:
        decisions.approve_reading(
            recording=recording, reviewer=user, author=author, first=0, stop=recording.segments, layers=layers
        )
    return bool(layers)
