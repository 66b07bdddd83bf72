"""Live labels, events and reports of running tests."""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
import wfdb
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from inference.live import blocks
from inference.versions import default_live_versions
from labeling.live import block_labelling, results, worker
from labeling.live.worker import Worker
from labeling.live.worker_cache import WorkerCache
from labeling.models import LiveBlock, LiveState, LiveTest
from labeling.recordings import recordings
from labeling.registry import model_versions
from tests import depth
from tests.inference.live.streams import label_stream
from tests.webapp.api.patch import START, Patch

FS, SECONDS = 360, 200


@pytest.fixture(scope="module")
def microvolts(databases):
    """From 5 min into record 201. Its annotations have AF until 6:15, and sinus rhythm for two minutes."""
    record = wfdb.rdrecord(databases / "mitdb" / "201", sampfrom=300 * FS, sampto=(300 + SECONDS) * FS)
    return np.rint(1000 * record.p_signal[:, 0])


@pytest.fixture
def device(study, api, settings, microvolts):
    patch = Patch(api("reviewer"), settings)
    patch.staff.client.force_login(study.reviewer)  # for the pages

    def play(first, stop, later_s=0):
        start = (START + timedelta(seconds=first / FS + later_s)).isoformat()
        body = {"start": start, "fs": FS, "unit": "uV", "samples": microvolts[first:stop].tolist()}
        assert patch.send(body).status_code in (200, 201)

    patch.play = play
    patch.get = lambda path="", status=200: patch.staff.get(f"tests/{patch.test}/{path}", status)
    return patch


def settle():
    """As after a lull."""
    while True:
        LiveState.objects.update(worker="")
        LiveState.objects.exclude(resume_at=None).update(resume_at=timezone.now())
        if not Worker().label_waiting_tests():
            return


def outcome(found):
    labels = blocks.joined(found := list(found))
    return labels.beats.tobytes(), labels.spans, {event for block in found for event in block.events}


def one_pass(microvolts):
    return label_stream((microvolts / 1000).astype(np.float32), FS, default_live_versions())


@settings(max_examples=depth.examples(12), suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sets(st.integers(1, SECONDS * FS - 1), max_size=12), st.randoms(use_true_random=True))
def test_any_chunking_in_any_order_gives_the_labels_of_one_pass(device, microvolts, cuts, random):
    pieces = list(pairwise([0, *sorted(cuts), SECONDS * FS]))
    lost = (
        pieces.pop(random.randrange(1, len(pieces) - 1))
        if len(pieces) > 2 and random.random() < 0.5
        else None
    )
    pieces += random.choices(pieces, k=2)
    if random.random() < 0.7:
        random.shuffle(pieces)
    with transaction.atomic():
        workers = Worker(), Worker()
        for piece in pieces:
            device.play(*piece)
            LiveState.objects.update(updated=timezone.now() - worker.LEASE)
            workers[
                random.random() < 0.3
            ].label_waiting_tests()  # what one keeps goes stale at the other's turn
        settle()
        test = LiveTest.objects.get()
        found, events = outcome(results.blocks_of(test, 0, SECONDS * FS)), list(results.events_of(test))
        transaction.set_rollback(True)
    received = microvolts.copy()
    received[slice(*lost or (0, 0))] = np.nan
    assert found == outcome(one_pass(received))
    assert {(each["kind"], each["sample"]) for each in events} == {(e.kind, e.sample) for e in found[2]}


def test_chunks_of_a_second_with_a_long_gap_give_the_labels_of_one_pass(device, microvolts):
    worker = Worker()
    for second in range(70):
        device.play(second * FS, (second + 1) * FS, later_s=400 * (second >= 40))
        worker.label_waiting_tests()
    settle()
    received = np.insert(microvolts[: 70 * FS], 40 * FS, np.full(400 * FS, np.nan))
    stored = list(results.blocks_of(LiveTest.objects.get(), 0, len(received)))
    assert outcome(stored) == outcome(one_pass(received))
    assert len(stored) < 10  # the gap has no rows


def test_a_block_gets_its_last_touches_though_there_is_never_a_lull(device, microvolts, monkeypatch):
    monkeypatch.setattr(block_labelling, "IDLE_DELAY", timedelta(days=1))
    worker, waited = Worker(), []
    for second in range(blocks.BLOCK_S + blocks.AFTER_S + block_labelling.SPREAD_S):
        device.play(second * FS, (second + 1) * FS)
        worker.label_waiting_tests()
        waited.append(LiveState.objects.get().due == [0])
    assert any(waited)
    assert not waited[-1]
    stored = results.blocks_of(LiveTest.objects.get(), 0, blocks.BLOCK_S * FS)
    assert outcome(stored) == outcome(one_pass(microvolts)[:1])


