"""Groups, doubts and carried decisions through the API, on real ECG that the baseline proposed."""

import numpy as np
import pytest

from inference import analyze
from inference.labels.schema import NOWHERE, Layer, Origin
from inference.versions import shipped_versions
from labeling.models import Revision
from tests.records import FS, real_ecg
from tests.study import LENGTH, SEGMENT


@pytest.fixture
def recording(study):
    (outcome,) = study.load(study.write())
    baseline = {version.task: version for version in shipped_versions() if version.name == "baseline"}
    study.propose(outcome.recording, analyze(real_ecg()[10 * FS :][:LENGTH] / 200, FS, versions=baseline))
    return outcome.recording


@pytest.fixture
def get(api, recording):
    return lambda path, user="annotator": api(user).get(f"recordings/{recording.pk}/{path}")


@pytest.fixture
def usual(get):
    """The most typical beat of the largest group."""
    return max(get("groups/")["groups"], key=lambda group: group["count"])["representative"]


def decisions(usual):
    return {
        "similar": {"sample": usual, "symbol": "/"},
        "t-end": {"sample": usual, "t_end": usual + round(0.25 * FS)},
    }


def test_a_group_is_relabelled_by_its_key_and_keeps_it(study, recording, get, bulk):
    groups = get("groups/")["groups"]
    assert sum(group["count"] for group in groups) == len(study.sees(recording).beats)
    first = groups[0]
    bulk("relabel", selection={"group": first["key"]}, symbol="f")
    assert np.sum(study.sees(recording).beats["symbol"] == "f") == first["count"]
    after = get("groups/")["groups"]
    assert [(each["key"], each["count"]) for each in after] == [
        (each["key"], each["count"]) for each in groups
    ]
    assert (after[0]["class"], after[0]["symbol"], after[0]["proposed"]) == ("Q", "f", 0)


@pytest.mark.parametrize("action", ["similar", "t-end"])
def test_a_carried_decision_does_what_its_preview_said_and_is_one_undo(study, recording, bulk, usual, action):
    before = study.sees(recording).beats
    preview = bulk(action, preview=True, **decisions(usual)[action])
    assert not Revision.objects.exists()
    done = bulk(action, **decisions(usual)[action])
    after = study.sees(recording).beats
    assert done["changed"] == preview["changed"]
    column, counted = {"similar": ("symbol", "relabelled"), "t-end": ("t_end", "t_ends")}[action]
    assert np.sum(after[column] != before[column]) == done["changed"][counted] > 10
    bulk("undo", edit=done["edit"])
    assert study.sees(recording).beats.tobytes() == before.tobytes()


def test_no_guess_touches_submitted_or_approved_work(study, recording, get, bulk, usual):
    submitted, approved, untouched = (index for index in range(4) if index != usual // SEGMENT)
    study.submit(recording, submitted, submitted + 1)
    study.accept(recording, approved, approved + 1, study.colleague)
    before = study.sees(recording).beats
    for action, body in reversed(decisions(usual).items()):
        assert bulk(action, **body)["held_back"]["segments"] == 1
    bulk("learn")
    after = study.sees(recording).beats
    changed = (after["symbol"] != before["symbol"]) | (after["t_end"] != before["t_end"])
    assert set(after["sample"][changed] // SEGMENT) == {untouched, usual // SEGMENT}
    assert study.states(recording, submitted) == ["submitted"] * 3
    doubted = {doubt["sample"] // SEGMENT for doubt in get("doubts/?limit=100")["doubts"]}
    assert doubted
    assert not doubted & {submitted, approved}


def test_a_colleagues_work_shows_in_no_group_doubt_or_lesson(study, recording, get, bulk, usual):
    before = [get(path, "colleague") for path in ("groups/", "doubts/")]
    for action, body in decisions(usual).items():
        bulk(action, **body)
    assert [get(path, "colleague") for path in ("groups/", "doubts/")] == before
    assert get("groups/") != before[0]


def test_learning_needs_a_correction_and_then_follows_it(study, recording, bulk, usual):
    study.edit(recording, usual, study.colleague, symbol="V")
    assert "nothing to learn from" in bulk("learn", 400)["detail"]
    study.edit(recording, usual, symbol="L")
    changed = bulk("learn")["changed"]
    assert changed["relabelled"] > 10
    assert changed["t_ends"] == 0


def test_a_null_t_end_is_unmeasurable_and_one_left_out_is_confirmed(study, recording, bulk, usual):
    def own():
        (beat,) = (beats := study.sees(recording).beats)[beats["sample"] == usual]
        return beat["t_end"], beat["t_origin"]

    proposed, _ = own()
    bulk("t-end", sample=usual)
    assert own() == (proposed, Origin.EDITED)
    bulk("t-end", sample=usual, t_end=None)
    assert own() == (NOWHERE, Origin.EDITED)


def test_what_the_rules_forbid_is_refused(study, recording, bulk, usual):
    for t_end in (usual, usual - 5, usual + 2 * FS, LENGTH):
        assert "T-end" in bulk("t-end", 400, sample=usual, t_end=t_end)["detail"]
    assert "no beat" in bulk("similar", 400, sample=usual + 1, symbol="V")["detail"]
    assert not Revision.objects.exists()


@pytest.mark.parametrize("action", ["similar", "t-end"])
def test_an_approved_beat_teaches_nothing_that_it_cannot_become(study, recording, bulk, usual, action):
    study.accept(recording, usual // SEGMENT, usual // SEGMENT + 1, layers=[Layer.BEATS, Layer.WAVES])
    before = study.sees(recording).beats.tobytes()
    assert bulk(action, 409, **decisions(usual)[action])["code"] == "locked"
    assert study.sees(recording).beats.tobytes() == before


def test_a_recording_with_every_beat_deleted_has_no_groups_or_doubts(get, bulk):
    bulk("delete", selection={"classes": ["N", "A", "V", "Q"]})
    assert get("groups/")["groups"] == []
    found = get("doubts/?layers=beats&layers=waves")
    assert (found["count"], found["doubts"], found["contradictions"]) == (0, [], [])
    assert found["remaining"]["beats"] == {"errors": 0, "worth_looking": False, "submitted_share": 0}


def test_the_estimate_of_errors_says_how_much_of_the_recording_it_leaves_out(study, recording, get):
    def shares():
        return {layer: each["submitted_share"] for layer, each in get("doubts/")["remaining"].items()}

    assert shares() == {"beats": 0, "waves": 0, "rhythm": 0}
    study.accept(recording, 0, recording.segments, layers=[Layer.BEATS])
    assert shares() == {"beats": 1, "waves": 0, "rhythm": 0}
