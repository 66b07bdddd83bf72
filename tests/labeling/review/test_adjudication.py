import json
import uuid

import pytest

from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.editing import viewings
from labeling.errors import Conflict, Forbidden
from labeling.models import Decision
from labeling.queues.navigation import Place
from labeling.readings.blind_reading import blind_segments
from labeling.releases import releases
from labeling.review import adjudication, decisions, discussions, lists
from labeling.review.auto_approval import approve_all_agreeing
from labeling.review.stop_waiting import stop_waiting
from tests.study import R, beat_at, reference_marks, regular_labels


@pytest.fixture
def doubled(study, recording):
    study.rules(double_percent=100)
    return recording


@pytest.fixture
def disputed(study, doubled):
    """The annotator calls the second beat V. The colleague moves its T-end by 100 ms."""
    study.read(doubled, 0, at=540, symbol="V")
    study.read(doubled, 0, study.colleague, at=540, t_end=716)
    return {"recording": doubled, "user": study.reviewer, "segment": 0}


def provenance(study):
    (entry,) = json.loads(releases.manifest_path(study.release()).read_text())["recordings"]
    return [
        (p["layer"], p["author"], p["readers"], p["approved_by"], p["basis"]) for p in entry["provenance"]
    ]


def test_a_blind_reading_is_not_reviewed_until_the_other_is_in(study, doubled):
    study.read(doubled, 0)
    assert lists.review_lists(study.project, study.reviewer) == ([], [])
    with pytest.raises(Conflict, match="read twice"):
        study.approve(doubled, 0, 4)
    with pytest.raises(Conflict, match="still to come"):
        adjudication.begin_adjudication(recording=doubled, user=study.reviewer, segment=0)
    study.read(doubled, 0, study.colleague)
    assert lists.next_to_review(study.project, study.reviewer) == Place(doubled, 0, adjudicate=True)


def test_a_reviewer_can_stop_waiting_for_the_second_reading(study, doubled):
    study.read(doubled, 0)
    stop_waiting(recording=doubled, user=study.reviewer, first=0, stop=4)
    assert study.take(study.colleague) == (doubled, 1)
    study.approve(doubled, 0, 1)
    assert blind_segments(doubled, 0, 4) == ((1, 4),)


def test_a_long_recording_is_approved_around_its_window_whose_reader_sees_none_of_it(study):
    study.rules(whole_from_minutes=0, double_percent=25)
    recording = study.recording()
    for sample in R[1::10]:
        study.edit(recording, sample, symbol="V")
    study.accept(recording, 0, 4)
    _, window = study.take(study.colleague)
    approved = [study.states(recording, n, study.reviewer)[0] == "approved" for n in range(4)]
    assert approved == [n != window for n in range(4)]
    assert "V" not in study.sees(recording, study.colleague).beats["symbol"]
    study.submit(recording, window, window + 1, study.colleague)
    assert study.sees(recording, study.colleague).beats["symbol"].tolist().count("V") == 3


def test_the_last_reader_cannot_approve_their_own_over_a_reading_that_they_never_saw(study, doubled):
    study.read(doubled, 0)
    study.submit(doubled, 0, 1, study.reviewer, and_approve=True)
    assert study.states(doubled, 0, study.reviewer) == ["submitted"] * 3


def test_readings_are_compared_with_each_other_or_with_the_proposal(study, disputed):
    found = adjudication.compare_readings(**disputed)
    assert [party.name for party in found.parties] == ["study-annotator", "study-colleague"]
    assert [(each.kind, each.sample) for each in found.disagreements] == [("symbol", 540), ("t_end", 540)]
    found = adjudication.compare_readings(**disputed, with_proposal=True)
    assert found.parties[2] == adjudication.PROPOSAL
    assert [int(mark["t_end"][0]) for mark in found.disagreements[1].marks] == [680, 716, 680]


def test_adjudicating_makes_the_reviewers_own_revision_and_the_release_names_everyone(study, disputed):
    study.rules(self_approval=False)
    recording = disputed["recording"]
    adjudication.begin_adjudication(**disputed)
    study.edit(recording, 540, study.reviewer, t_end=716)
    adjudication.begin_adjudication(**disputed)
    adjudication.approve_adjudication(**disputed)
    assert beat_at(study.sees(recording, study.admin), 540)[["symbol", "t_end"]].item() == ("V", 716)
    story = ("study-reviewer", ["study-annotator", "study-colleague"], "study-reviewer", "adjudicated")
    assert provenance(study) == [(layer, *story) for layer in ("beats", "rhythm", "waves")]
    assert lists.next_to_review(study.project, study.reviewer) is None
    assert {row["reader"] for row in study.table("throughput")} == {"study-annotator", "study-colleague"}


def test_an_adjudication_is_no_way_round_the_rule_on_self_approval(study, doubled):
    study.rules(self_approval=False)
    mine = {"recording": doubled, "user": study.reviewer, "segment": 0}
    study.edit(doubled, 540, study.reviewer, symbol="V")
    with pytest.raises(Conflict, match="not adjudicating"):
        adjudication.approve_adjudication(**mine)
    study.read(doubled, 0, study.reviewer)
    study.read(doubled, 0)
    with pytest.raises(Forbidden, match="someone else adjudicates"):
        adjudication.begin_adjudication(**mine)
    assert lists.next_to_review(study.project, study.reviewer) is None


