"""The lines of Python that pages give are run as they stand, on what the site lets a user download."""

from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import requests

from inference.curation.selection import Selection
from inference.labels.schema import Layer
from labeling.models import Download
from labeling.people.accounts import create_token
from labeling.releases import releases
from tests import label_sets
from tests.records import real_ecg
from tests.study import LENGTH, SEGMENT, T_END, R, work
from tests.webapp.api.conftest import Api


def run_each(study, client, release, wanted):
    """Download the wanted formats into the present folder, and return what each one's lines define."""
    client.force_login(study.viewer)
    context, viewer = client.get(f"/projects/study/releases/{release}/").context, Api(study.viewer)
    found = {}
    for each in (*context["formats"], *context["pictures"]):
        if wanted(name := each["name"]):
            viewer.post(address := f"releases/{release}/downloads/{name}/", status=202)
            work()
            response = viewer.send("GET", address)
            Path(response["Content-Disposition"].split('"')[1]).write_bytes(response.getvalue())
            exec(each["python"], found.setdefault(name, {}))
    return found


def test_each_format_of_a_release_is_loaded_by_its_lines(study, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quality = label_sets.quality(study)
    # The loop has to get past recordings with a single layer, and a name that WFDB changes.
    study.accept(study.recording("Müller"), 0, 1, layers=[Layer.WAVES])
    label_sets.accept(study, study.recording(), 0, label_sets.whole(quality, 0, 2))
    last = study.recording()
    label_sets.put(study, last, 0, label_sets.whole(quality, 0, 1))
    study.accept(last, 0, 4)
    study.release("v1.0")
    got = run_each(study, client, "v1.0", lambda name: name not in Download.PICTURES or name.endswith("-5s"))

    assert got.keys() == {*Download.Format.values, "pictures-strip-5s"} - {"windows"}
    for name in ("npz", "wfdb", "csv", "parquet", "edf", "label-studio"):
        assert (len(got[name]["signal"]), got[name]["labels"]) == (LENGTH, {"Quality": "Good"}), name
    for name in ("npz", "csv", "parquet"):
        assert got[name]["beats"]["t_end"].tolist() == [at + T_END for at in R], name
    assert got["npz"]["is_labelled"][R].all()
    assert set(R) <= set(got["wfdb"]["annotations"].sample)
    assert sum(each.text == "N" for each in got["edf"]["annotations"]) == len(R)
    assert sum(each["timeserieslabels"] == ["N"] for each in got["label-studio"]["regions"]) == len(R)
    assert (len(got["intervals"]["beats"]), len(got["intervals"]["medians"])) == (10 + len(R), 3)
    assert got["aecg"]["figures"] == {"MDC_ECG_HEART_RATE": 60, "MDC_ECG_TIME_PD_RR": 1000}
    pictures = got["pictures-strip-5s"]
    assert (pictures["label"], pictures["image"].size) == ("non-AF", (227, 227))


def test_windows_are_loaded_with_their_classes(study, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study.labelled()
    releases.create_release(
        project=study.project, user=study.admin, name="v1", selection=Selection(window_s=10)
    )
    got = run_each(study, client, "v1", lambda name: name == "windows")["windows"]
    assert (got["signal"].shape, got["classes"].tolist(), got["split"]) == (
        (2, SEGMENT),
        ["PVC"] * 2,
        "train",
    )


def test_the_current_models_are_called_by_their_lines(study, client, tmp_path, monkeypatch):
    def post(url, headers, json):
        response = client.post(urlsplit(url).path, json, "application/json", headers=headers)
        assert response.status_code == 200
        return SimpleNamespace(json=response.json, raise_for_status=lambda: None)

    client.force_login(study.annotator)
    lines, got = client.get("/projects/study/models/").context["python"], {}
    client.logout()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(requests, "post", post)
    monkeypatch.setenv("BEATMARK_TOKEN", create_token(user=study.annotator, name="script")[1])
    np.savetxt("ecg.txt", (real_ecg()[:SEGMENT] - 1024) / 200)
    exec(lines, got)
    assert 15 <= len(got["labels"]["beats"]) <= 21  # ten seconds at about 110 a minute
