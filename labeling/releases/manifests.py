"""A release's manifest: what was approved, by whom it was labelled, and what was repaired."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from django.utils import timezone
from numpy.typing import NDArray

from inference import ranges
from inference.curation.selection import Selection
from inference.exports import calipers_table
from inference.formats.wfdb.manifest import MANIFEST_FORMAT, MANIFEST_NAME
from inference.labels.custom_marks import label_counts, summary_of
from inference.labels.custom_sets import CustomSet
from inference.labels.optional_marks import OptionalMark, named
from inference.labels.schema import NOWHERE, Beats, Labels, Origin, Rhythm, beat_classes, has_waves
from inference.labels.stitching import Repair
from labeling.models import Acceptance, Project, Recording, Split
from labeling.releases.provenance import provenance

FILE_NAME = MANIFEST_NAME
#: The lists of recording names in a manifest's `difference` from the release before.
DIFFERENCES = ("added", "removed", "changed")

READ_ME = (
    "Positions are sample indices at the measuring lead's rate, and ranges are half-open. A layer is "
    "unlabelled, not empty, outside `approved`: sample ranges for beats and rhythm, R positions for waves."
)


def manifest(
    project: Project, name: str, entries: Sequence[dict[str, Any]], selection: Selection
) -> dict[str, Any]:
    used = {name for entry in entries for name, labels in entry.get("labels", {}).items() if labels}
    sets = [each for each in project.custom_sets if each.name in used or not each.retired]
    counts = label_counts(sets, [entry.get("labels", {}) for entry in entries])
    return {
        "format": MANIFEST_FORMAT,
        "read_me": READ_ME,
        "project": project.slug,
        "release": name,
        "created": timezone.now().isoformat(timespec="seconds"),
        "t_end_method": project.t_end_method,
        **({"marks": project.marks} if project.optional_marks else {}),
        "flutter": project.flutter,
        "credit": project.credit,
        "selection": asdict(selection),
        **({"label_sets": [each.as_json() for each in sets]} if sets else {}),
        "totals": totals_of(entries) | ({"labels": counts} if counts else {}),
        "recordings": entries,
    }


def sets_of(manifest: Mapping[str, Any]) -> tuple[CustomSet, ...]:
    """Return the label sets as they were named when the release was made."""
    return tuple(map(CustomSet.from_json, manifest.get("label_sets", ())))


def marks_of(manifest: Mapping[str, Any]) -> tuple[OptionalMark, ...]:
    """Return the optional wave marks that the project labelled when the release was made."""
    return named(manifest.get("marks", ()))


def totals_of(entries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    splits = {split: {e["subject"] for e in entries if e["split"] == split} for split in Split.values}
    counts = {key: round(sum(entry["counts"][key] for entry in entries), 3) for key in entries[0]["counts"]}
    windows = Counter(kind for entry in entries for _, kind, _ in entry.get("windows", ()))
    return {
        "recordings": len(entries),
        "subjects": {split: len(codes) for split, codes in splits.items()},
        **counts,
        **({"windows": dict(sorted(windows.items()))} if windows else {}),
    }


def is_in(folder: Path) -> bool:
    """Whether the folder holds the manifest of an export."""
    try:
        return {"format", "release", "files"} <= json.loads((folder / FILE_NAME).read_bytes()).keys()
    except (OSError, ValueError, AttributeError):
        return False


def entry(
    recording: Recording,
    labels: Labels,
    repairs: Sequence[Repair],
    accepted: Sequence[Acceptance],
    checksums: Mapping[str, str],
) -> dict[str, Any]:
    origins, project = provenance(recording, accepted), recording.project
    summaries = {each.name: summary_of(labels.custom, each) for each in project.custom_sets}
    return {
        "name": recording.name,
        "subject": recording.subject.code,
        "lead": recording.lead,
        "fs": recording.fs,
        "length": recording.length,
        "segment_samples": recording.segment_samples,
        "gaps": recording.gaps,
        **({"events": recording.events} if recording.events else {}),
        **({"labels": summaries} if summaries else {}),
        **calipers_table.manifest_part(labels, recording.fs, recording.gap_ranges),
        "approved": {
            "beats": labels.covered,
            "waves": labels.beats["sample"][has_waves(labels.beats)].tolist(),
            "rhythm": ranges.union((span.start, span.stop) for span in labels.spans),
        },
        "authors": {
            layer.value: sorted({each.author for each in origins if each.layer == layer})
            for layer in project.known_layers
        },
        "provenance": [asdict(each) for each in origins],
        "counts": counts_of(labels, recording.fs) | _mark_counts(labels.beats, project.optional_marks),
        "origins": {
            "beats": _origins(labels.labelled_beats()["origin"]),
            "t_ends": _origins(labels.beats["t_origin"]),
            **{f"{mark.name}s": _origins(labels.beats[mark.origin]) for mark in project.optional_marks},
        },
        "repairs": [asdict(repair) for repair in repairs],
        "sha256": {"lead": recording.fingerprint, **checksums},
    }


def _origins(column: NDArray[np.uint8]) -> dict[str, int]:
    return {
        origin.name.lower(): count for origin in Origin if origin and (count := int(np.sum(column == origin)))
    }


def _mark_counts(beats: Beats, marks: Sequence[OptionalMark]) -> dict[str, float]:
    counts: dict[str, float] = {}
    for mark in marks:
        counts[f"{mark.name}s"] = int(np.sum(mark.positions(beats) != NOWHERE))
        counts[f"{mark.name}s_unmeasurable"] = int(mark.is_absent(beats).sum())
    return counts


def counts_of(labels: Labels, fs: float) -> dict[str, float]:
    beats, rows = labels.labelled_beats(), labels.beats
    classes = beat_classes(beats)
    marked = rows["t_origin"] != Origin.NONE
    rhythm_samples: Counter[Rhythm] = Counter()
    for span in labels.spans:
        rhythm_samples[span.rhythm] += span.stop - span.start
    return {
        "beats": len(beats),
        **{name: int(np.sum(classes == name)) for name in "NAVQ"},
        "beats_never_seen": int(np.sum(~beats["seen"] & (beats["origin"] != Origin.IMPORTED))),
        "t_ends": int(np.sum(marked & (rows["t_end"] != NOWHERE))),
        "t_ends_unmeasurable": int(np.sum(marked & (rows["t_end"] == NOWHERE))),
        # For these, a T-end that nobody approved bounds the beat in the per-sample tracks.
        "beats_with_proposed_boundary": int(np.sum(beats["t_origin"] == Origin.NONE)),
        "beats_s": round(ranges.total(labels.covered) / fs, 3),
        "rhythm_s": round(rhythm_samples.total() / fs, 3),
        "af_s": round(rhythm_samples[Rhythm.AF] / fs, 3),
    }
