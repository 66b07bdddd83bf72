"""A decision on labels names what it was based on, and is refused if that has changed."""

import pytest

from inference.labels.schema import Layer
from labeling.review import decisions
from labeling.review.stop_waiting import stop_waiting
from tests.study import R, beat_at

FIRST = {"first": 0, "stop": 1}
ALL = {"first": 0, "stop": 4}


@pytest.fixture
def root(recording):
    return f"recordings/{recording.pk}/"


@pytest.fixture
def author(study):
    return study.author(study.annotator).pk


def versions(script, root, query=""):
    return {"versions": {"0": script.get(f"{root}segments/0/{query}")["version"]}}


def symbol_in(segment, sample=R[1]):
    return next(beat["symbol"] for beat in segment["beats"] if beat["sample"] == sample)


@pytest.mark.parametrize("run", [FIRST, ALL])
@pytest.mark.parametrize("approve", [False, True])
def test_an_old_tab_cannot_submit_what_another_tab_saved(study, recording, api, root, run, approve):
    script = api("reviewer")
    old = versions(script, root)
    study.edit(recording, R[1], study.reviewer, symbol="V")
    refused = script.post(f"{root}submit/", run | old | {"approve": approve}, 409)
    (segment,) = refused["segments"]
    assert (refused["code"], symbol_in(segment)) == ("stale", "V")
    assert study.states(recording, 0, study.reviewer) == ["draft"] * 3
    script.post(f"{root}submit/", run | {"approve": approve, "versions": {"0": segment["version"]}})
    assert study.states(recording, 0, study.reviewer) == ["approved" if approve else "submitted"] * 3


def test_a_range_is_not_submitted_after_an_edit_that_its_checks_did_not_see(study, recording, api, root):
    script = api("annotator")
    base = script.get(f"{root}overview/")["version"]
    study.edit(recording, R[25], symbol="V")
    assert script.post(f"{root}submit/", ALL | {"base": base}, 409)["code"] == "stale"
    script.post(f"{root}submit/", ALL | {"base": script.get(f"{root}overview/")["version"]})


def test_waves_are_not_submitted_over_beats_that_were_approved_meanwhile(study, recording, api, root):
    script = api("annotator")
    old = versions(script, root)
    study.edit(recording, R[1], study.colleague, symbol="V")
    study.accept(recording, 0, 1, study.colleague, layers=[Layer.BEATS])
    assert symbol_in(script.post(f"{root}submit/", FIRST | old, 409)["segments"][0]) == "V"


def test_an_annotator_learns_nothing_of_other_readings_from_a_version(study, recording, api, root):
    script = api("annotator")
    old = versions(script, root)
    study.read(recording, 0, study.colleague, at=R[1], symbol="V")
    assert script.get(f"{root}overview/")["last_decision"] is None
    script.post(f"{root}submit/", FIRST | old | {"last_decision": 0})


@pytest.mark.parametrize("verb", ["approve", "return"])
def test_a_second_reading_that_came_meanwhile_is_shown_first(study, recording, api, root, author, verb):
    script = api("reviewer")
    study.read(recording, 0)
    old = versions(script, root, f"?author={author}")
    study.read(recording, 0, study.colleague, at=R[1], symbol="V")
    refused = script.post(f"{root}{verb}/", FIRST | old | {"author": author, "comment": "No"}, 409)
    assert [each["author"]["name"] for each in refused["segments"][0]["readings"]] == ["study-colleague"]
    assert study.states(recording, 0) == ["submitted"] * 3


@pytest.mark.parametrize("verb", ["approve", "return"])
def test_deciding_all_takes_no_more_than_was_listed(study, recording, api, root, author, verb):
    script = api("reviewer")
    study.edit(recording, R[25], symbol="V")
    study.edit(recording, R[1], symbol="A")
    study.submit(recording, 0, 1)
    (listed,) = script.get("reviews/")["results"]
    study.submit(recording, 2, 3)  # its revision is older than the listed one
    body = ALL | {"author": author, "comment": "No", "revision": listed["revision"]}
    refused = script.post(f"{root}{verb}/", body | {"last_decision": listed.get("last_decision")}, 409)
    assert refused["detail"].startswith("Segment 3 of r1 was submitted after you opened this page")
    assert study.states(recording, 0) == ["submitted"] * 3


def test_work_on_other_segments_does_not_hold_up_a_decision(study, recording, api, root, author):
    script = api("reviewer")
    study.submit(recording, 0, 2)
    (listed,) = script.get("reviews/")["results"]
    study.approve(recording, 0, 1)
    study.submit(recording, 2, 4, study.colleague)
    script.post(f"{root}approve/", ALL | {"author": author, "last_decision": listed["last_decision"]})
    assert study.states(recording, 1) == ["approved"] * 3


