"""Measuring a resting ECG through the API, and finding the measurement in exports."""

import csv
import uuid

import numpy as np
import pytest

from inference.formats import find_records
from labeling.releases import downloads
from tests.inference.twelve_leads import HEIGHTS, R
from tests.resting import ON_THREE, resting

LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def save(script, root, status=200, index=0, **changes):
    segment = script.get(f"{root}segments/{index}/")
    sent = {name: segment[name] for name in ("index", "proposal", "beats", "rhythm")}
    sent |= {"base_revision": segment["revision"], **changes}
    return script.post(f"{root}saves/", {"request_id": str(uuid.uuid4()), "segments": [sent]}, status)


def test_the_median_beats_have_every_lead_and_leave_out_what_is_named(study, api):
    root, script = f"recordings/{resting(study).pk}/", api("annotator")
    whole = script.get(f"{root}median-beats/")
    at_r = {lead["name"]: lead["values"][-whole["start"]] for lead in whole["leads"]}
    assert list(at_r) == LEADS
    assert [at_r[name] for name in HEIGHTS] == pytest.approx([mv[1] for mv in HEIGHTS.values()], abs=0.02)
    root_mean_square = np.sqrt(np.mean(np.square(list(at_r.values()))))
    assert whole["vector_magnitude"][-whole["start"]] == pytest.approx(root_mean_square, abs=0.001)

    part = script.get(f"{root}median-beats/?left_out_leads=V1&left_out_leads=aVR&left_out_beats={R[3]}")
    assert {lead["name"] for lead in part["leads"]} == {*LEADS} - {"V1", "aVR"}
    assert {*whole["beats"]} - {*part["beats"]} == {R[3]}
    assert "no lead 'V9'" in script.get(f"{root}median-beats/?left_out_leads=V9", 400)["detail"]


def test_the_medians_do_not_show_a_blind_readers_beats(study, api):
    study.rules(double_percent=100)
    ecg = resting(study)
    study.read(ecg, 0, at=R[3], symbol="V")
    path = f"recordings/{ecg.pk}/median-beats/?author={study.author(study.annotator).pk}"
    assert R[3] in api("reviewer").get(path)["beats"]
    api("colleague").get(path, 403)
    study.read(ecg, 0, study.colleague)
    assert R[3] not in api("reviewer").get(path)["beats"]


def test_three_beats_are_proposed_where_they_are_asked_for(study, api, recording):
    study.rules(interval_method="three_beats")
    root, script = f"recordings/{resting(study, ON_THREE).pk}/", api("annotator")
    found = script.get(f"{root}proposed-calipers/?lead=aVF&first_beat={R[-1]}")
    assert (found["lead"], [each["r_sample"] for each in found["calipers"]]) == ("aVF", R[-3:].tolist())
    assert found["calipers"][0]["t_end"] == pytest.approx(178, abs=12)
    assert save(script, root, measurement=found)["segments"][0]["measurement"]["origin"] == "edited"
    assert "no lead 'V9'" in script.get(f"{root}proposed-calipers/?lead=V9", 400)["detail"]
    assert "not a resting ECG" in script.get(f"recordings/{recording.pk}/proposed-calipers/", 400)["detail"]


def test_a_save_keeps_changes_or_removes_the_measurement_and_history_has_each(study, api):
    study.rules(segment_seconds=5)
    root, script = f"recordings/{resting(study).pk}/", api("annotator")
    later = {
        "method": "median_beat",
        "calipers": [{"qrs_onset": -20, "t_end": 190}],
        "left_out_leads": ["V1"],
    }
    assert "first segment" in save(script, root, 400, index=1, measurement=later)["detail"]
    for changes in ({"measurement": later}, {}, {"measurement": None}):
        segment = save(script, root, **changes)["segments"][0]
    assert segment["proposed"]["measurement"]["calipers"][0]["t_end"] == 178
    history = [each.get("measurement") for each in script.get(f"{root}segments/0/history/")["results"]]
    assert [each and each["calipers"][0]["t_end"] for each in history] == [None, 190, 190]


def test_the_project_states_its_method_and_leads(study, api):
    rules = {"interval_method": "three_beats", "interval_lead": "V2", "fallback_lead": ""}
    assert api("admin").send("PATCH", "", rules).json().items() >= rules.items()
    for wrong in ({"interval_method": "tangent"}, {"interval_lead": ""}):
        assert api("admin").send("PATCH", "", wrong).status_code == 400


@pytest.mark.parametrize("format", ["wfdb", "intervals"])
def test_an_export_has_the_approved_calipers_and_figures(study, tmp_path, format):
    study.rules(interval_method="three_beats")
    study.accept(ecg := resting(study, ON_THREE), 0, 1)
    downloads.export_release(study.release(), format, tmp_path / "out")
    with (tmp_path / "out" / "calipers.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["r_s"] for row in rows] == ["1.5", "2.4", "3.3"]
    expected = {"recording": ecg.name, "lead": "II", "origin": "proposed", "seen": "false"}
    expected |= {"qrs_onset_ms": "-44.0", "t_end_ms": "356.0", "qt_ms": "400.0", "qtcb_ms": "421.6"}
    assert rows[0].items() >= expected.items()
    if format == "wfdb":
        assert [path.stem for path in find_records([tmp_path / "out"], tmp_path)] == [ecg.name]
