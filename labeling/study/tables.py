"""A study's tables as they are now, which the page, the API and the CSV files all use."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from django.utils import timezone

from inference.names import natural_order
from inference.report.resting import FIGURES
from inference.study.baselines import Slot
from inference.study.table import (
    CORRECTIONS,
    QTC_LIMITS_MS,
    RISE_LIMITS_MS,
    Stage,
    TimePoint,
    outlier_counts,
    time_points,
)
from labeling.models import Acceptance, Author, Decision, Project, Recording, User
from labeling.readings.approved_figures import Figures, approved_figures
from labeling.readings.rereading import due_rereads
from labeling.study.design import Design, design_of

Row = dict[str, Any]

NOT_RESTING, NOT_APPROVED = "Not a resting ECG", "Not approved yet"
NO_CALIPERS, WITHHELD = "Approved without calipers", "Withheld until you have read it again"
NO_TIMES = "The study has no field for the visit or the time point"
ALL_TREATMENTS, NO_TREATMENT = "(all)", "(none stated)"
AFTER_BASELINE, UP_TO_BASELINE = "after baseline", "at or before baseline"

SIGNATURE = ("reader", "approver", "approved_at")
#: The columns of each table, by its name.
COLUMNS = {
    "time-points": (
        *(*Slot._fields, "stage", "ecgs", "ecgs_averaged", *FIGURES),
        *(f"{prefix}_{name}" for prefix in ("baseline", "change") for name in FIGURES),
        *(*SIGNATURE, "recordings"),
    ),
    "outliers": (
        *("qtc", "when", "treatment", "subjects", *(f"over_{limit}" for limit in QTC_LIMITS_MS)),
        *("subjects_with_baseline", *(f"rise_over_{limit}" for limit in RISE_LIMITS_MS)),
    ),
    "ecgs": ("recording", "recording_id", *Slot._fields, "left_out", *FIGURES, *SIGNATURE),
}


@dataclass(frozen=True)
class Signature:
    """Whose calipers were approved, by whom, and when."""

    reader: str
    approver: str
    at: datetime


@dataclass(frozen=True)
class Ecg:
    recording: Recording
    slot: Slot
    figures: Figures
    signature: Signature | None
    #: Why it is not in its time point's mean. Empty if it is.
    problems: tuple[str, ...]


@dataclass(frozen=True)
class Study:
    design: Design
    ecgs: Sequence[Ecg]

    @classmethod
    def of(cls, project: Project, user: User) -> "Study":
        design = design_of(project, user)
        resting = {each for each in design.slots if each.is_resting}
        signatures, withheld = _signatures(project), set(due_rereads(user, project))
        approved = approved_figures(list(resting - withheld), {"recording__project": project})
        ecgs = []
        for recording, slot in design.slots.items():
            signature = signatures.get(recording.pk) if recording.pk in approved else None
            figures = approved[recording.pk] if signature else {}
            problems = [f"Has no {name}" for name in design.lacking(slot)] if design.has_times else [NO_TIMES]
            if not figures:
                problems.append(
                    WITHHELD if recording in withheld else NO_CALIPERS if signature else NOT_APPROVED
                )
            ecgs.append(
                Ecg(
                    recording,
                    slot,
                    figures,
                    signature,
                    tuple(problems if recording in resting else [NOT_RESTING]),
                )
            )
        return cls(design, ecgs)

    @cached_property
    def replicates(self) -> dict[Slot, list[Ecg]]:
        found = defaultdict(list)
        for ecg in self.ecgs:
            if ecg.recording in self.design.placed:
                found[ecg.slot].append(ecg)
        return found

    @cached_property
    def time_points(self) -> list[TimePoint]:
        figures = {
            slot: [each.figures for each in own if each.figures] for slot, own in self.replicates.items()
        }
        return time_points(figures, self.design.baseline)

    def rows(self, table: str) -> list[Row]:
        """Return the rows of one of `COLUMNS`."""
        if table == "outliers":
            return self._outliers()
        return list(map(_ecg_row, self.ecgs) if table == "ecgs" else map(self.row_of, self.time_points))

    def row_of(self, point: TimePoint) -> Row:
        ecgs = self.replicates[point.slot]
        averaged = [each for each in ecgs if each.figures]
        return {
            **point.slot._asdict(),
            "stage": point.stage.value,
            "ecgs": len(ecgs),
            "ecgs_averaged": len(averaged),
            **point.means,
            **{f"baseline_{name}": value for name, value in point.baseline.items()},
            **{f"change_{name}": value for name, value in point.changes.items()},
            **_signed(averaged),
            "recordings": ", ".join(each.recording.name for each in averaged),
        }

    def _outliers(self) -> list[Row]:
        """ICH E14 counts the time after baseline. The rest is counted apart, so that no value is hidden."""
        after = [row for row in self.time_points if row.stage == Stage.AFTER]
        treatments = sorted({row.slot.treatment for row in after}, key=natural_order)
        groups = [
            (AFTER_BASELINE, name or NO_TREATMENT, [row for row in after if row.slot.treatment == name])
            for name in (treatments if any(treatments) else ())
        ]
        groups += [(AFTER_BASELINE, ALL_TREATMENTS, after)] * (len(groups) != 1)
        groups += [
            (UP_TO_BASELINE, ALL_TREATMENTS, [row for row in self.time_points if row.stage != Stage.AFTER])
        ]
        return [
            {"qtc": label, "when": when, "treatment": treatment} | outlier_counts(rows, figure)
            for figure, label in CORRECTIONS.items()
            for when, treatment, rows in groups
        ]


def _signatures(project: Project) -> dict[int, Signature]:
    """The calipers are approved with the waves of the first segment."""
    names = {each.pk: each.name for each in Author.objects.filter(project=project).select_related("user")}
    rows = Acceptance.objects.filter(recording__project=project, layer="waves", first=0, reopened=False)
    columns = ("revision__author", "decision__user__username", "decision__basis", "decision__created")
    return {
        pk: Signature(
            names[author], user or ("Beatmark" if basis == Decision.Basis.AUTOMATIC else "command line"), at
        )
        for pk, author, user, basis, at in rows.values_list("recording", *columns)
        if author in names
    }


def _signed(ecgs: Iterable[Ecg]) -> Row:
    """Name every reader and approver of these ECGs, and the time of the latest approval."""
    signatures = [each.signature for each in ecgs if each.signature]
    latest = max((each.at for each in signatures), default=None)
    return {
        "reader": ", ".join(sorted({each.reader for each in signatures})),
        "approver": ", ".join(sorted({each.approver for each in signatures})),
        "approved_at": latest and timezone.localtime(latest).isoformat(timespec="seconds"),
    }


def _ecg_row(ecg: Ecg) -> Row:
    return {
        "recording": ecg.recording.name,
        "recording_id": ecg.recording.pk,
        **ecg.slot._asdict(),
        "left_out": "; ".join(ecg.problems),
        **{name: ecg.figures.get(name) for name in FIGURES},
        **_signed([ecg]),
    }
