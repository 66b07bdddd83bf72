"""Reports on a recording's labels as one user sees them now, or on a running test's labels so far."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils import timezone

from inference import ranges
from inference.formats.source import Lead, Source
from inference.labels.schema import STANDARD_LAYERS, Flutter, Layer, Origin
from inference.live.blocks import joined
from inference.report.figures import FORMAT, figures_of
from inference.report.pdf import pdf_of
from inference.report.resting_page import RestingPage, resting_page, resting_pdf
from inference.report.sections import NO_EDITS, Section, sections_of
from inference.report.strips import LabelSource
from labeling import report_drafts, resting_reports
from labeling.access import at_least, role_of
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.fields.values import values_shown_to
from labeling.jobs.progress import SILENT, Progress
from labeling.live import live_tests, results
from labeling.models import Author, Job, LiveTest, Recording, ReportDraft, Role, State, Subject, User
from labeling.readings.outline import outline_of
from labeling.readings.visibility import View
from labeling.storage import files
from labeling.summaries import answers, editing_jobs

UNAPPROVED = (State.DRAFT, State.SUBMITTED, State.RETURNED)


@dataclass(frozen=True, kw_only=True)
class Report:
    name: str
    #: Whose ECG it is, as far as the reader may know.
    about: str
    source: Source
    lead: Lead
    labels: LabelSource
    #: The figures that `figures_of` gives.
    measured: dict[str, Any]
    #: For each layer, how many samples are approved, worked on, and only proposed.
    samples_by_state: dict[Layer, tuple[int, int, int]]
    #: A running test has neither of these.
    view: View | None = None
    draft: ReportDraft | None = None

    @property
    def status(self) -> str:
        """Who wrote the report, and who approved it and when."""
        if not self.draft:
            return "Nobody has checked this report."
        written = f" Written by {self.draft.author.name}." if self.draft.revision else ""
        if not (self.draft.approved and self.draft.approved_by):
            return f"Draft, not approved.{written}"
        when = timezone.localtime(self.draft.approved)
        return f"Approved by {self.draft.approved_by.username} on {when:%Y-%m-%d at %H:%M %Z}.{written}"

    @cached_property
    def figures(self) -> dict[str, Any]:
        figures = self.measured | {
            "standing": {layer.value: self._shares(layer) for layer in STANDARD_LAYERS}
        }
        if self.view and self.view.recording.is_resting:
            figures["resting"] = resting_reports.resting_json(self.view)
        return figures

    @cached_property
    def resting(self) -> RestingPage | None:
        """The one page that a resting ECG has in place of `sections`."""
        if not (self.view and self.view.recording.is_resting):
            return None
        return resting_page(self.source, self.lead, self.view.labels, self.view.recording.gap_ranges)

    @cached_property
    def sections(self) -> list[Section]:
        edits = report_drafts.edits_in(self.draft) if self.draft else NO_EDITS
        return sections_of(self.figures, self.source, self.lead, self.labels, edits)

    def _shares(self, layer: Layer) -> dict[str, float]:
        """Rounded down, so that only a recording that is wholly approved says 100."""
        counts, length = self.samples_by_state[layer], self.lead.length
        names = ("approved", "worked_on", "proposed", "unlabelled")
        return {
            f"{name}_percent": 1000 * samples // length / 10
            for name, samples in zip(names, (*counts, length - sum(counts)), strict=True)
        }


def report_of(of: Recording | LiveTest, user: User, author: Author | None = None) -> Report:
    """Return the user's report, or for a reviewer, `author`'s. An approved report replaces either.

    Raises NotReady while a job works out the figures of a long recording.
    """
    if isinstance(of, LiveTest):
        return _of_test(of)
    return _of_recording(*report_drafts.shown(of, user, author), user)


def as_pdf(*, of: Recording | LiveTest, user: User, author: Author | None = None) -> tuple[str, bytes]:
    """Return a file name and the PDF's content, and record the download in the audit trail."""
    report = report_of(of, user, author)
    made = f"{report.about} From {of.project.name}, as {user.username} saw it on {timezone.localdate()}."
    title = f"Report on {report.name}"
    if report.resting and report.view and report.draft:
        status = [*resting_reports.status_lines(report.view), f"This report: {report.status}"]
        content = resting_pdf(
            report.resting, title=title, about=made, status=status, findings=report.draft.findings
        )
    else:
        content = pdf_of(title, made, report.sections, report.status)
    if isinstance(of, LiveTest):
        audit_trail.record(of.project, user, audit_trail.Action.DOWNLOAD, f"The report on {report.name}")
    else:
        audit_trail.record_for_segments(of, user, audit_trail.Action.DOWNLOAD, "Its report", 0, of.segments)
    name = f"{of.subject.code}-test-{of.pk}-so-far" if isinstance(of, LiveTest) else of.name
    return f"{name}-report.pdf", content


