"""A study's tables as they are now, which the page, the API and the CSV files all use."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from django.utils import timezone

from inference.labels.schema import Layer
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
from labeling.models import Acceptance, Author, Decision, Project, Recording, Submission, User
from labeling.readings.approved_figures import Figures, approved_figures
from labeling.readings.rereading import due_rereads
from labeling.study.design import Design, design_of

Row = dict[str, Any]

NOT_RESTING, NOT_APPROVED = "Not a resting ECG", "Not approved yet"
NO_CALIPERS, WITHHELD = "Approved without calipers", "Withheld until you have read it again"
NOTHING_MEASURED, REPEATED = "Approved with nothing measurable", "The same ECG is here on another lead"
NO_TIMES = "The study has no field for the visit or the time point"
ALL_TREATMENTS, NO_TREATMENT = "(all)", "(none stated)"
AFTER_BASELINE, UP_TO_BASELINE = "after baseline", "at or before baseline"

SIGNATURE = ("reader", "approver", "approved_at")
#: The columns of each table, by its name.
COLUMNS = {
    "time-points": (
        *(*Slot._fields, "stage", "ecgs", "ecgs_averaged", "ecgs_with_qt", *FIGURES),
        *(f"{prefix}_{name}" for prefix in ("baseline", "change") for name in FIGURES),
        *(*SIGNATURE, "measured_on", "recordings"),
    ),
    "outliers": (
        *("qtc", "when", "treatment", "subjects", *(f"over_{limit}" for limit in QTC_LIMITS_MS)),
        *("subjects_with_baseline", *(f"rise_over_{limit}" for limit in RISE_LIMITS_MS)),
    ),
    "ecgs": (
        *("recording", "recording_id", *Slot._fields, "left_out", *FIGURES),
        *("method", "lead", *SIGNATURE, "adjudicated"),
    ),
}


@dataclass(frozen=True)
class Signature:
    """Whose calipers were approved or adjudicated, by whom, and when."""

    readers: frozenset[str]
    approver: str
    at: datetime
    adjudicated: bool


@dataclass(frozen=True)
class Ecg:
    recording: Recording
    slot: Slot
    figures: Figures
    signature: Signature | None
    #: Why it is not in its time point's mean. Empty if it is.
    problems: tuple[str, ...]

    @property
    def has_qt(self) -> bool:
        return self.figures.get("qt_ms") is not None

    @property
    def measured_on(self) -> str:
        return self.figures["lead"] or "median beats"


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
            elif all(figures[name] is None for name in FIGURES):
                problems.append(NOTHING_MEASURED)
            ecgs.append(
                Ecg(
                    recording,
                    slot,
                    figures,
                    signature,
                    tuple(problems if recording in resting else [NOT_RESTING]),
                )
            )
        return cls(design, _counted_once(ecgs))

    @cached_property
    def replicates(self) -> dict[Slot, list[Ecg]]:
        found = defaultdict(list)
        for ecg in self.ecgs:
            if ecg.recording in self.design.placed and REPEATED not in ecg.problems:
                found[ecg.slot].append(ecg)
        return found

    @cached_property
    def time_points(self) -> list[TimePoint]:
        figures = {
            slot: [each.figures for each in own if not each.problems] for slot, own in self.replicates.items()
        }
        return time_points(figures, self.design.baseline)

    def rows(self, table: str) -> list[Row]:
        """Return the rows of one of `COLUMNS`."""
        if table == "outliers":
            return self._outliers()
        return list(map(_ecg_row, self.ecgs) if table == "ecgs" else map(self.row_of, self.time_points))

    def row_of(self, point: TimePoint) -> Row:
        ecgs = self.replicates[point.slot]
        averaged = [each for each in ecgs if not each.problems]
        return {
            **point.slot._asdict(),
            "stage": point.stage.value,
            "ecgs": len(ecgs),
            "ecgs_averaged": len(averaged),
            "ecgs_with_qt": sum(each.has_qt for each in averaged),
            **point.means,
            **{f"baseline_{name}": value for name, value in point.baseline.items()},
            **{f"change_{name}": value for name, value in point.changes.items()},
            **_signed(averaged),
            "measured_on": ", ".join(sorted({each.measured_on for each in averaged})),
            "recordings": ", ".join(each.recording.name for each in averaged),
        }

    def subjects_with_several_readers(self) -> list[str]:
        """Those of whom nobody read every approved ECG. Second readings do not make a subject one of them."""
        readers = defaultdict(list)
        for ecg in self.ecgs:
            if ecg.signature:
                readers[ecg.slot.subject].append(ecg.signature.readers)
        return sorted(code for code, own in readers.items() if not frozenset.intersection(*own))

    def subjects_measured_in_several_ways(self) -> list[str]:
        """Those whose QTs are from several leads or methods, so that a change may come from that alone."""
        ways = defaultdict(set)
        for ecg in self.ecgs:
            if ecg.has_qt and not ecg.problems:
                ways[ecg.slot.subject].add(ecg.measured_on)
        return sorted(code for code, own in ways.items() if len(own) > 1)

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


def _counted_once(ecgs: Sequence[Ecg]) -> list[Ecg]:
    """One ECG that was imported on two leads is not two replicates. The latest that has a QT counts."""
    ranked = sorted(ecgs, key=lambda each: (each.has_qt, not each.problems, each.recording.pk))
    counted = {(each.slot, each.recording.samples): each for each in ranked}
    return [
        each
        if counted[each.slot, each.recording.samples] is each or not each.recording.is_resting
        else replace(each, problems=(REPEATED,))
        for each in ecgs
    ]


def _signatures(project: Project) -> dict[int, Signature]:
    """The calipers are approved with the waves of the first segment."""
    names = {each.pk: each.name for each in Author.objects.filter(project=project).select_related("user")}
    rows = Acceptance.objects.filter(recording__project=project, layer="waves", first=0, reopened=False)
    columns = ("revision__author", "decision__user__username", "decision__basis", "decision__created")
    adjudicated = rows.filter(decision__basis=Decision.Basis.ADJUDICATED).values("recording")
    submissions = Submission.objects.filter(recording__in=adjudicated, first=0, gold=False)
    submitted = defaultdict(list)
    for pk, author, layers, at in submissions.values_list("recording", "author", "layers", "created"):
        if Layer.WAVES in layers and author in names:
            submitted[pk].append((names[author], at))
    return {
        pk: Signature(
            frozenset([name for name, when in submitted[pk] if when <= at] or [names[author]]),
            user or ("Beatmark" if basis == Decision.Basis.AUTOMATIC else "command line"),
            at,
            adjudicated=basis == Decision.Basis.ADJUDICATED,
        )
        for pk, author, user, basis, at in rows.values_list("recording", *columns)
        if author in names
    }


def _signed(ecgs: Iterable[Ecg]) -> Row:
    """Name every reader and approver of these ECGs, and the time of the latest approval."""
    signatures = [each.signature for each in ecgs if each.signature]
    latest = max((each.at for each in signatures), default=None)
    return {
        "reader": ", ".join(sorted({name for each in signatures for name in each.readers})),
        "approver": ", ".join(sorted({each.approver for each in signatures})),
        "approved_at": latest and timezone.localtime(latest).isoformat(timespec="seconds"),
    }


def _ecg_row(ecg: Ecg) -> Row:
    return {
        "recording": ecg.recording.name,
        "recording_id": ecg.recording.pk,
        **ecg.slot._asdict(),
        "left_out": "; ".join(ecg.problems),
        **{name: ecg.figures.get(name) for name in (*FIGURES, "method", "lead")},
        **_signed([ecg]),
        "adjudicated": ecg.signature and ecg.signature.adjudicated,
    }
