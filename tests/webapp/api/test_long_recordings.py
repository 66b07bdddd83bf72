"""A long recording is read block by block and edited by jobs, and must answer as a short one does."""

import uuid
from dataclasses import replace

import numpy as np
import pytest

from inference.labels.rules import join_spans
from inference.labels.schema import Layer, Rhythm, Span
from labeling.editing import large_edits, new_revisions
from labeling.jobs import lifecycle
from labeling.models import Edit, EditPart, Job, Reading, Revision, StoredFeatures, Summary, recordings
from labeling.readings import blocks, outline
from labeling.readings.outline import outline_of
from labeling.readings.visibility import view_of
from labeling.recordings.recordings import delete_recordings
from labeling.storage import files
from labeling.summaries import blocks as summaries
from tests.study import FS, LENGTH, SEGMENT, R, regular_labels, work

EVERY = {"classes": ["N", "A", "V", "Q"]}
ASYNC = {"Prefer": "respond-async"}


@pytest.fixture
def lengthen(monkeypatch):
    """Call it to make every recording long, with a block for each segment."""

    def lengthen(block_segments=1):
        monkeypatch.setattr(recordings, "LONG_S", 0)
        monkeypatch.setattr(blocks, "BLOCK_SEGMENTS", block_segments)
        monkeypatch.setattr(summaries, "MAX_BLOCKS_PER_REQUEST", 3)
        monkeypatch.setattr(large_edits, "MAX_SEGMENTS", 1)
        monkeypatch.setattr(large_edits, "BEATS_PER_PART", 7)
        outline._cache.clear()

    return lengthen


def varied_labels():
    """V beats, a pause, doubtful marks, and rhythms that cross the edges of segments."""
    labels = regular_labels()
    beats = np.delete(labels.beats, [9, 10, 11])
    beats["symbol"][::4], beats["confidence"], beats["t_confidence"] = (
        "V",
        np.linspace(0.5, 1, len(beats)),
        0.6,
    )
    edges = [0, 15 * FS, 22 * FS, 27 * FS, 33 * FS, LENGTH]
    kinds = [(Rhythm.NSR, ""), (Rhythm.AF, ""), (Rhythm.NSR, ""), (Rhythm.OTHER, "(VT"), (Rhythm.NSR, "")]
    spans = tuple(Span(*edges[at : at + 2], *kind) for at, kind in enumerate(kinds))
    return replace(labels, beats=beats, spans=spans)


@pytest.fixture
def recording(study):
    recording = study.recording()
    study.propose(recording, varied_labels())
    return recording


@pytest.fixture
def root(recording):
    return f"recordings/{recording.pk}/"


def without_waiting(script, method, path, body=None):
    send = script.client.get if method == "GET" else script.client.post
    return send(script.url(path), body, content_type="application/json", headers=ASYNC)


def started(script, path, body=None):
    response = without_waiting(script, "POST" if body else "GET", path, body)
    return Job.objects.get(pk=script.answer(response, 202)["waits_for"]["id"])


def an_edit(script, root, **body):
    return {"request_id": str(uuid.uuid4()), "base": script.get(f"{root}overview/")["version"], **body}


def symbols(study, recording):
    return "".join(study.sees(recording).beats["symbol"])


def test_joined_blocks_answer_as_the_whole_recording_does(study, recording, api, root, lengthen):
    study.edit(recording, R[20], symbol="A")
    study.accept(recording, 3, 4, layers=[Layer.WAVES])
    script = api("annotator")

    def answers():
        paths = ["overview/", "overview/detail/?first=1&stop=3", "intervals/", "checks/", "report/"]
        paths += [f"find/?kind={kind}" for kind in ("V", "pause", "af", "dangerous", "edited")]
        found = {path: script.get(root + path) for path in paths}
        groups = script.get(f"{root}groups/")["groups"]
        split = script.get(f"{root}groups/?split={groups[0]['key']}")["groups"]
        shown = ("key", "counts", "symbol", "proposed", "odd", "representative", "odd_overlay")
        found["groups"] = {"listed": [[group[name] for name in shown] for group in groups + split]}
        for order in ("time", "odd", "doubt"):
            asked = {
                "selection": {"group": split[0]["key"], "rr_ms": [900, 1100]},
                "order": order,
                "limit": 5,
            }
            found[order] = script.post(f"{root}selection/", asked)
        doubts = script.get(f"{root}doubts/?limit=3")
        found["doubts"] = {"count": doubts["count"], "first": doubts["doubts"][0]}
        return {path: {**answer, "version": None} for path, answer in found.items()}

    short = answers()
    assert short["find/?kind=pause"]["sample"] == R[12]
    assert not Job.objects.filter(kind__in=Job.EDITING_KINDS).exists()
    lengthen()
    assert answers() == short
    assert set(Job.objects.filter(kind__in=Job.EDITING_KINDS).values_list("state", flat=True)) == {"done"}


