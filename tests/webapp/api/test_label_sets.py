import io
import uuid
import zipfile

import pytest

from tests.label_sets import accept, quality, stand_in_model, whole
from tests.study import SEGMENT


def test_a_project_without_sets_answers_without_them(study, recording, api):
    segment = api("annotator").get(f"recordings/{recording.pk}/segments/0/")
    assert "custom" not in {*segment, *segment["layers"]}


def test_a_script_defines_a_set_and_saves_and_reads_its_marks(study, recording, api):
    asked = {"name": "Apnoea", "kind": "spans", "labels": [{"name": "Central", "key": "c"}]}
    made, script = api("admin").post("label-sets/", asked, 201), api("annotator")
    assert script.get("label-sets/")["results"] == [made]
    root = f"recordings/{recording.pk}/"
    segment = script.get(f"{root}segments/0/")
    sent = {name: segment[name] for name in ("index", "beats", "rhythm", "proposal")} | {
        "base_revision": None
    }
    sent["custom"] = [{"start": 5, "stop": 900, "set": made["id"], "label": made["labels"][0]["id"]}]
    script.post(f"{root}saves/", {"request_id": str(uuid.uuid4()), "segments": [sent]})
    segment = script.get(f"{root}segments/0/")
    assert segment["custom"] == [
        sent["custom"][0] | {"lead": "", "text": "", "origin": "edited", "seen": True, "confidence": None}
    ]
    assert segment["layers"]["custom"]["state"] == "draft"


@pytest.fixture
def label(study, recording, api):
    """Labels a strip in a project that labels only its quality."""
    grade = quality(study)
    study.rules(layers=[])

    def label(script, strip, chosen, status=200, **more):
        marks = [{"start": strip["start"], "stop": strip["stop"], "set": grade.id, "label": chosen}]
        body = {"request_id": str(uuid.uuid4()), "base_revision": strip["revision"], "custom": marks}
        path = f"recordings/{strip['recording']}/segments/{strip['index']}/strip/"
        return script.post(path, body | {"proposal": strip["proposal"]} | more, status)

    return label


def test_two_people_get_different_strips_and_one_step_submits_each(api, label):
    ours, theirs = (
        api(name).post("strips/next/", {"count": 2})["strips"] for name in ("annotator", "colleague")
    )
    assert sorted(each["index"] for each in (*ours, *theirs)) == [0, 1, 2, 3]
    once = {"request_id": str(uuid.uuid4())}
    done = label(api("annotator"), ours[0], 2, **once)
    assert (done["state"], label(api("annotator"), ours[0], 2, **once)) == ("submitted", done)
    assert api("annotator").post("strips/next/", {"count": 2})["strips"] == ours[1:]
    (waiting,) = api("reviewer").get("strips/submitted/")["strips"]
    assert (waiting["custom"][0]["label"], waiting["stop"] - waiting["start"]) == (2, SEGMENT)


def test_a_strip_can_be_corrected_but_not_from_an_old_page(api, label):
    script = api("reviewer")
    (strip,) = script.post("strips/next/", {"count": 1})["strips"]
    done = label(script, strip, 1, approve=True)
    label(script, strip, 2, 409, approve=True)
    assert script.get("recordings/?field=Quality=Good")["results"]
    assert label(script, done, 2, approve=True)["state"] == "approved"
    assert not script.get("recordings/?field=Quality=Good")["results"]


def test_an_annotator_cannot_approve_a_strip(api, label):
    (strip,) = api("annotator").post("strips/next/", {"count": 1})["strips"]
    label(api("annotator"), strip, 1, 403, approve=True)
    assert api("annotator").post("strips/next/", {"count": 1})["strips"] == [strip]


def test_a_models_download_says_how_to_run_it(study, recording, api):
    grade = quality(study)
    accept(study, recording, 0, whole(grade, 0, 1))
    model = stand_in_model(study, grade, study.release())
    response = api("annotator").send("GET", f"label-sets/{grade.id}/models/{model.pk}/download/")
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    assert {"model.json", "model.tflite"} < set(archive.namelist())
    assert "Its classes are: none, Good." in archive.read("README.txt").decode()
