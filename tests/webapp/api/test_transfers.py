"""Uploads that come in pieces, the questions about them, and PhysioNet's databases."""

from dataclasses import replace

import numpy as np
import pytest

from labeling.models import Upload
from labeling.storage import files
from tests.inference.formats import written
from tests.physionet import Mirror
from tests.webapp.api.test_uploads import imported, outcome

MICROVOLTS = written.beating(250, 12)


def put(script, upload, number, offset, piece, status=200):
    return script.answer(
        script.send("PUT", f"uploads/{upload['id']}/files/{number}/?offset={offset}", piece), status
    )


def sent(script, *paths):
    upload = script.post(
        "transfers/", {"files": [{"path": each.name, "size": each.stat().st_size} for each in paths]}
    )
    for number, path in enumerate(paths):
        put(script, upload, number, 0, path.read_bytes())
    return upload


def inspected(script, upload, **answers):
    job = outcome(script, script.post(f"uploads/{upload['id']}/inspect/", answers, 202))
    return {record["file"]: record for record in job["result"]["records"]}


def test_an_interrupted_upload_goes_on_where_it_stopped(api, tmp_path):
    script, content = api("reviewer"), written.edf(tmp_path / "r.edf", MICROVOLTS, 250).read_bytes()
    listed = {
        "files": [
            {"path": "../day/r.edf", "size": len(content), "modified": "1"},
            {"path": "empty", "size": 0},
        ]
    }
    upload = script.post("transfers/", listed)
    assert (
        put(script, upload, 0, 0, content[:1000])
        == put(script, upload, 0, 0, content[:1000])
        == {"received": 1000}
    )
    assert put(script, upload, 0, 2000, b"x", 409)["code"] == "behind"
    assert "ends beyond" in put(script, upload, 0, 1000, content, 400)["detail"]
    assert script.post(f"uploads/{upload['id']}/import/", {}, 409)["code"] == "incomplete"
    put(api("admin"), upload, 0, 1000, b"x", 404)

    assert script.post("transfers/", listed) == {"id": upload["id"], "received": [1000, 0]}
    put(script, upload, 0, 500, content[500:])
    assert (files.path_of(Upload.objects.get().folder) / "day" / "r.edf").read_bytes() == content
    listed["files"][0]["modified"] = "2"
    assert script.post("transfers/", listed)["received"] == [0, 0]
    assert [each["status"] for each in imported(script, upload)["result"]["records"]] == [
        "imported",
        "failed",
    ]


@pytest.mark.parametrize(
    ("listed", "status", "words"),
    [
        ({"a": 2**33}, 413, "BEATMARK_MAX_UPLOAD_BYTES"),
        ({"a": 1, "b": 1, "c": 1}, 413, "BEATMARK_MAX_ARCHIVE_FILES"),
        ({"a": 1, "a/b": 1}, 400, "Two files"),
    ],
)
def test_files_past_a_limit_are_refused_before_any_is_sent(api, settings, listed, status, words):
    settings.LIMITS = replace(settings.LIMITS, max_archive_files=2)
    announced = [{"path": path, "size": size} for path, size in listed.items()]
    assert words in api("reviewer").post("transfers/", {"files": announced}, status)["detail"]


def test_a_batch_is_asked_once_for_what_is_missing_and_a_bad_file_stops_nothing(study, api, tmp_path):
    script = api("reviewer")
    np.save(tmp_path / "bare.npy", MICROVOLTS[5:])
    written.text(tmp_path / "fast.txt", *map(str, written.beating(1000, 12)))
    (tmp_path / "broken.zip").write_bytes(b"PK\3\4 and no more")
    for name in ("one", "two"):
        written.edf(tmp_path / f"{name}.edf", MICROVOLTS[::-1] if name == "two" else MICROVOLTS, 250)
    upload = sent(
        script, *(tmp_path / name for name in ("bare.npy", "broken.zip", "fast.txt", "one.edf", "two.edf"))
    )

    found = inspected(script, upload)
    assert {name: each["needs"] for name, each in found.items() if each["needs"]} == {
        "bare.npy": ["fs", "unit"],
        "fast.txt": ["fs", "unit"],
    }
    assert ("damaged" in found["broken.zip"]["error"], found["two.edf"]["subject"]) == (True, "one")
    found = inspected(script, upload, fs=250, unit="mV")
    assert [len(found[name]["warnings"]) for name in ("bare.npy", "fast.txt", "one.edf")] == [1, 2, 0]
    assert "about 18 a minute" in found["fast.txt"]["warnings"][0]

    answers = {
        "fs": 250,
        "unit": "uV",
        "records": [{"number": 1, "fs": 1000}, {"number": 3, "subject": "one"}],
    }
    assert not any(each.get("warnings") for each in inspected(script, upload, **answers).values())
    strip = script.get(f"uploads/{upload['id']}/strips/0/")
    assert (strip["seconds"], strip["values"][:3]) == (6, (MICROVOLTS[5:8] / 1000).tolist())
    answers["records"].append({"number": 0, "skip": True})
    statuses = {
        each["name"]: each["status"] for each in imported(script, upload, **answers)["result"]["records"]
    }
    assert statuses == {"fast": "imported", "one": "imported", "two": "imported", "broken.zip": "failed"}
    rows = script.get("recordings/")["results"]
    assert [(row["fs"], row["subject"]) for row in rows] == [(1000, "fast"), (250, "one"), (250, "one")]
    assert "Erika" not in str(list(study.project.jobs.values()))


def test_a_discarded_upload_leaves_nothing(study, api, tmp_path):
    script = api("reviewer")
    upload = sent(script, written.edf(tmp_path / "r.edf", MICROVOLTS, 250))
    script.post(f"uploads/{upload['id']}/inspect/", {}, 202)
    assert script.send("DELETE", f"uploads/{upload['id']}/").status_code == 204
    assert (study.stored(), study.project.jobs.get().state) == (set(), "cancelled")


def test_a_physionet_database_is_fetched_by_name_and_goes_on_after_a_break(study, api, settings, tmp_path):
    script = api("reviewer")
    content = written.edf(tmp_path / "r.edf", written.beating(250, 600), 250).read_bytes()
    with Mirror({"r.edf": content, "RECORDS": b"r.edf\n"}, most_bytes=70_000) as mirror:
        settings.PHYSIONET_URL = mirror.url
        assert "Try again" in outcome(script, script.post("physionet/", {"name": "demo"}, 202))["message"]
        assert script.post(f"uploads/{Upload.objects.get().pk}/import/", {}, 409)["code"] == "incomplete"
        result = outcome(script, script.post("physionet/", {"name": "demo"}, 202))["result"]
    assert mirror.sent["r.edf"] < 1.2 * len(content)
    assert imported(script, {"id": result["upload"]})["result"]["records"][0]["status"] == "imported"
    assert "such as mitdb" in script.post("physionet/", {"name": "../x"}, 400)["detail"]


def test_doubts_about_labels_show_before_they_are_imported(api, tmp_path):
    script = api("reviewer")
    record = written.edf(tmp_path / "r.edf", MICROVOLTS, 250)
    marks = written.text(tmp_path / "r.labels.csv", "# fs = 500 Hz", "sample,label", "150,N", "566,N")
    found = inspected(script, sent(script, record, marks))
    assert "counts samples at 500 Hz" in found["r.edf"]["warnings"][0]