def test_a_pause_that_is_longer_than_a_blocks_context_is_found(study, recording, api, root, lengthen):
    labels = regular_labels()
    study.propose(recording, replace(labels, beats=labels.beats[np.r_[0:5, 35:40]]))
    lengthen()
    assert api("annotator").get(f"{root}find/?kind=pause") == {"sample": R[35], "number": 1, "count": 1}


def test_a_proposal_is_prepared_for_everyone_and_a_save_needs_no_job(study, api, lengthen):
    lengthen()
    recording = study.recording()
    work()
    study.edit(recording, R[0], symbol="V")
    for name, v_beats in (("annotator", 1), ("colleague", 0)):
        for path in ("groups/", "doubts/", "intervals/", "overview/"):
            response = without_waiting(api(name), "GET", f"recordings/{recording.pk}/{path}")
            assert response.status_code == 200
        assert response.json()["counts"]["V"] == v_beats


def test_an_older_recording_is_prepared_on_first_use_and_again_if_its_folder_is_lost(api, root, lengthen):
    lengthen()
    script = api("annotator")
    for _ in range(2):
        job = started(script, f"{root}groups/")
        assert started(script, f"{root}doubts/") == job
        work()
        assert without_waiting(script, "GET", f"{root}groups/").status_code == 200
        files.remove(StoredFeatures.objects.get().folder)


@pytest.mark.django_db(transaction=True)
def test_the_outline_follows_every_change_of_the_view(study, recording, lengthen):
    lengthen()
    steps = [
        lambda: study.edit(recording, R[15], symbol="A"),
        lambda: study.submit(recording, 0, 3),
        lambda: study.approve(recording, 1, 2),
        lambda: study.accept(recording, 3, 4, study.colleague),
        lambda: study.propose(recording, regular_labels()),
        lambda: study.rules(layers=["beats"]),
    ]
    for step in [lambda: None, *steps]:
        step()
        for user, author in ((study.annotator, None), (study.reviewer, study.author(study.annotator))):
            found = outline_of(recording, user, author=author)
            assert found.blocks == found.frozen().blocks
            assert found.version == view_of(recording, user, author=author).version


@pytest.mark.parametrize(
    ("action", "body"),
    [
        ("relabel", {"selection": {"classes": ["V"]}, "symbol": "Q"}),
        ("relabel", {"selection": {"samples": [R[1]]}, "symbol": "Q"}),
        ("delete", {"selection": {"classes": ["V"]}}),
        ("rhythm", {"start": 500, "stop": LENGTH - 500, "rhythm": "AF"}),
        ("similar", {"sample": R[1], "symbol": "V"}),
        ("t-end", {"sample": R[1], "t_end": R[1] + 110}),
        ("learn", {}),
    ],
)
def test_a_job_makes_and_undoes_the_edit_that_a_request_would(
    study, recording, api, root, lengthen, action, body
):
    results = []
    for name in ("colleague", "annotator"):
        script, user = api(name), getattr(study, name)
        study.edit(recording, R[0], user, symbol="N")
        before = study.sees(recording, user)
        preview = script.post(f"{root}bulk/{action}/", body | {"preview": True})
        outcome = script.post(f"{root}bulk/{action}/", an_edit(script, root, **body))
        after = study.sees(recording, user)
        assert outcome["changed"] == preview["changed"] == script.get(f"{root}bulk/")["results"][0]["changed"]
        results.append(
            (
                preview | {"version": None},
                after.beats[["symbol", "t_end"]].tolist(),
                after.ranges_of(Rhythm.AF),
            )
        )
        script.post(f"{root}bulk/undo/", an_edit(script, root, edit=outcome["edit"]))
        undone = study.sees(recording, user)
        assert undone.beats.tobytes() == before.beats.tobytes()
        assert join_spans(undone.spans, ()) == join_spans(before.spans, ())
        lengthen()
    assert results[0] == results[1]
    assert results[0][0]["changed"]["segments"]