def test_a_reader_who_adjudicates_keeps_their_reading_as_a_side_and_gets_it_back(study, doubled):
    mine = {"recording": doubled, "user": study.reviewer, "segment": 0}
    study.read(doubled, 0, study.reviewer, at=540, symbol="A")
    study.read(doubled, 0, at=540, symbol="V")
    adjudication.begin_adjudication(**mine)
    assert beat_at(study.sees(doubled, study.reviewer), 540)["symbol"] == "V"
    assert [mark["symbol"][0] for mark in adjudication.compare_readings(**mine).disagreements[0].marks] == [
        "A",
        "V",
    ]
    with pytest.raises(Conflict, match="You are adjudicating"):
        study.submit(doubled, 0, 1, study.reviewer)
    assert study.take(study.colleague) == (doubled, 1)
    adjudication.discard_adjudication(**mine)
    assert beat_at(study.sees(doubled, study.reviewer), 540)["symbol"] == "A"
    assert study.states(doubled, 0, study.reviewer) == ["submitted"] * 3


def test_a_reopened_adjudication_goes_on_where_it_was(study, disputed):
    recording = disputed["recording"]
    adjudication.begin_adjudication(**disputed)
    study.edit(recording, 900, study.reviewer, symbol="A")
    adjudication.approve_adjudication(**disputed)
    decisions.reopen_layers(recording=recording, reviewer=study.admin, first=0, stop=1)
    assert lists.next_to_review(study.project, study.reviewer) == Place(recording, 0, adjudicate=True)
    adjudication.begin_adjudication(**disputed)
    adjudication.approve_adjudication(**disputed)
    assert study.sees(recording).beats["symbol"][:3].tolist() == ["N", "V", "A"]


def test_approving_all_of_one_author_can_pass_over_what_others_read_too(study, recording):
    study.submit(recording, 0, 3)
    study.submit(recording, 1, 2, study.colleague)
    alone, several = lists.review_lists(study.project, study.reviewer)
    assert ([each.runs for each in alone], [each.runs for each in several]) == (
        [((0, 1), (2, 3))],
        [((1, 2),)],
    )
    study.approve(recording, 0, 4, alone=True)
    assert [study.states(recording, n)[0] for n in range(3)] == ["approved", "submitted", "approved"]


@pytest.mark.parametrize(
    ("second", "approved"),
    [
        ({"t_end": 687}, ["beats", "waves", "rhythm"]),  # 19 ms
        ({"t_end": 688}, ["beats", "rhythm"]),  # 22 ms
        ({"symbol": "V"}, ["rhythm"]),
    ],
)
def test_layers_that_agree_within_the_tolerances_are_approved_automatically(study, doubled, second, approved):
    study.rules(auto_approval=True)
    study.read(doubled, 0)
    study.read(doubled, 0, study.colleague, at=540, **second)
    states = dict(zip(STANDARD_LAYERS, study.states(doubled, 0, study.admin), strict=True))
    assert [layer for layer, state in states.items() if state == "approved"] == approved
    story = ("study-annotator", ["study-annotator", "study-colleague"], None, "automatic")
    assert provenance(study) == [(layer, *story) for layer in sorted(approved)]
    entry = study.project.audit.get(action="auto_approve")
    assert (entry.who, entry.detail.partition("; ")[2]) == (
        "Beatmark",
        "read by study-annotator, study-colleague",
    )


@pytest.mark.parametrize("obstacle", ["off", "unseen", "question", "rushed"])
def test_nothing_is_approved_automatically_that_is_unseen_rushed_or_in_question(study, doubled, obstacle):
    study.rules(auto_approval=obstacle != "off")
    study.read(doubled, 0)
    if obstacle == "question":
        discussions.open_thread(
            recording=doubled, user=study.annotator, kind="question", sample=540, text="V?"
        )
    if obstacle == "rushed":
        viewings.record_time(recording=doubled, user=study.colleague, page=uuid.uuid4(), active_ms={0: 2900})
    if obstacle != "unseen":
        study.look(doubled, 0, study.colleague)
    study.submit(doubled, 0, 1, study.colleague)
    assert not Decision.objects.filter(action="approve").exists()
    assert approve_all_agreeing(project=study.project, reviewer=study.reviewer) == (obstacle == "off")


def test_stopping_to_wait_leaves_the_layers_that_nobody_has_read_in_the_queue(study, doubled):
    study.submit(doubled, 0, 1, layers=[Layer.BEATS])
    stop_waiting(recording=doubled, user=study.reviewer, first=0, stop=1)
    study.approve(doubled, 0, 1)
    assert study.take(study.colleague) == (doubled, 0)


def test_double_reading_does_not_hide_two_imports_that_wait(study):
    marks = reference_marks()
    (outcome,) = study.load(study.write(one=marks, two=marks), labels={"one": (), "two": ()})
    study.propose(outcome.recording, regular_labels())
    study.rules(double_percent=100)
    assert [each.segments for each in lists.review_lists(study.project, study.reviewer)[1]] == [4]
