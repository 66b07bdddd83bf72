import uuid
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from labeling.models import Acceptance, Revision
from tests.records import real_ecg


def save_of(segment, request_id=None, **first_beat):
    """The body that saves a segment as it was fetched, with its first beat changed."""
    beats = [segment["beats"][0] | first_beat, *segment["beats"][1:]]
    sent = segment | {"base_revision": segment["revision"], "beats": beats}
    return {"request_id": request_id or str(uuid.uuid4()), "segments": [sent]}


def at_once(calls):
    """The answers to (script, path, body), each posted from its own thread and connection."""
    barrier = Barrier(len(calls))

    def post(call):
        script, path, body = call
        barrier.wait()
        try:
            return script.send("POST", path, body)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(post, calls))


@pytest.fixture
def at(recording):
    return f"recordings/{recording.pk}/"


def test_a_segment_comes_with_its_marks_and_five_seconds_of_each_neighbour(api, at):
    segment = api("annotator").get(at + "segments/1/")
    assert (segment["start"], segment["stop"], segment["revision"]) == (3600, 7200, None)
    expected = {"sample": 3780, "class": "N", "qrs_onset": 3765, "t_end": 3920, "origin": "proposed"}
    assert expected.items() <= segment["beats"][0].items()
    assert [beat["sample"] for beat in segment["context"]["beats"]] == [
        *range(1980, 3600, 360),
        *range(7380, 9000, 360),
    ]
    assert "segments 0 to 3" in api("annotator").get(at + "segments/4/", 404)["detail"]


def test_a_stale_save_gets_409_with_the_current_state_and_a_repeat_gets_the_same_revision(api, at):
    script = api("annotator")
    opened = script.get(at + "segments/0/")
    first = save_of(opened, t_end=333)
    revisions = script.post(at + "saves/", first)["revisions"]
    refusal = script.post(at + "saves/", save_of(opened, t_end=300), 409)
    (current,) = refusal["segments"]
    assert (refusal["code"], current["revision"], current["beats"][0]["t_end"]) == (
        "stale",
        revisions["0"],
        333,
    )
    assert script.post(at + "saves/", first)["revisions"] == revisions


def test_edits_are_never_stored_as_those_of_whoever_signed_in_next(study, api, at):
    body = save_of(api("annotator").get(at + "segments/0/"), t_end=333) | {"user": study.annotator.pk}
    assert api("colleague").post(at + "saves/", body, 401)["code"] == "other_user"
    assert api("annotator").post(at + "saves/", body)["revisions"] == {"0": Revision.objects.get().pk}


def test_a_t_end_can_be_marked_unmeasurable_and_restored_from_the_history(api, at):
    script = api("annotator")
    for t_end in (333, None):
        (segment,) = script.post(at + "saves/", save_of(script.get(at + "segments/0/"), t_end=t_end))[
            "segments"
        ]
    assert (segment["beats"][0]["t_end"], segment["beats"][0]["t_origin"]) == (None, "edited")
    earlier = script.get(at + "segments/0/history/")["results"][1]
    (segment,) = script.post(at + "saves/", save_of(segment | {"beats": earlier["beats"]}))["segments"]
    assert segment["beats"][0]["t_end"] == 333


def test_labels_go_from_annotator_to_reviewer_and_back_and_are_then_locked(api, at):
    annotator, reviewer, run = api("annotator"), api("reviewer"), {"first": 0, "stop": 1}
    annotator.post(at + "saves/", save_of(annotator.get(at + "segments/0/"), symbol="V"))
    assert annotator.post(at + "submit/", run)["next"]["segment"] == 1

    (waiting,) = reviewer.get("reviews/")["results"]
    theirs = run | {"author": waiting["author"]["id"], "revision": waiting["revision"]}
    shown = reviewer.get(at + f"segments/0/?author={theirs['author']}")
    assert (shown["beats"][0]["class"], shown["proposed"]["beats"][0]["class"]) == ("V", "N")
    reviewer.post(at + "return/", theirs | {"comment": "<b>Fusion?</b>", "layers": ["beats"]})
    layers = annotator.get(at + "segments/0/")["layers"]
    assert layers["beats"] == {"state": "returned", "comment": "<b>Fusion?</b>"}

    annotator.post(at + "submit/", run)
    assert reviewer.post(at + "approve/", theirs)["next"] is None
    assert annotator.get(at)["approved_segments"] == {"beats": 1, "waves": 1, "rhythm": 1}
    change = save_of(annotator.get(at + "segments/0/"), symbol="F")
    assert annotator.post(at + "saves/", change, 409)["code"] == "locked"
    reviewer.post(at + "reopen/", run)
    assert annotator.post(at + "saves/", change)["segments"][0]["beats"][0]["class"] == "Q"


def test_the_signal_is_in_millivolts_and_one_request_has_a_named_limit(api, at, settings):
    script, settings.MAX_SIGNAL_SECONDS = api("annotator"), 10
    assert script.get(at + "signal/?start=7&stop=3607")["values"] == (real_ecg()[3607:7207] / 200).tolist()
    assert "BEATMARK_MAX_SIGNAL_SECONDS" in script.get(at + "signal/?start=7&stop=3608", 413)["detail"]
    assert "MLII" in script.get(at + "signal/?stop=10&lead=V9", 400)["detail"]


@pytest.mark.django_db(transaction=True)
class TestAtOnce:
    def test_of_several_tabs_saving_one_segment_one_wins_and_the_others_are_told(self, api, at):
        opened = api("annotator").get(at + "segments/0/")
        answers = at_once(
            [(api("annotator"), at + "saves/", save_of(opened, t_end=300 + n)) for n in range(6)]
        )
        statuses = [answer.status_code for answer in answers]
        assert sorted(statuses) == [200] + [409] * 5
        assert api("annotator").get(at + "segments/0/")["beats"][0]["t_end"] == 300 + statuses.index(200)

    def test_one_request_sent_several_times_is_stored_once(self, api, at):
        body = save_of(api("annotator").get(at + "segments/0/"), t_end=300)
        answers = at_once([(api("annotator"), at + "saves/", body) for _ in range(6)])
        assert [answer.json()["revisions"] for answer in answers] == [{"0": Revision.objects.get().pk}] * 6

    def test_several_people_saving_several_segments_lose_nothing(self, api, at):
        opened = [api("admin").get(at + f"segments/{index}/") for index in range(4)]
        calls = [
            (api(name), at + "saves/", save_of(segment, symbol=symbol))
            for name, symbol in [("annotator", "A"), ("colleague", "V")]
            for segment in opened
        ]
        assert [answer.status_code for answer in at_once(calls)] == [200] * 8
        counts = [api(name).get(at + "overview/")["counts"] for name in ("annotator", "colleague")]
        assert [(each["A"], each["V"]) for each in counts] == [(4, 0), (0, 4)]

    def test_two_reviewers_cannot_both_have_their_labels_accepted(self, api, at):
        body = {"first": 0, "stop": 4, "approve": True}
        answers = at_once([(api(name), at + "submit/", body) for name in ("reviewer", "admin")])
        assert sorted(answer.status_code for answer in answers) == [200, 409]
        assert Acceptance.objects.count() == 3
