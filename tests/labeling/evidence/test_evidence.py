import uuid
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from sklearn.metrics import cohen_kappa_score

from labeling.editing import viewings
from labeling.evidence.report import Report
from labeling.evidence.tables import TABLES
from labeling.queues import gold
from labeling.recordings import proposals
from labeling.review import adjudication, decisions
from tests.study import R, added, changed, regular_labels


def spend(study, recording, user, **ms):
    spent = {int(name[1:]): value for name, value in ms.items()}
    viewings.record_time(recording=recording, user=user, page=uuid.uuid4(), active_ms=spent)


def columns(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def marks_in(record, extension):
    """Each beat's position and T-end, read with nothing of Beatmark's."""
    marks = wfdb.rdann(str(record), extension)
    beats = []
    for before, symbol, sample in zip(["", *marks.symbol], marks.symbol, marks.sample.tolist(), strict=False):
        if symbol in "NAVQBLRaJSEFf/j":
            beats.append([sample, None])
        elif (before, symbol) == ("t", ")"):
            beats[-1][1] = sample
    return beats


@pytest.mark.reference
def test_the_qt_databases_two_cardiologists_agree_as_their_files_do(study, databases):
    records = [path.with_suffix("") for path in sorted((databases / "qtdb").glob("*.q2c"))]
    study.load(*(record.with_suffix(".hea") for record in records), labels={"q1c": (), "q2c": ()})
    differences_ms = []
    for record in records:
        second = marks_in(record, "q2c")
        for sample, t_end in marks_in(record, "q1c"):
            other = min(second, key=lambda beat: abs(beat[0] - sample))
            if abs(other[0] - sample) <= 0.150 * 250 and t_end and other[1]:
                differences_ms.append((other[1] - t_end) * 4)

    (row,) = study.table("agreement")
    assert (row["first"], row["second"], len(records)) == ("label file .q1c", "label file .q2c", 11)
    assert row["t_ends"] == len(differences_ms) > 300
    assert sorted(point["difference_ms"] for point in study.table("t-ends")) == sorted(differences_ms)
    expected = np.mean(differences_ms), np.std(differences_ms, ddof=1), np.mean(np.abs(differences_ms))
    assert (row["t_bias_ms"], row["t_sd_ms"], row["t_mae_ms"]) == pytest.approx(expected)


def test_agreement_is_of_first_submissions_with_scikit_learns_kappa(study, recording):
    study.rules(double_percent=100)
    calls = {study.annotator: "NVVNANNNVN", study.colleague: "NVNNANANVN"}
    for user, symbols in calls.items():
        segment = study.open(recording, 0, user)
        segment.beats["symbol"] = list(symbols)
        study.save(recording, segment, user=user)
        study.read(recording, 0, user)
    before = study.table("agreement")
    assert before[0]["kappa"] == pytest.approx(cohen_kappa_score(*map(list, calls.values())))
    assert columns(before, "condition", "beats", "same_class_percent") == [("with a proposal", 10, 80)]

    run = {"recording": recording, "reviewer": study.reviewer, "first": 0, "stop": 1}
    decisions.return_reading(**run, author=study.author(study.colleague), comment="The third is a V.")
    study.read(recording, 0, study.colleague, at=R[2], symbol="V")
    assert study.table("agreement") == before


def test_readings_with_and_without_a_proposal_are_counted_apart(study, recording):
    study.rules(double_percent=100)
    for user in (study.annotator, study.colleague):
        study.read(recording, 0, user)
    study.rules(unaided_percent=100)
    for user, shift in ((study.annotator, 0), (study.colleague, 18)):
        segment = study.open(recording, 1, user)
        beats = added(segment.beats, R[10], t_end=R[10] + 158 + shift)
        study.save(recording, replace(segment, beats=beats), user=user)
        study.read(recording, 1, user)
    assert columns(study.table("agreement"), "condition", "t_ends", "t_bias_ms") == [
        ("with a proposal", 10, 0),
        ("without a proposal", 1, 50),
    ]
    assert columns(study.table("sway"), "condition", "matched_percent", "t_bias_ms") == [
        ("with a proposal", 100, 0),
        ("without a proposal", 10, 75),
    ]


def test_each_reader_is_scored_against_the_final_labels(study, recording):
    study.read(recording, 0, at=540, symbol="V")
    study.read(recording, 0, study.colleague)
    assert study.table("references") == []
    for step in (adjudication.begin_adjudication, adjudication.approve_adjudication):
        step(recording=recording, user=study.reviewer, segment=0)
    assert columns(study.table("references"), "against", "reader", "same_class_percent") == [
        ("final", "study-annotator", 100),
        ("final", "study-colleague", 90),
    ]


def test_gold_shows_who_leaves_a_proposals_errors_standing(study):
    study.rules(layers=["beats", "rhythm"])
    known = study.labelled()  # in the third segment, three V beats and AF, where the proposal has neither
    gold.mark(recording=known, user=study.admin, first=0, stop=4, gold=True)
    study.edit(known, R[20], symbol="V")
    study.read(known, 2, at=R[23], symbol="V")
    study.read(known, 2, study.colleague)
    assert columns(study.table("stamping"), "reader", "gold_segments", "gold_errors", "standing") == [
        ("study-annotator", 1, 5, 3),
        ("study-colleague", 1, 5, 5),
    ]
    against_gold = [row for row in study.table("references") if row["against"] == "gold"]
    assert columns(against_gold, "same_class_percent", "af_overlap_percent") == [(80, 0), (60, 0)]
    assert study.table("agreement") == []
    assert columns(study.table("suspects"), "why") == [("fast, gold errors left",)] * 2


def test_unseen_and_implausibly_fast_readings_are_listed(study, recording):
    spend(study, recording, study.annotator, s0=12_000, s1=2_999, s2=9_000)
    study.read(recording, 0)
    study.read(recording, 1)
    study.submit(recording, 2, 4)
    assert sorted(columns(study.table("suspects"), "segment", "segments", "why")) == [
        (2, 1, "fast"),
        (3, 2, "unseen"),
    ]
    assert columns(study.table("stamping"), "segments", "unseen_percent", "fast_percent") == [(4, 50, 25)]


def test_progress_time_and_what_is_left(study, recording):
    study.recording()
    spend(study, recording, study.annotator, s0=10_000, s1=20_000)
    spend(study, recording, study.annotator, s1=10_000)
    study.read(recording, 0)
    study.read(recording, 1)
    study.approve(recording, 0, 1)
    assert study.table("progress") == [
        {"segments": 8, "approved": 1, "readings_in": 2, "readings_left": 6, "segments_a_day": 2}
        | {"active_s_a_segment": 20, "active_hours_left": 120 / 3600, "working_days_left": 3}
    ]
    assert columns(study.table("active-time"), "median_s", "minutes_an_ecg_hour") == [(20, 120)]
    assert columns(study.table("throughput"), "reader", "segments") == [("study-annotator", 2)]
    assert columns(study.table("approvals"), "in_all") == [(1,)]


def test_a_repeated_or_late_total_of_time_adds_nothing(study, recording):
    page = uuid.uuid4()
    for total in (4000, 9000, 9000, 5000):
        viewings.record_time(recording=recording, user=study.annotator, page=page, active_ms={0: total})
    study.read(recording, 0)
    assert columns(study.table("active-time"), "median_s") == [(9,)]


def test_corrections_are_counted_for_the_versions_that_proposed(study, recording):
    versions = {each.name: each for each in study.project.versions.filter(task="ectopy")}
    proposals.save_proposal(recording, recording.proposal.labels, [versions["baseline"]])
    segment = study.open(recording, 0)
    beats = added(changed(np.delete(segment.beats, 5), 540, symbol="V", t_end=700), 1100)
    study.save(recording, replace(segment, beats=beats))
    study.read(recording, 0)
    study.propose(recording, regular_labels()).versions.set([versions["tcn"]])
    study.edit(recording, R[10], symbol="A")
    study.submit(recording, 1, 3)
    assert columns(
        study.table("corrections"), "models", "beats", "missed", "invented", "corrections", "seen_percent"
    ) == [
        ("ectopy baseline", 10, 100, 100, 300, 100),
        ("ectopy tcn", 20, 0, 0, 50, 5),
    ]


def test_a_page_that_is_out_of_time_says_what_it_has_not_counted(study, recording):
    study.read(recording, 0)
    assert study.table("progress")[0]["readings_in"] == 1
    study.read(recording, 1)
    hurried = Report.of(study.project, study.reviewer, timeout_s=0)
    assert (hurried.behind, TABLES["progress"].rows(hurried)[0]["readings_in"]) == (1, 1)
    assert study.table("progress")[0]["readings_in"] == 2
