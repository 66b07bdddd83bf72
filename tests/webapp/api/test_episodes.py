"""The episode list, verdicts on it, full disclosure, and the summary of a reading's changes."""

import uuid
from dataclasses import replace

import numpy as np
import pytest

from inference.labels.schema import Rhythm, Span
from labeling.models import Recording
from tests.records import FS
from tests.study import LENGTH, R, finished, regular_labels
from tests.webapp.api.test_long_recordings import lengthen, started  # noqa: F401

RUN, COUPLET = R[8:12], R[25:27]


@pytest.fixture
def recording(study):
    """A run of four V beats across a segment's edge, named VT, a V couplet, a pause of 3 s and an event."""
    recording, labels = study.recording(), regular_labels()
    labels.beats["symbol"][np.isin(R, RUN + COUPLET)] = "V"
    edges = 8 * FS, 12 * FS
    spans = (
        Span(0, edges[0], Rhythm.NSR),
        Span(*edges, Rhythm.OTHER, "(VT"),
        Span(edges[1], LENGTH, Rhythm.NSR),
    )
    study.propose(recording, replace(labels, beats=np.delete(labels.beats, [33, 34]), spans=spans))
    Recording.objects.filter(pk=recording.pk).update(events=[{"sample": 20 * FS, "text": "Dizzy"}])
    return recording


@pytest.fixture
def listed(api, recording):
    def listed(query="", name="annotator"):
        return api(name).get(f"recordings/{recording.pk}/episodes/?{query}")["episodes"]

    return listed


@pytest.fixture
def decide(bulk, listed):
    def decide(kind, outcome, status=200):
        (episode,) = listed(f"kind={kind}")
        return bulk(
            "episode", status, kind=kind, start=episode["start"], stop=episode["stop"], outcome=outcome
        )

    return decide


def statuses(episodes):
    return {each["kind"]: each["status"] for each in episodes}


def test_each_episode_comes_whole_on_its_strip_in_the_order_that_is_asked_for(listed):
    found = listed()
    assert [(each["kind"], each["beats"], each["bpm"]) for each in found] == [
        ("vt", 4, 60),
        ("pause", 2, None),
        ("event", 0, None),
        ("v_run", 4, 60),
        ("v_couplet", 2, 60),
    ]
    assert all(
        each["rows"][0]["start"] < each["start"] <= each["stop"] < each["rows"][-1]["stop"] for each in found
    )
    (row,) = found[3]["rows"]
    assert (row["symbols"], len(row["traces"][0]["values"])) == ("NNNVVVVNNN", 10 * FS)
    assert [each["kind"] for each in listed("order=time")] == ["vt", "v_run", "event", "v_couplet", "pause"]
    assert [each["kind"] for each in listed("order=longest&offset=1&limit=3")] == [
        "v_run",
        "pause",
        "v_couplet",
    ]


def test_a_cursor_skips_nothing_when_verdicts_shorten_the_list(listed, decide):
    first_page = listed("limit=2")
    decide("vt", None)
    decide("pause", None)
    assert [each["kind"] for each in listed(f"after={first_page[-1]['cursor']}")] == [
        "event",
        "v_couplet",
        "unreadable",
    ]


def test_a_verdict_is_the_authors_own_and_one_undo_takes_it_back(listed, decide, bulk, study, recording):
    before = study.sees(recording)
    edits = [
        decide("v_run", "v_run"),
        decide("pause", "pause"),
        decide("event", None),
        decide("v_couplet", "a_couplet"),
    ]
    assert statuses(listed()) == dict.fromkeys(["vt", "pause", "v_run", "a_couplet"], "confirmed") | {
        "event": "dismissed"
    }
    assert listed("show=unchecked") == []
    assert set(statuses(listed(name="colleague")).values()) == {"unchecked"}
    for edit in reversed(edits):
        bulk("undo", edit=edit["edit"])
    assert statuses(listed()) == statuses(listed(name="colleague"))
    assert study.sees(recording).beats.tobytes() == before.beats.tobytes()