@pytest.mark.parametrize("interruption", ["cancel", "save"])
def test_an_edit_that_is_interrupted_while_being_written_leaves_nothing(
    study, recording, api, root, lengthen, monkeypatch, interruption
):
    lengthen()
    script, before, readings_of = api("annotator"), symbols(study, recording), new_revisions.readings_of
    job = started(script, f"{root}bulk/relabel/", an_edit(script, root, selection=EVERY, symbol="Q"))

    def interrupt(written):
        monkeypatch.setattr(new_revisions, "readings_of", readings_of)
        assert Revision.objects.count() == 4
        assert script.get(f"{root}segments/0/history/")["count"] == script.get(f"{root}bulk/")["count"] == 0
        if interruption == "cancel":
            lifecycle.cancel_job(job=job, user=study.annotator)
        else:
            study.edit(recording, R[1], t_end=R[1] + 100)
        return readings_of(written)

    monkeypatch.setattr(new_revisions, "readings_of", interrupt)
    work()
    job = script.get(f"jobs/{job.pk}/")
    assert (job["state"], job["result"]) == (
        ("cancelled", {}) if interruption == "cancel" else ("failed", {"code": "stale"})
    )
    assert symbols(study, recording) == before
    assert Edit.with_pending.count() == Revision.objects.count() == (interruption == "save")
    assert not EditPart.objects.exists()


def test_a_repeated_request_joins_its_job_and_then_gets_its_outcome(study, recording, api, root, lengthen):
    lengthen()
    script = api("annotator")
    body = an_edit(script, root, selection=EVERY, symbol="Q")
    assert started(script, f"{root}bulk/relabel/", body) == started(script, f"{root}bulk/relabel/", body)
    work()
    outcome = script.answer(without_waiting(script, "POST", f"{root}bulk/relabel/", body), 200)
    assert (outcome["changed"]["relabelled"], set(symbols(study, recording)), Edit.objects.count()) == (
        37,
        {"Q"},
        1,
    )


def test_a_jobs_refusal_is_the_requests(api, root, lengthen):
    lengthen()
    assert "nothing to learn" in api("annotator").post(f"{root}bulk/learn/", {"preview": True}, 400)["detail"]


def test_scattered_changes_share_a_revision_but_withdraw_only_their_own_segments(
    study, recording, api, root, lengthen, monkeypatch
):
    lengthen(block_segments=4)
    monkeypatch.setattr(large_edits, "MAX_RUNS_PER_BLOCK", 1)
    study.submit(recording, 3, 4)
    script = api("annotator")
    script.post(
        f"{root}bulk/relabel/", an_edit(script, root, selection={"samples": [R[1], R[21]]}, symbol="Q")
    )
    assert list(Reading.objects.order_by("first").values_list("first", "stop", "beats")) == [
        (0, 3, "draft"),
        (3, 4, "submitted"),
    ]
    assert (
        study.sees(recording).within(SEGMENT, 2 * SEGMENT).beats.tobytes()
        == varied_labels().within(SEGMENT, 2 * SEGMENT).beats.tobytes()
    )


def test_nobody_else_sees_a_persons_editing_jobs(api, root, lengthen):
    lengthen()
    job = started(api("annotator"), f"{root}checks/")
    api("annotator").get(f"jobs/{job.pk}/")
    for name in ("colleague", "admin"):
        api(name).get(f"jobs/{job.pk}/", 404)


def test_outdated_summaries_are_discarded_and_all_go_with_the_recording(
    study, recording, api, root, lengthen, django_capture_on_commit_callbacks
):
    lengthen()
    script, counts = api("annotator"), []
    for symbol in "QA":
        script.post(f"{root}bulk/relabel/", an_edit(script, root, selection=EVERY, symbol=symbol))
        work()
        counts.append(Summary.objects.count())
    assert counts[0] == counts[1] > 0
    folder = StoredFeatures.objects.get().folder
    with django_capture_on_commit_callbacks(execute=True):
        delete_recordings(recordings=[recording], user=study.admin)
    assert not Summary.objects.exists()
    assert not files.exists(folder)


def test_the_report_page_waits_for_its_figures(study, recording, client, lengthen):
    lengthen()
    client.force_login(study.annotator)
    address = f"/projects/study/recordings/{recording.pk}/report/"
    assert b"being worked out" in client.get(address).content
    work()
    assert b"The longest pause, of 4.00 s" in client.get(address).content
