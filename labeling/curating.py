"""Which of the approved labels a release holds, and counting them before it is made."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from inference.class_sets import BEAT_SETS
from inference.curation.balance import balanced, bands_of
from inference.curation.selection import BANDS, KINDS, Selection
from inference.curation.windows import Windows, around, length_of, windows_of
from inference.errors import InputError
from inference.labels import Labels
from inference.stitching import Repair
from labeling.accepted import accepted_now, approved_labels
from labeling.access import require
from labeling.models import Acceptance, Project, Recording, Role, User
from labeling.progress import SILENT, Progress
from labeling.provenance import provenance
from labeling.revisions import attach_revisions

EXAMPLES_A_KIND = 3


@dataclass(frozen=True, eq=False)
class Pick:
    """What a release takes of one recording."""

    recording: Recording
    accepted: list[Acceptance]
    windows: Windows | None = None
    offered: Windows | None = None  # before balancing

    @property
    def taken(self) -> bool:
        """False where windows were asked for and the recording is left with none."""
        return self.windows is None or len(self.windows) > 0

    def labels(self, selection: Selection) -> tuple[Labels, list[Repair]]:
        labels, repairs = approved_labels(self.recording, self.accepted)
        if self.windows is not None:
            labels = around(labels, self.windows, length_of(selection, self.recording.fs), self.recording.fs)
        return labels, repairs


def picks(project: Project, selection: Selection, progress: Progress = SILENT) -> list[Pick]:
    """Of what is approved at this moment. A recording that balancing has left no window stays in the list."""
    accepted = accepted_now(project)
    recordings = [recording for recording in _named(project, selection) if recording.pk in accepted]
    found = [
        Pick(each, rows) for each in recordings if (rows := _vouched(each, accepted[each.pk], selection))
    ]
    if not selection.window_s:
        return found
    offered = []
    for index, pick in enumerate(found):
        recording = pick.recording
        progress.step(index, len(found), f"Laying windows over {recording.name}")
        labels, _ = approved_labels(recording, pick.accepted)
        offered.append(windows_of(labels, recording.fs, selection, recording.gap_ranges))
    kept = balanced(offered, [pick.recording.subject_id for pick in found], selection)
    return [
        Pick(pick.recording, pick.accepted, *both) for pick, *both in zip(found, kept, offered, strict=True)
    ]


def preview(*, project: Project, user: User, selection: Selection) -> dict[str, Any]:
    require(user, Role.ADMIN, project)
    found = picks(project, selection)
    taken = [pick for pick in found if pick.taken]
    return {
        "recordings": len(taken),
        "subjects": len({pick.recording.subject_id for pick in taken}),
        "kinds": [_kind(found, kind) for kind in KINDS if selection.window_s and kind in selection.kinds],
        "beat_classes": _beat_classes(taken, selection) if selection.classes in BEAT_SETS else [],
    }


def _beat_classes(taken: Sequence[Pick], selection: Selection) -> list[dict[str, Any]]:
    """How many beats of each class there are to draw, and how many would be."""
    symbols: Counter[str] = Counter()
    for pick in taken:
        symbols.update(pick.labels(selection)[0].labelled_beats()["symbol"].tolist())
    found = {name: sum(symbols[each] for each in own) for name, own in BEAT_SETS[selection.classes].items()}
    return [
        {"class": name, "found": n, "taken": min(n, selection.most_a_class or n)} for name, n in found.items()
    ]


def _kind(found: Sequence[Pick], kind: str) -> dict[str, Any]:
    own = {pick: pick.windows[pick.windows["kind"] == kind] for pick in found if pick.windows is not None}
    own = {pick: windows for pick, windows in own.items() if len(windows)}
    bands = Counter(band for windows in own.values() for band in bands_of(windows).tolist())
    return {
        "kind": kind,
        "offered": sum(
            int(np.sum(pick.offered["kind"] == kind)) for pick in found if pick.offered is not None
        ),
        "windows": bands.total(),
        "subjects": len({pick.recording.subject_id for pick in own}),
        "bands": {name: bands[at] for at, name in enumerate(BANDS)},
        "examples": [
            (pick.recording, int(windows["start"][len(windows) // 2]))
            for pick, windows in list(own.items())[:EXAMPLES_A_KIND]
        ],
    }


def _named(project: Project, selection: Selection) -> list[Recording]:
    recordings = list(project.recordings.select_related("subject", "proposal"))
    reviewers = User.objects.filter(
        pk__in=Acceptance.objects.filter(recording__project=project).values("decision__user")
    )
    for what, asked, known in (
        ("subject", selection.subjects, {recording.subject.code for recording in recordings}),
        ("measuring lead", selection.leads, {recording.lead for recording in recordings}),
        ("approval by", selection.reviewers, set(reviewers.values_list("username", flat=True))),
    ):
        if unknown := set(asked) - known:
            raise InputError(f"{project.name} has no {what} {min(unknown)}.")
    return [
        recording
        for recording in recordings
        if recording.subject.code in (selection.subjects or [recording.subject.code])
        and recording.lead in (selection.leads or [recording.lead])
    ]


def _vouched(recording: Recording, accepted: list[Acceptance], selection: Selection) -> list[Acceptance]:
    """The parts of the accepted runs that the chosen reviewers approved, with the chosen agreement."""
    if not selection.reviewers and selection.agreement == "any":
        return accepted
    attach_revisions(recording, accepted)
    size, kept = recording.segment_samples, []
    for row in accepted:
        for part in provenance(recording, [row]):
            agrees = {"any": True, "double": len(part.readers) > 1, "agreed": part.basis == "automatic"}
            if agrees[selection.agreement] and part.approved_by in (
                selection.reviewers or [part.approved_by]
            ):
                kept.append(copy(row))
                kept[-1].first, kept[-1].stop = part.start // size, -(-part.stop // size)
    return kept