def test_a_verdict_is_refused_if_its_episode_is_gone_or_approved_or_cannot_become_that(
    listed, decide, bulk, study, recording
):
    assert "renamed to: asystole" in decide("pause", "v_run", 400)["detail"]
    decide("vt", None)
    assert bulk("episode", 409, kind="v_run", start=RUN[0], stop=RUN[-1], outcome="v_run")["code"] == "gone"
    study.accept(recording, 2, 3)
    assert decide("v_couplet", None, 409)["code"] == "locked"
    assert statuses(listed(name="colleague"))["v_couplet"] == "approved"


def test_a_job_makes_a_verdict_that_reaches_much_of_a_long_recording(listed, api, recording, lengthen):  # noqa: F811
    lengthen(block_segments=2)
    script, root = api("annotator"), f"recordings/{recording.pk}/"
    verdict = {"kind": "v_run", "start": RUN[0], "stop": RUN[-1], "outcome": "a_run"}
    once = {"request_id": str(uuid.uuid4()), "base": script.get(f"{root}episodes/")["version"]}
    job = started(script, f"{root}bulk/episode/", verdict | once)
    assert not recording.episode_verdicts.exists()
    assert finished(job).state == "done"
    assert recording.episode_verdicts.get().edit_id == job.result["edit"]
    assert statuses(listed("show=added")) == {"svt": "confirmed", "a_run": "confirmed"}


def test_a_blind_readers_verdicts_are_hidden_from_the_reviewer(listed, decide, study):
    study.rules(double_percent=100)
    for _ in range(4):
        recording, index = study.take()
        if index < 3:
            study.read(recording, index)
    decide("pause", "pause")
    assert statuses(listed())["pause"] == "confirmed"
    assert statuses(listed(f"author={study.author(study.annotator).pk}", "reviewer"))["pause"] == "unchecked"


def test_the_reviewer_gets_the_changes_by_group_and_by_episode(listed, decide, bulk, study, recording, api):
    decide("vt", None)
    decide("v_couplet", "v_couplet")
    bulk("relabel", selection={"samples": R[16:18]}, symbol="A")
    bulk("delete", selection={"samples": R[:1]})
    whose = f"author={study.author(study.annotator).pk}"
    found = api("reviewer").get(f"recordings/{recording.pk}/changes/?{whose}")

    def total(started_as, count):
        return sum(count(group) for group in found["groups"] if group["key"][0] == started_as)

    assert (
        total("V", lambda group: group["relabelled"].get("N", 0)),
        total("V", lambda group: group["confirmed"]),
    ) == (4, 2)
    assert (
        total("N", lambda group: group["relabelled"].get("A", 0)),
        total("N", lambda group: group["deleted"]),
    ) == (2, 1)
    assert total("N", lambda group: group["beats"]) == len(R) - 8
    by_kind = {
        each["kind"]: (each["removed"], each["added"], each["confirmed"]) for each in found["episodes"]
    }
    assert [by_kind[key] for key in ("vt", "v_run", "v_couplet", "a_couplet")] == [
        (1, 0, 0),
        (1, 0, 0),
        (0, 0, 1),
        (0, 1, 0),
    ]
    seconds = {each["kind"]: each["seconds"] for each in found["episodes"]}
    assert (seconds["vt"][0] > 1, seconds["vt"][1], seconds["v_run"]) == (True, 0, None)
    removed = listed(f"show=removed&{whose}", "reviewer")
    assert [(each["kind"], each["rows"][0]["symbols"]) for each in removed] == [
        ("vt", "N" * 10),
        ("v_run", "N" * 10),
    ]


def test_full_disclosure_keeps_each_peak_where_it_is_and_has_the_labels(api, recording):
    root = f"recordings/{recording.pk}/"
    page = api("annotator").get(f"{root}disclosure/?minutes=60")
    raw, (trace,) = np.array(api("annotator").get(f"{root}signal/?stop={LENGTH}")["values"]), page["traces"]
    assert len(trace["values"]) < LENGTH / 10
    peak = np.argmax(trace["values"]) / trace["fs"]
    around = raw[round((peak - 0.1) * FS) : round((peak + 0.1) * FS)]
    assert max(trace["values"]) == pytest.approx(around.max() - np.median(raw), abs=0.4)
    assert (page["classes"].count("V"), page["events"][0]["text"]) == (6, "Dizzy")
    assert [band["tone"] for band in page["rhythm"]] == ["NSR", "dangerous", "NSR"]
    api("annotator").get(f"{root}disclosure/?start={LENGTH}", 400)
