import csv
import io
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from labeling.importing import uploads
from labeling.models import Upload
from labeling.storage.files import path_of
from tests.study import reference_marks, work


def loose(folder):
    return [SimpleUploadedFile(path.name, path.read_bytes()) for path in sorted(folder.iterdir())]


def zipped(folder):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"holter/{path.name}")
    return [SimpleUploadedFile("holter.zip", content.getvalue())]


def outcome(script, job):
    work()
    return script.get(f"jobs/{job['id']}/")


def imported(script, upload, **options):
    return outcome(script, script.post(f"uploads/{upload['id']}/import/", options, 202))


@pytest.mark.parametrize("pack", [loose, zipped])
def test_an_upload_is_looked_over_then_imported_and_proposed(study, api, pack):
    script = api("reviewer")
    study.write(atr=reference_marks())
    upload = script.upload(pack(study.folder))
    (found,) = outcome(script, upload["job"])["result"]["records"]
    assert found == found | {
        "name": "r1",
        "fs": 360,
        "seconds": 40,
        "leads": ["MLII"],
        "annotations": ["atr"],
    }
    labels = [{"extension": "atr", "approve": ["rhythm"]}]
    job = imported(script, upload, labels=labels, subjects="record,subject,split\nr1,S7,test")
    (record,) = job["result"]["records"]
    recording = script.get(f"recordings/{record['recording']}/")
    assert (recording["subject"], recording["split"]) == ("S7", "test")
    assert recording["approved_segments"] == {"beats": 0, "waves": 0, "rhythm": 4}
    (proposal,) = script.get(f"recordings/{record['recording']}/proposals/")["results"]
    assert (proposal["id"], proposal["versions"]["af"]) == (recording["proposal"], "baseline")
    assert {path.parent.name for path in study.stored()} == {"samples", "imported", "proposals", "originals"}


def test_folders_tell_apart_records_of_one_name(study, api):
    script = api("reviewer")
    folder = study.write().parent
    upload = script.upload(loose(folder) + loose(folder), folders=["/all/one/"] * 2 + ["../../two"] * 2)
    assert len(outcome(script, upload["job"])["result"]["records"]) == 2
    assert {"all", "two"} <= {path.name for path in path_of(Upload.objects.get().folder).iterdir()}
    job = imported(script, upload, subjects="database,record,subject\none,r1,S1\ntwo,r1,S2")
    first, second = job["result"]["records"]
    assert (first["status"], second["messages"]) == (
        "imported",
        ["two_r1 is here already under subject S1, not S2."],
    )


@pytest.mark.parametrize("folders", [["one"], ["", "r1.dat"], ["x" * 256] * 2, ["x/" * 3000] * 2])
def test_folders_that_cannot_hold_the_files_are_refused(study, api, folders):
    api("reviewer").upload(loose(study.write().parent), 400, folders=folders)
    assert not Upload.objects.exists()


def test_a_file_that_cannot_be_read_says_why_and_makes_no_recording(study, api):
    script = api("reviewer")
    job = imported(script, script.upload([SimpleUploadedFile("notes.txt", b"Dear colleague")]))
    assert job["state"] == "failed"
    assert job["message"].startswith("notes.txt is not in a known format")
    assert script.get("recordings/")["count"] == 0


def test_an_upload_is_imported_once_but_can_be_tried_again_after_a_refusal(study, api):
    script = api("reviewer")
    upload = script.upload(loose(study.write().parent))
    assert "MLII" in imported(script, upload, lead="V9")["message"]
    job = script.post(f"uploads/{upload['id']}/import/", {}, 202)
    script.post(f"uploads/{upload['id']}/import/", {}, 409)
    assert outcome(script, job)["state"] == "done"


def test_a_cancelled_import_can_be_started_again(study, api):
    script = api("reviewer")
    upload = script.upload(loose(study.write().parent))
    job = script.post(f"uploads/{upload['id']}/import/", {}, 202)
    assert script.post(f"jobs/{job['id']}/cancel/")["state"] == "cancelled"
    assert imported(script, upload)["result"]["records"][0]["status"] == "imported"


def test_an_abandoned_upload_is_removed_after_two_days(study, api):
    api("reviewer").upload(loose(study.write().parent))
    work()
    uploads.discard_abandoned()
    assert len(study.stored()) == 1
    Upload.objects.update(created=timezone.now() - timedelta(days=2, minutes=1))
    uploads.discard_abandoned()
    assert not study.stored()


@pytest.mark.parametrize("limit", ["max_archive_files", "max_archive_bytes"])
def test_a_zip_past_a_limit_is_refused_by_its_name(study, api, settings, limit):
    script, settings.LIMITS = api("reviewer"), replace(settings.LIMITS, **{limit: 1})
    job = outcome(script, script.upload(zipped(study.write().parent))["job"])
    assert f"BEATMARK_{limit.upper()}" in job["message"]


def test_too_many_loose_files_are_refused_with_advice(study, api, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 1
    assert "Put them in a zip" in api("reviewer").upload(loose(study.write().parent), 413)["detail"]


def test_the_sample_is_five_minutes_with_a_proposal_and_comes_only_once(api):
    script = api("reviewer")
    jobs = [outcome(script, script.post("sample/", None, 202)) for _ in range(2)]
    assert [job["result"]["records"][0]["status"] for job in jobs] == ["imported", "duplicate"]
    (recording,) = script.get("recordings/")["results"]
    assert (recording["seconds"], recording["lead"], recording["proposal"] is None) == (300, "MLII", False)


def test_text_from_users_files_stays_text_all_the_way_to_the_download(study, api):
    script = api("admin")
    header = study.write(atr=[*reference_marks(), (50, '"', "=1+1"), (60, '"', 'a,"b";c')])
    content = header.read_text().replace("MLII", "=SUM(A1) <b>")
    marks, signal, _ = loose(study.folder)
    files = [SimpleUploadedFile("<i>é .hea", content.encode()), signal, marks]
    marks.name = "<i>é .atr"
    imported(script, script.upload(files), labels=[{"extension": "atr", "approve": ["beats"]}])
    outcome(script, script.post("releases/", {"name": "v1.0"}, 202))
    assert "not packed yet" in script.get("releases/v1.0/downloads/csv/", 404)["detail"]
    outcome(script, script.post("releases/v1.0/downloads/csv/", None, 202))

    response = script.client.get(
        script.url("releases/v1.0/downloads/csv/"), headers={"Accept": "application/zip"}
    )
    assert response["Content-Disposition"] == 'attachment; filename="study-v1.0-csv.zip"'
    with zipfile.ZipFile(io.BytesIO(response.getvalue())) as archive:
        signal, notes = (
            list(csv.reader(io.StringIO(archive.read(f"v1.0/_i_é.{name}.csv").decode())))
            for name in ("signal", "notes")
        )
    assert signal[0][2] == "'=SUM(A1) <b> (mV)"
    assert [row[2] for row in notes[1:]] == ["'=1+1", 'a,"b";c']
