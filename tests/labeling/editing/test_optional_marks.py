"""P onsets, P ends and QRS ends, from a project's choice of them to their approval."""

import uuid

import numpy as np
import pytest

from inference.labels.optional_marks import P_END, P_ONSET, QRS_END, has_no_p_wave, marks_in
from inference.labels.schema import Layer, Origin
from labeling.review import decisions
from labeling.storage import files
from tests.study import ALL_MARKS, SEGMENT, R, beat_at, marked_labels, work
from tests.webapp.api.conftest import Api

OLD_KEYS = [
    *("id", "sample", "symbol", "origin", "seen", "confidence", "qrs_onset", "onset_origin"),
    *("t_peak", "t_end", "t_origin", "t_confidence", "waves_seen", "class"),
]


@pytest.fixture
def marked(study):
    study.rules(marks=ALL_MARKS)
    recording = study.recording()
    study.propose(recording, marked_labels())
    return recording


def saved(study, recording, change, status=200):
    """Change the first segment's beats as a script would, and return the second beat or the refusal."""
    api, root = Api(study.annotator), f"recordings/{recording.pk}/"
    segment = api.get(f"{root}segments/0/")
    change(segment["beats"])
    sent = {key: segment[key] for key in ("index", "proposal", "beats", "rhythm")}
    body = {"request_id": str(uuid.uuid4()), "segments": [sent | {"base_revision": segment["revision"]}]}
    answer = api.post(f"{root}saves/", body, status)
    return answer["segments"][0]["beats"][1] if status == 200 else answer["detail"]


def setting(**fields):
    return lambda beats: beats[1].update(fields)


def mark_of(beat, name):
    return beat[name], beat[f"{name}_origin"], beat[f"{name}_seen"]


def test_a_project_starts_with_qrs_onsets_and_t_ends_and_its_beats_have_no_other_field(study, recording):
    assert Api(study.viewer).get("")["marks"] == ["qrs_onset", "t_end"]
    assert list(saved(study, recording, setting(t_end=R[1] + 100))) == OLD_KEYS
    assert "does not label P onsets" in saved(study, recording, setting(p_onset=R[1] - 60), 400)


def test_the_marks_are_chosen_through_the_api(study):
    admin = Api(study.admin)
    chosen = admin.answer(admin.send("PATCH", "", {"marks": ["t_end", "qrs_onset", "p_onset"]}), 200)
    assert chosen["marks"] == ["p_onset", "qrs_onset", "t_end"]
    assert (
        "always has QRS onsets" in admin.answer(admin.send("PATCH", "", {"marks": ["t_end"]}), 400)["detail"]
    )
    assert admin.send("PATCH", "", {"marks": [*ALL_MARKS, "u_end"]}).status_code == 400


def test_a_moved_mark_is_edited_and_seen_and_moving_it_back_restores_its_origin(study, marked):
    beat = saved(study, marked, setting(p_onset=R[1] - 80))
    assert mark_of(beat, "p_onset") == (R[1] - 80, "edited", True)
    assert (mark_of(beat, "p_end"), beat["waves_seen"]) == ((R[1] - 35, "proposed", False), False)
    back = setting(p_onset=R[1] - 70, p_onset_origin="proposed", p_onset_seen=False)
    assert mark_of(saved(study, marked, back), "p_onset") == (R[1] - 70, "proposed", False)


def test_no_p_wave_differs_from_an_unlabelled_one(study, marked):
    beat = saved(study, marked, setting(p_onset=None, p_end=None, p_end_origin=None))
    assert (mark_of(beat, "p_onset"), beat["p_end_origin"]) == ((None, "edited", True), None)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"p_onset": R[0]}, "P onset before the previous beat"),
        ({"p_onset": R[1] - 35}, "P onset after its P end"),
        ({"p_end": R[1] - 14}, "P end inside its QRS"),
        ({"p_end": R[1], "qrs_onset": None}, "P end inside its QRS"),
        ({"qrs_onset": R[1] - 36}, "P end inside its QRS"),
        ({"qrs_end": R[1]}, "QRS end before its R"),
        ({"qrs_end": R[1] + 140}, "QRS end after its T-end"),
        ({"qrs_end": 2**50, "t_end": None}, "QRS end inside the next beat"),
    ],
)
def test_a_misplaced_mark_is_refused(study, marked, fields, fault):
    assert f"The beat at sample {R[1]} has its {fault}." == saved(study, marked, setting(**fields), 400)


def test_a_mark_stays_where_it_is_when_its_r_moves_unless_the_r_passes_it(study, marked):
    beat = saved(study, marked, setting(sample=R[1] + 5))
    assert mark_of(beat, "qrs_end") == (R[1] + 20, "proposed", False)
    beat = saved(study, marked, setting(sample=R[1] + 25))
    assert (mark_of(beat, "qrs_end"), beat["p_onset"]) == ((None, "proposed", False), R[1] - 70)


def test_a_script_that_does_not_know_the_marks_leaves_them_as_they_are(study, marked):
    def older(beats):
        beats[:] = [{key: beat[key] for key in OLD_KEYS} for beat in beats]
        beats[1].update(qrs_onset=R[1] - 40)

    saved(study, marked, setting(p_onset=R[1] - 80))
    beat = saved(study, marked, older)
    assert (mark_of(beat, "p_onset"), beat["p_end"]) == ((R[1] - 80, "edited", True), None)


def test_marks_that_are_switched_off_are_hidden_and_come_back(study, marked):
    saved(study, marked, setting(qrs_end=R[1] + 30))
    study.rules(marks=["qrs_onset", "t_end"])
    assert list(saved(study, marked, setting(t_end=R[1] + 120))) == OLD_KEYS
    study.rules(marks=ALL_MARKS)
    assert mark_of(saved(study, marked, setting()), "qrs_end") == (R[1] + 30, "edited", True)