def _about(subject: Subject, test: LiveTest | None) -> str:
    known = [subject.code, f"{subject.age} years old" if subject.age is not None else "", subject.sex]
    about = f"Subject {', '.join(filter(None, known))}."
    if test and test.since:
        about += f" Recorded on {test.device.name} from {timezone.localtime(test.since):%Y-%m-%d %H:%M %Z}."
    return about


def _occasion(recording: Recording, user: User) -> str:
    """A resting ECG's time of day and free fields, as far as the user may know them."""
    (values,) = values_shown_to(user, recording.project, [recording])
    time = {"Taken at": f"{recording.start_time:%H:%M:%S}"} if recording.start_time else {}
    return "".join(f" {name}: {text}." for name, text in [*time.items(), *values.items()] if text)


def _of_recording(view: View, draft: ReportDraft, user: User) -> Report:
    recording, source = view.recording, files.samples_of(view.recording)
    is_staff, subject = at_least(role_of(user, recording.project), Role.REVIEWER), recording.subject
    about = f"Subject {subject.code}."
    if is_staff and not recording.is_masked:
        about = _about(subject, recording.tests.filter(borrows_recording=False).first())
    return Report(
        name=recording.name,
        about=about + _occasion(recording, user) if recording.is_resting else about,
        source=source,
        lead=source.lead(recording.lead),
        labels=view if recording.is_long else view.labels,
        measured=_stored_figures(view, user) if recording.is_long else _figures(view),
        samples_by_state={layer: _samples_by_state(view, layer) for layer in STANDARD_LAYERS},
        view=view,
        draft=draft,
    )


def run_report(job: Job, progress: Progress) -> dict[str, Any]:
    """Work out a long recording's figures. The page and the PDF are then drawn from them."""
    outline = editing_jobs.outline_for(job, progress.part(0.0, 0.4, "Reading the labels"))
    view = outline.whole()
    figures = _figures(view, progress.part(0.4, 1.0, "Working out the figures"))
    answers.save(job, outline, _question(view), figures)
    return {}


def _stored_figures(view: View, user: User) -> dict[str, Any]:
    outline = outline_of(view.recording, user, author=view.author)
    return answers.find(outline, _question(view), Job.Kind.REPORT, f"Report on {view.recording.name}")


def _question(view: View) -> object:
    return "report", FORMAT, view.recording.project.flutter


def _figures(view: View, progress: Progress = SILENT) -> dict[str, Any]:
    recording, labels = view.recording, view.labels
    progress(0.1)
    beats = labels.labelled_beats()
    unseen = beats["sample"][(beats["origin"] == Origin.PROPOSED) & ~beats["seen"]]
    approved = view.samples_where(Layer.BEATS, [State.APPROVED])
    return figures_of(
        labels, recording.fs, recording.length, recording.gap_ranges, Flutter(recording.project.flutter)
    ) | {"approved_unseen_beats": int(ranges.contains(approved, unseen).sum())}


def _samples_by_state(view: View, layer: Layer) -> tuple[int, int, int]:
    approved, worked_on = (view.samples_where(layer, states) for states in ([State.APPROVED], UNAPPROVED))
    proposed = (view.recording.samples_of(each.first, each.stop) for each in view.stretches if each.proposal)
    only_proposed = ranges.without(proposed, [*approved, *worked_on])
    return ranges.total(approved), ranges.total(worked_on), ranges.total(only_proposed)


def _of_test(test: LiveTest) -> Report:
    """Report on a test as far as the live models have labelled it. They label gaps as unreadable."""
    results.require_running(test)
    labels = joined(results.blocks_of(test, 0, test.stop - test.first))
    if not (length := ranges.total(labels.covered)):
        raise Conflict(f"Nothing of {test} has been labelled yet.", "empty")
    source = live_tests.source_of(test, length=length)
    return Report(
        name=f"{test} so far",
        about=_about(test.subject, test),
        source=source,
        lead=source.lead(),
        labels=labels,
        measured=figures_of(labels, source.lead().fs, source.lead().length, (), Flutter(test.project.flutter))
        | {"approved_unseen_beats": 0},
        samples_by_state=dict.fromkeys(STANDARD_LAYERS, (0, 0, length)),
    )
