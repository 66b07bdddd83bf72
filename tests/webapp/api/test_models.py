import io
import json
import zipfile
from base64 import b64decode

import numpy as np
import pytest
from PIL import Image

from labeling.queues import gold
from tests.inference.drawn import drawn_example
from tests.labeling.training.test_runs import released
from tests.study import SEGMENT, R, work

ANALYZE = "models/current/analyze/"


def test_a_posted_signal_is_analysed_by_the_current_models(study, api):
    example = drawn_example(seconds=35)
    samples = [
        None if 5000 <= at < 5500 else value for at, value in enumerate((1000 * example.signal).tolist())
    ]
    answer = api("annotator").post(ANALYZE, {"fs": 250, "unit": "uV", "samples": samples})
    true = example.labels.beats["sample"]
    found = np.array([beat["sample"] for beat in answer["beats"]])
    assert found == pytest.approx(true[(true < 5000) | (true >= 5515)], abs=3)
    assert [(each["stop"], each["verdict"]) for each in answer["verdicts"]][::3] == [
        (2500, "NSR"),
        (8750, "NSR"),
    ]
    assert (answer["models"]["af"], answer["summary"]["unreadable_seconds"]) == ("baseline", 2)
    assert not study.project.recordings.exists()


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ({"samples": [[1, 2]]}, "list of numbers"),
        ({"samples": [10**400]}, "is larger than"),
        ({"second": [1]}, "of one length"),
        ({"screen": "tcn"}, "cannot be the screen"),
    ],
)
def test_a_signal_that_cannot_be_analysed_is_refused_with_the_reason(api, body, reason):
    assert reason in api("annotator").post(ANALYZE, {"fs": 50, "samples": [0, 1]} | body, 400)["detail"]


def test_a_signal_past_the_limit_is_too_large(api):
    refused = api("annotator").post(ANALYZE, {"fs": 50, "samples": [0] * 30_001}, 413)
    assert (refused["code"], "BEATMARK_MAX_SIGNAL_SECONDS" in refused["detail"]) == ("too_large", True)


def test_a_segments_pictures_and_verdict_follow_the_callers_own_labels(study, recording, api):
    for at in R[:2]:
        study.edit(recording, at, symbol="V")
    root = f"recordings/{recording.pk}/"
    drawn = api("annotator").get(f"{root}segments/0/pictures/")
    sizes = [
        Image.open(io.BytesIO(b64decode(drawn[name][0].partition(",")[2]))).size
        for name in ("overlay", "morse")
    ]
    assert (drawn["verdict"], sizes) == ("PVC", [(480, 480), (240, 240)])
    assert [each["verdict"] for each in api("annotator").get(f"{root}verdicts/?stop=2")] == ["PVC", "NSR"]
    assert api("colleague").get(f"{root}verdicts/")[0] == {"start": 0, "stop": SEGMENT, "verdict": "NSR"}


def test_lineage_tells_an_annotator_nothing_of_gold(study, api):
    recording = study.labelled()
    study.release()
    gold.mark(recording=recording, user=study.admin, first=0, stop=1, gold=True)
    path = f"recordings/{recording.pk}/lineage/?sample="
    assert [api("annotator").get(f"{path}{R[at]}", 403)["code"] for at in (0, 10)] == ["forbidden"] * 2
    (use,) = api("reviewer").get(f"{path}{R[2]}")
    assert [held["mark"] for held in use["layers"]] == ["V at 2.500 s", "NSR"]


@pytest.mark.training
def test_a_downloaded_model_is_imported_scored_converted_and_promoted(study, api):
    release, admin = released(study), api("admin")
    shipped = study.project.versions.get(task="ectopy", name="tcn")
    packed = io.BytesIO(admin.send("GET", f"models/{shipped.pk}/download/").getvalue())
    packed.name, before = "model.zip", study.stored()
    nonsense = io.BytesIO(b"not a zip")
    assert (
        "no Beatmark model"
        in admin.answer(admin.client.post(admin.url("models/uploads/"), {"file": nonsense}), 400)["detail"]
    )
    assert study.stored() == before
    job = admin.answer(admin.client.post(admin.url("models/uploads/"), {"file": packed}), 202)
    work()
    path = f"models/{study.project.jobs.get(pk=job['id']).result['version']}/"
    version = admin.get(path)
    assert (version["version"], version["against"]["rival"]) == ("imported-tcn-v1", "baseline")
    assert version["worst"][release.name][0]["url"].endswith("/editor/?t=0")
    assert api("annotator").get(path)["worst"] == {}

    admin.post(f"{path}download/litert/", status=202)
    work()
    with zipfile.ZipFile(io.BytesIO(admin.send("GET", f"{path}download/litert/").getvalue())) as archive:
        own = json.loads(archive.read("ectopy-imported-tcn-v1-litert/scores.json"))
    assert (own["release"], own["scores"]["confusion"]) == (release.name, version["scores"]["confusion"])
    assert admin.post(f"{path}promote/", {"reason": "To try it"})[2]["version"] == "imported-tcn-v1"
