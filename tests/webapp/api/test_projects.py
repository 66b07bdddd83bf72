import io
import json
import zipfile

from tests.study import Study, work


def test_the_list_holds_the_callers_projects_with_their_role(study, api, tmp_path):
    Study(tmp_path, "other")
    page = api("annotator").get("/projects/")
    assert [(project["slug"], project["role"]) for project in page["results"]] == [("study", "annotator")]


def test_a_new_segment_length_reaches_only_later_imports(study, api, recording):
    script = api("admin")
    assert script.send("PATCH", "", {"segment_seconds": 20}).json()["name"] == "study"
    study.recording()
    first = script.get("recordings/?page_size=1")
    second = script.get(first["next"].partition("/api/v1")[2])
    assert [page["results"][0]["segments"] for page in (first, second)] == [4, 2]


def test_a_changed_role_and_a_removal_take_effect_at_once(study, api):
    admin, member = api("admin"), api("annotator")
    (listed,) = [each for each in admin.get("members/")["results"] if each["username"] == "study-annotator"]
    admin.send("PUT", f"members/{listed['id']}/", {"role": "viewer"})
    assert member.get("recordings/", 403)["detail"].startswith("This needs the annotator role")
    admin.send("DELETE", f"members/{listed['id']}/")
    assert member.get("", 401)["code"] == "authentication_failed"


def test_there_is_one_current_version_a_task_and_each_can_be_downloaded(api):
    script = api("annotator")
    current = script.get("models/current/")
    assert [(each["task"], each["current"]) for each in current] == [
        ("waves", True),
        ("af", True),
        ("ectopy", True),
    ]
    response = script.send("GET", f"models/{current[1]['id']}/download/")
    with zipfile.ZipFile(io.BytesIO(response.getvalue())) as archive:
        assert json.loads(archive.read("af-baseline/version.json"))["task"] == "af"


def test_a_release_too_small_to_train_on_says_why(study, api):
    study.labelled(), study.release()
    body = {"release": "v1", "task": "ectopy", "architecture": "lstm"}
    assert api("admin").post("trainings/", body, 400)["detail"].startswith("Too little to train ectopy on")
    assert "It has: v1" in api("admin").post("trainings/", body | {"release": "v2"}, 400)["detail"]


def test_any_version_can_be_scored_on_a_releases_test_subjects(study, api):
    study.labelled(), study.labelled(), study.release()
    script, version = api("admin"), study.project.versions.get(task="ectopy", name="baseline")
    script.post(f"models/{version.pk}/evaluate/", {"release": "v1"}, 202)
    work()
    assert script.get(f"models/{version.pk}/")["evaluations"]["v1"]["subjects"] == 1
