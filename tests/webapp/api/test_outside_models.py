"""Sending an outside model's predictions through the API."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.labeling.outside.conftest import held_out, table
from tests.study import work


def send(script, files, status=202, **fields):
    files = [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]
    url = script.url("models/predictions/")
    answer = script.answer(script.client.post(url, {"name": "mine", "files": files, **fields}), status)
    work()
    return script.get(f"jobs/{answer['id']}/") if status == 202 else answer


def test_good_files_are_kept_beside_bad_ones_and_the_upload_is_gone(study, api):
    held_out(study, "one"), held_out(study, "two")
    admin = api("admin")
    result = send(admin, {"one.csv": table(), "two.csv": "Traceback", "Jane Doe.csv": table()})["result"]
    assert [(each["name"], each["status"]) for each in result["records"]] == [
        ("one", "added"),
        ("two", "failed"),
    ]
    assert (result["unmatched"], "Jane" in str(result), study.project.uploads.count()) == (1, False, 0)
    assert [each["name"] for each in admin.get("recordings/?unpredicted_by=mine")["results"]] == ["two"]

    version = admin.get(f"models/{result['versions']['ectopy']}/")
    assert (version["shipped"], version["outside"], len(version["cautions"])) == (False, result["model"], 1)
    admin.get(f"models/{version['id']}/download/", 400)
    study.release()
    stated = {"learned_from": ["two", "elsewhere"], "learned_from_release": "v1"}
    answer = admin.answer(admin.send("PATCH", f"models/outside/{result['model']}/", stated), 200)
    assert (answer["learned_from"], answer["unknown_subjects"]) == (["elsewhere", "two"], ["elsewhere"])
    assert admin.get(f"models/{version['id']}/")["cautions"] == []

    assert admin.send("DELETE", f"models/outside/{result['model']}/").status_code == 204
    assert not study.project.versions.filter(name="mine").exists()


def test_nothing_is_made_of_files_that_fit_no_recording_or_of_a_misspelt_field(study, recording, api):
    assert "Name each like r1.csv" in send(api("admin"), {"x.csv": table()})["message"]
    assert "no such field" in send(api("admin"), {"r1.csv": table()}, 400, proposal="true")["detail"]
    assert (study.project.outside_models.count(), study.project.uploads.count()) == (0, 0)


def test_the_pages_say_that_nobody_stated_its_training_subjects(study, api, client):
    held_out(study, "one"), held_out(study, "two")
    study.release()
    version = send(api("admin"), {"one.csv": table()})["result"]["versions"]["ectopy"]
    api("admin").post(f"models/{version}/evaluate/", {"release": "v1"}, 202), work()
    client.force_login(study.admin)
    assert "Test subjects without predictions: 1" in client.get("/projects/study/models/").text
    page = client.get(f"/projects/study/models/{version}/").text
    assert ("has not stated which subjects" in page, "Against baseline" in page) == (True, True)
    assert client.get(f"/projects/study/models/{version}/differences/").status_code < 500