def test_approved_waves_lock_the_marks_and_looking_at_them_makes_them_seen(study, marked):
    study.read(marked, 0)
    study.approve(marked, 0, 1, layers=[Layer.BEATS, Layer.WAVES])
    beats = study.sees(marked).beats
    assert beats["p_end_seen"].tolist() == [sample < SEGMENT for sample in R]
    assert "approved waves" in saved(study, marked, setting(p_onset=None, p_end=None), 409)


def test_an_added_beat_gets_all_its_marks_proposed(study, marked):
    beat = saved(study, marked, lambda beats: beats.insert(1, {"sample": R[0] + 200}))
    assert [beat[f"{name}_origin"] for name in ("p_onset", "p_end", "qrs_end", "t")] == ["proposed"] * 4


def test_marks_that_are_added_later_reach_untouched_work_by_themselves_and_a_draft_on_request(
    study, recording
):
    study.edit(recording, R[1], t_end=R[1] + 120)
    study.accept(recording, 1, 2)
    before = files.labels_in(recording.proposal.labels).beats
    study.rules(marks=["p_onset", "qrs_onset", "qrs_end", "t_end"])
    work()
    recording.refresh_from_db()
    after = files.labels_in(recording.proposal.labels).beats
    assert (marks_in(after), after["t_end"].tolist()) == ((P_ONSET, QRS_END), before["t_end"].tolist())

    def labelled_segments():
        beats = study.sees(recording).beats
        return sorted(set(beats["sample"][QRS_END.is_labelled(beats)] // SEGMENT))

    def propose_missing():
        body = {"request_id": str(uuid.uuid4())}
        return Api(study.annotator).post(f"recordings/{recording.pk}/bulk/missing-marks/", body)["changed"]

    assert labelled_segments() == [2, 3]
    assert propose_missing()["wave_marks"] == {"p_onset": 10, "qrs_end": 10}
    assert labelled_segments() == [0, 2, 3]
    assert beat_at(study.sees(recording), R[1])[["t_end", "qrs_end_origin"]].tolist() == (R[1] + 120, 1)
    decisions.reopen_layers(recording=recording, reviewer=study.reviewer, first=1, stop=2, comment="Add P")
    assert propose_missing()["segments"] == 1
    assert labelled_segments() == [0, 1, 2, 3]


def test_a_mark_is_carried_and_undone_in_bulk(study, marked):
    api, root = Api(study.annotator), f"recordings/{marked.pk}/"
    study.edit(marked, R[5], qrs_end_from_r=30)
    before = study.sees(marked).beats
    body = {"request_id": str(uuid.uuid4()), "base": api.get(f"{root}overview/")["version"]}
    done = api.post(f"{root}bulk/wave-mark/", body | {"sample": R[5], "mark": "qrs_end"})
    beats = study.sees(marked).beats
    carried = beats[beats["qrs_end_origin"] == Origin.BULK]
    assert done["changed"]["wave_marks"] == {"p_onset": 0, "p_end": 0, "qrs_end": len(carried)}
    assert len(carried) > 5
    assert np.all((carried["qrs_end_from_r"] > 20) & (carried["qrs_end_from_r"] <= 30))
    api.post(f"{root}bulk/undo/", {"request_id": str(uuid.uuid4()), "edit": done["edit"]})
    assert study.sees(marked).beats.tobytes() == before.tobytes()


def test_readers_are_compared_mark_by_mark(study, marked):
    """At 360 Hz, nine samples are 25 ms, which is over the tolerance."""
    study.rules(auto_approval=True, least_seconds=0)
    study.edit(marked, R[2], study.colleague, p_onset_from_r=0, p_end_from_r=0)
    study.edit(marked, R[1], study.colleague, qrs_end_from_r=29)
    for user in (study.annotator, study.colleague):
        study.read(marked, 0, user)
    found = Api(study.reviewer).get(f"recordings/{marked.pk}/segments/0/comparison/")["disagreements"]
    assert [(each["kind"], [mark[each["kind"]] for mark in each["marks"]]) for each in found] == [
        ("qrs_end", [R[1] + 20, R[1] + 29]),
        ("p_onset", [R[2] - 70, None]),
        ("p_end", [R[2] - 35, None]),
    ]
    assert not marked.acceptances.filter(layer=Layer.WAVES).exists()

    rows = {row["mark"]: row for row in study.table("wave-marks") if row["second"] == "study-annotator"}
    assert list(rows) == ["P onset", "P end", "QRS onset", "QRS end", "T-end"]
    assert [rows[P_END.title][key] for key in ("compared", "same_presence_percent", "measured")] == [
        10,
        90,
        9,
    ]
    assert (rows["QRS end"]["bias_ms"], rows["T-end"]["mae_ms"]) == (pytest.approx(-2.5), 0)


def test_no_p_wave_is_carried_for_both_marks_and_learning_takes_up_the_others(study, marked):
    api, root = Api(study.annotator), f"recordings/{marked.pk}/"

    def bulk(action, **body):
        base = {"request_id": str(uuid.uuid4()), "base": api.get(f"{root}overview/")["version"]}
        return api.post(f"{root}bulk/{action}/", base | body)["changed"]["wave_marks"]

    study.edit(marked, R[5], p_onset_from_r=0, p_end_from_r=0)
    carried = bulk("wave-mark", sample=R[5], mark="p_onset")
    assert 0 < carried["p_onset"] == carried["p_end"] == has_no_p_wave(study.sees(marked).beats).sum() - 1
    study.edit(marked, R[6], qrs_end_from_r=30)
    assert bulk("learn", layers=["waves"])["qrs_end"] > 5