def test_approving_all_does_not_take_what_was_blind_when_it_was_listed(study, recording, api, root, author):
    study.submit(recording, 0, 1)
    study.rules(double_percent=100)
    study.submit(recording, 1, 2)
    script = api("reviewer")
    (listed,) = script.get("reviews/")["results"]
    stop_waiting(recording=recording, user=study.admin, first=0, stop=4)
    body = ALL | {"author": author, "last_decision": listed.get("last_decision")}
    assert (listed["segments"], script.post(f"{root}approve/", body, 409)["code"]) == (1, "stale")


def test_stopping_to_wait_gives_up_no_more_than_was_listed(study, recording, api, root):
    study.rules(double_percent=100)
    study.submit(recording, 0, 1)
    script = api("reviewer")
    old = {"last_decision": script.get(f"{root}overview/").get("last_decision")}
    study.submit(recording, 1, 4)
    assert script.post(f"{root}stop-waiting/", ALL | old, 409)["code"] == "stale"


@pytest.mark.parametrize("route", ["reopen", "gold"])
def test_labels_approved_meanwhile_are_not_reopened_or_made_gold(study, recording, api, root, route):
    script = api("admin")
    study.accept(recording, 0, 1)
    old = {"last_decision": script.get(f"{root}overview/").get("last_decision")}
    decisions.reopen_layers(recording=recording, reviewer=study.reviewer, first=0, stop=1)
    study.edit(recording, R[1], symbol="V")
    study.accept(recording, 0, 1)
    assert script.post(f"{root}{route}/", ALL | old, 409)["code"] == "stale"
    assert not recording.acceptances.exclude(reopened=False, gold=False).exists()


@pytest.fixture
def adjudication(study, recording, api, root):
    """The reviewer has begun from the annotator's V, and has taken the colleague's later T-end."""
    study.rules(double_percent=100)
    study.read(recording, 0, at=R[1], symbol="V")
    study.read(recording, 0, study.colleague, at=R[1], t_end=716)
    api("reviewer").post(f"{root}segments/0/adjudication/", {})
    study.edit(recording, R[1], study.reviewer, t_end=716)
    return f"{root}segments/0/adjudication/"


@pytest.mark.parametrize(
    ("reader", "correction", "approved"),
    [("annotator", {"symbol": "N"}, ("N", 680)), ("colleague", {"t_end": 680}, ("V", 680))],
)
def test_an_adjudication_begins_again_after_a_reader_corrects_their_reading(
    study, recording, api, adjudication, reader, correction, approved
):
    script = api("reviewer")
    study.read(recording, 0, getattr(study, reader), at=R[1], **correction)
    refused = script.post(f"{adjudication}approve/", {}, 409)
    assert (refused["code"], f"study-{reader}" in refused["detail"]) == ("readings_changed", True)
    assert not recording.acceptances.exists()
    script.post(adjudication, {})
    script.post(f"{adjudication}approve/", {})
    assert beat_at(study.sees(recording, study.admin), R[1])[["symbol", "t_end"]].item() == approved


def test_an_adjudication_does_not_keep_a_layer_that_was_taken_back(study, recording, api, adjudication):
    script = api("reviewer")
    for reader in (study.annotator, study.colleague):
        study.edit(recording, R[2], reader, t_end=1060)
    script.post(f"{adjudication}approve/", {}, 409)
    begun = script.post(adjudication, {})
    assert begun["adjudicated"] == ["beats", "rhythm"]
    script.post(f"{adjudication}approve/", {"versions": {"0": begun["version"]}})
    assert study.states(recording, 0, study.admin) == ["approved", "proposed", "approved"]


def test_submitting_the_same_labels_again_leaves_an_adjudication_alone(study, recording, api, adjudication):
    study.submit(recording, 0, 1)
    api("reviewer").post(adjudication, {})
    api("reviewer").post(f"{adjudication}approve/", {})
    assert beat_at(study.sees(recording, study.admin), R[1])[["symbol", "t_end"]].item() == ("V", 716)


@pytest.mark.parametrize(("method", "path"), [("POST", "approve/"), ("DELETE", "")])
def test_an_old_tab_neither_approves_nor_discards_a_newer_adjudication(
    study, recording, api, root, adjudication, method, path
):
    script = api("reviewer")
    old = versions(script, root)
    study.edit(recording, R[1], study.reviewer, symbol="A")
    refused = script.answer(script.send(method, adjudication + path, old), 409)
    assert symbol_in(refused["segments"][0]) == "A"