def test_events_link_to_the_read_only_view_and_then_to_the_editor(device, study):
    device.play(0, 60 * FS)
    settle()
    state = device.get()
    assert (state["rhythm"], state["labelled_s"], state["behind_s"]) == ("AF", 58.75, 1.25)
    assert 70 < state["bpm"] < 110
    (onset,) = device.get("events/?kind=af_onset")["results"]
    assert onset["url"] == f"/projects/study/tests/{device.test}/?t={onset['sample'] / FS:.3f}"
    assert "read-only" in device.staff.client.get(onset["url"]).text

    device.play(60 * FS, SECONDS * FS)
    recording = device.stop()  # before any live worker has seen the rest
    (end,) = device.get("events/?kind=af_end")["results"]
    assert 75 < end["sample"] / FS < 110
    assert end["url"].startswith(f"/projects/study/recordings/{recording.pk}/editor/?t=")
    assert "/editor/?t=" in device.staff.client.get(onset["url"])["Location"]
    assert device.get("strip/", 409)["code"] == "test_stopped"
    assert not LiveBlock.objects.exists()
    recordings.delete_recordings(recordings=[recording], user=study.admin)
    assert device.get("events/")["count"] == 0


def test_a_strip_has_the_samples_and_the_beats_of_its_place(device, microvolts, databases):
    device.play(0, 100 * FS)
    settle()
    strip = device.get("strip/?start_s=20")
    assert np.rint(1000 * np.array(strip["millivolts"])).tolist() == microvolts[20 * FS : 50 * FS].tolist()
    marks = wfdb.rdann(str(databases / "mitdb" / "201"), "atr", sampfrom=320 * FS, sampto=350 * FS)
    assert [at for at, _ in strip["beats"]] == pytest.approx(marks.sample / FS - 300, abs=0.05)
    assert device.get("strip/")["start_s"] == device.get("strip/?start_s=999")["start_s"] == 70


def test_a_running_test_has_a_report_that_says_it_is_only_proposed(device, microvolts):
    assert device.get("report/", 409)["code"] == "empty"
    device.play(0, 100 * FS)
    settle()
    report = device.get("report/")
    assert report["beats"] == len(blocks.joined(one_pass(microvolts[: 100 * FS])).beats)
    assert (report["seconds"], report["standing"]["beats"]["proposed_percent"]) == (98.75, 100)
    assert report["af"]["burden_percent"] > 70
    pdf = device.staff.client.get(device.staff.url(f"tests/{device.test}/report/pdf/"))
    test = LiveTest.objects.get()
    assert pdf.content[:4] == b"%PDF"
    assert f"{test.subject.code}-test-{test.pk}-so-far-report.pdf" in pdf["Content-Disposition"]
    page = device.staff.client.get(f"/projects/study/tests/{device.test}/report/").text
    assert f"/tests/{device.test}/?t=" in page
    assert f"Recorded on {test.device.name} from {test.since:%Y-%m-%d %H:%M} UTC." in page


def test_a_backlog_is_labelled_in_turns_and_a_test_has_one_worker_at_a_time(device, monkeypatch):
    monkeypatch.setattr(block_labelling, "BLOCKS_PER_STEP", 2)
    device.play(0, SECONDS * FS)
    one, two = Worker(), Worker()
    assert (one.label_waiting_tests(), LiveBlock.objects.count()) == (1, 2)
    assert two.label_waiting_tests() == 0
    stale = LiveState.objects.get()
    LiveState.objects.update(updated=timezone.now() - worker.LEASE)
    assert (two.label_waiting_tests(), LiveBlock.objects.count()) == (1, 4)
    block_labelling.label_new_chunks(stale, default_live_versions(), WorkerCache()).store(one.name)
    assert LiveState.objects.values_list("worker", "due").get() == (two.name, [4, 5, 6])


def test_a_model_that_fails_is_named_and_costs_no_samples(device, study):
    device.play(0, 20 * FS)
    study.project.versions.filter(task="af", name="tcn").update(name="gone")
    assert Worker().label_waiting_tests() == 0
    assert "does not ship the af model gone" in device.get()["problem"]
    assert device.stop().length == 20 * FS


def test_live_versions_are_promoted_and_rolled_back_apart_from_the_others(study, api):
    admin = api("admin")

    def names(query=""):
        return [each["version"] for each in admin.get(f"models/current/{query}")]

    def promote(name, status):
        version = model_versions.version_named(study.project, model_versions.Task.AF, name)
        return admin.post(f"models/{version.pk}/promote/", {"live": True, "reason": "To try"}, status)

    assert "beatnet looks ahead" in promote("beatnet", 400)["detail"]
    assert [each["version"] for each in promote("lstm", 200) if each["live"]] == ["tcn", "lstm", "tcn"]
    assert names() == ["baseline"] * 3
    admin.post("models/rollback/", {"task": "af"}, 409)
    admin.post("models/rollback/", {"task": "af", "live": True})
    assert names("?live=true") == ["tcn"] * 3


def test_the_wall_shows_vt_and_not_the_run_that_it_also_is(device):
    events = LiveState.objects.get().events
    events.create(block=0, kind="vt", sample=100, value=1500)
    events.create(block=0, kind="v_run", sample=130, value=3)
    assert results.latest_events([device.test])[device.test]["kind"] == "vt"
    events.create(block=1, kind="v_run", sample=20_000, value=3)
    assert results.latest_events([device.test])[device.test]["sample"] == 20_000
