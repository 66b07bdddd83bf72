"""A small project whose labels are known exactly, with a member of each role."""

import uuid
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from inference.labels.schema import STANDARD_LAYERS, Labels, Layer, Origin, Rhythm, Span, new_beats
from inference.labels.storage import write_labels
from labeling import projects, tasks
from labeling.access import author_of
from labeling.editing import saving, viewings
from labeling.evidence.report import Report
from labeling.evidence.tables import TABLES
from labeling.importing.options import ImportOptions
from labeling.importing.records import import_records
from labeling.jobs import lifecycle
from labeling.models import Job, Role, User
from labeling.queues.next_work import hand_out
from labeling.readings.visibility import view_of
from labeling.recordings import proposals
from labeling.releases import releases
from labeling.review import decisions, submitting
from labeling.storage import files
from tests.records import FS, write_marks, write_record

#: A recording has four segments of 10 s, and a beat in the middle of every second.
SEGMENT = 10 * FS
LENGTH = 4 * SEGMENT
R = list(range(FS // 2, LENGTH, FS))
ONSET, T_END = -15, 140
ALL_MARKS = ["p_onset", "p_end", "qrs_onset", "qrs_end", "t_end"]


def regular_labels(t_end=T_END):
    samples = np.array(R)
    beats = new_beats(samples, qrs_onset=samples + ONSET, t_end=samples + t_end, confidence=0.75)
    return Labels(beats, (Span(0, LENGTH, Rhythm.NSR),), ((0, LENGTH),))


def marked_labels():
    """`regular_labels` with P waves and QRS ends."""
    labels = regular_labels()
    for name, from_r in (("p_onset", -70), ("p_end", -35), ("qrs_end", 20)):
        labels.beats[f"{name}_from_r"], labels.beats[f"{name}_origin"] = from_r, Origin.PROPOSED
    labels.beats["p_peak_from_r"] = -50
    return labels


def reference_marks():
    """Every third beat is a V, and AF begins at 20 s."""
    beats = [(sample, "NNV"[index % 3]) for index, sample in enumerate(R)]
    return [(0, "+", "(N"), (2 * SEGMENT, "+", "(AFIB"), *beats]


def changed(beats, at, **columns):
    """A copy of the beats, with other values for the one whose R is at `at`."""
    beats = beats.copy()
    (row,) = np.flatnonzero(beats["sample"] == at)
    for name, value in columns.items():
        beats[name][row] = value
    return beats


def added(beats, sample, **columns):
    new = new_beats([sample], Origin.EDITED, id=2**40 + sample, **columns)
    return np.sort(np.concatenate([beats, new]), order="sample")


def beat_at(labels, sample):
    (row,) = labels.beats[labels.beats["sample"] == sample]
    return row


class Study:
    """Its people are `viewer`, `annotator`, `reviewer` and `admin`, and `colleague`, a second annotator."""

    def __init__(self, folder, slug="study"):
        self.folder = folder / slug
        self.project = projects.project_named(slug)
        projects.update_project(project=self.project, user=None, segment_seconds=10)
        # The baseline is quick, and does not change when the networks are trained again.
        for version in self.project.versions.filter(name="baseline"):
            self.project.current_models.filter(task=version.task).update(version=version)
        for name, role in {**{role: role for role in Role.values}, "colleague": "annotator"}.items():
            user = User.objects.create(username=f"{slug}-{name}")
            self.project.memberships.create(user=user, role=role)
            setattr(self, name, user)
        self.records = 0

    def write(self, name=None, **marks):
        """A record whose samples no other has, with an annotation file for each keyword."""
        self.records += 1
        header = write_record(self.folder, name or f"r{self.records}", start_s=10 * self.records, seconds=40)
        for extension, rows in marks.items():
            write_marks(header, extension, rows)
        return header

    def load(self, *headers, **options):
        options = ImportOptions(**options)
        outcomes = list(import_records(project=self.project, user=None, records=headers, options=options))
        for outcome in outcomes:
            if outcome.recording:
                outcome.recording.project = self.project  # so that it follows `rules`
        return outcomes

    def recording(self, name=None):
        """A new recording with `regular_labels` as its proposal."""
        (outcome,) = self.load(self.write(name))
        self.propose(outcome.recording, regular_labels())
        return outcome.recording

    def labelled(self, approve=tuple(Layer), name=None, **options):
        """A new recording with `reference_marks` imported."""
        (outcome,) = self.load(self.write(name, atr=reference_marks()), labels={"atr": approve}, **options)
        self.propose(outcome.recording, regular_labels())
        return outcome.recording

    def propose(self, recording, labels):
        name = files.new_name(self.project, "proposals")
        with files.scratch() as scratch:
            write_labels(labels, scratch / "labels")
            files.store_folder(scratch / "labels", name)
        return proposals.save_proposal(recording, name, [])

    def author(self, user):
        return author_of(user, self.project)

    def open(self, recording, index, user=None):
        """A segment as it would be saved with no change."""
        view = view_of(recording, user or self.annotator, index, index + 1)
        stretch, labels = view.at(index), view.labels.within(*recording.samples_of(index, index + 1))
        base = stretch.reading.revision_id if stretch.reading else None
        return saving.SegmentSave(
            index, base, stretch.proposal and stretch.proposal.pk, labels.beats.copy(), labels.spans
        )

    def save(self, recording, *segments, user=None, request_id=None):
        return saving.save(
            recording=recording,
            user=user or self.annotator,
            request_id=request_id or uuid.uuid4(),
            segments=segments,
        ).edit

    def edit(self, recording, at, user=None, **columns):
        """Change the beat whose R is at `at`, and save its segment."""
        segment = self.open(recording, at // SEGMENT, user)
        return self.save(recording, replace(segment, beats=changed(segment.beats, at, **columns)), user=user)

    def sees(self, recording, user=None):
        return view_of(recording, user or self.annotator).labels

    def states(self, recording, index, user=None):
        """The state of beats, waves and rhythm."""
        stretch = view_of(recording, user or self.annotator).at(index)
        return [stretch.state(layer) for layer in STANDARD_LAYERS]

    def submit(self, recording, first, stop, user=None, **options):
        return submitting.submit(
            recording=recording, user=user or self.annotator, first=first, stop=stop, **options
        )

    def approve(self, recording, first, stop, user=None, **options):
        """Have the reviewer approve what the user has submitted."""
        author = self.author(user or self.annotator)
        run = {"first": first, "stop": stop, **options}
        decisions.approve_reading(recording=recording, reviewer=self.reviewer, author=author, **run)

    def accept(self, recording, first, stop, user=None, **options):
        self.submit(recording, first, stop, user, **options)
        self.approve(recording, first, stop, user, **options)

    def rules(self, **rules):
        projects.update_project(project=self.project, user=self.admin, **rules)

    def take(self, user=None):
        """The recording and segment that the queue hands the user, or None."""
        place = hand_out(self.project, user or self.annotator)
        return place and (place.recording, place.segment)

    def look(self, recording, index, user=None):
        """Have a whole segment on screen."""
        segment = self.open(recording, index, user)
        sight = viewings.ViewedRange(
            *recording.samples_of(index, index + 1), segment.base_revision, segment.proposal
        )
        viewings.record(recording=recording, user=user or self.annotator, sights=[sight])

    def read(self, recording, index, user=None, at=None, **columns):
        """Change a beat if one is named, look at the segment, and submit it."""
        if at is not None:
            self.edit(recording, at, user, **columns)
        self.look(recording, index, user)
        self.submit(recording, index, index + 1, user)

    def table(self, name):
        return TABLES[name].rows(Report.of(self.project, self.reviewer))

    def release(self, name="v1"):
        return releases.create_release(project=self.project, user=self.admin, name=name)

    def stored(self):
        """The project's files and folders, and any temporary ones."""
        root = files.path_of(f"projects/{self.project.pk}")
        return {*root.glob("*/*"), *files.path_of("scratch").glob("*")}


def work():
    """Do the queued jobs, and any that they queue, as a worker would."""
    while job := Job.objects.filter(state=Job.State.QUEUED).order_by("id").first():
        tasks.run_job.run(job.pk)


def finished(job):
    work()
    job.refresh_from_db()
    return job


@pytest.fixture
def broker(monkeypatch):
    """The (job id, queue) of each message that would have woken a worker."""
    sent = []
    app = SimpleNamespace(send_task=lambda name, args, queue, **options: sent.append((args[0], queue)))
    monkeypatch.setattr(lifecycle, "current_app", app)
    return sent


@pytest.fixture
def study(db, broker, settings, tmp_path):
    settings.DATA_DIR = tmp_path / "data"
    settings.DATA_DIR.mkdir()
    return Study(tmp_path)


@pytest.fixture
def recording(study):
    return study.recording()
