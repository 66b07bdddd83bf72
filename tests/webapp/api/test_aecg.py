"""An approved ECG leaves as an HL7 aECG, and a cart's own marks come in."""

import shutil
from dataclasses import replace

import pytest
from pydicom.data import get_testdata_file

from inference.labels.measurements import Method
from inference.labels.schema import Layer, Origin
from inference.report.resting import resting_figures
from labeling.fields import definitions
from labeling.fields.values import change_values, values_of
from labeling.releases.downloads import export_release
from tests.inference.formats.test_cart_marks import laboratorys_beats, waves, write_aecg
from tests.inference.twelve_leads import FS, R
from tests.qt_study import approved, filed
from tests.resting import ON_MEDIAN, measure, moved, resting
from tests.study import Study
from tests.webapp.api.test_permissions import client_of
from webapp.cli import main
from webapp.commands import import_records


def test_an_approved_ecg_is_exported_alone_or_in_a_release_and_comes_back(study, api, tmp_path):
    ecg, corrected = resting(study), moved(ON_MEDIAN, t_end=190)
    route, page = f"recordings/{ecg.pk}/aecg/", f"/projects/study/recordings/{ecg.pk}/"
    definitions.add_field(project=study.project, user=study.admin, name="Visit", of="recording")
    change_values(owners=[ecg], user=study.admin, values={"Visit": "Day8"})
    measure(study, ecg, corrected)
    assert api("reviewer").get(route, 409)["detail"] == "Approve the beats and waves of ecg1 first."
    assert b"aECG" not in client_of(study.reviewer).get(page).content

    study.accept(ecg, 0, 1)
    for address in (page, f"{page}report/"):
        assert route.encode() in client_of(study.reviewer).get(address).content
        assert b"aECG" not in client_of(study.annotator).get(address).content
    content = api("reviewer").send("GET", route).content
    assert all(word in content for word in (b'code="Day8"', b">study-annotator<", b">study-reviewer<"))
    assert study.project.audit.filter(action="download", recording="ecg1", user=study.reviewer).exists()
    export_release(study.release(), "aecg", out := tmp_path / "out")
    assert (out / "ecg1.xml").read_bytes() == content

    other = Study(tmp_path, "other")
    (outcome,) = other.load(out / "ecg1.xml", labels={"aecg": tuple(Layer)})
    back = other.sees(outcome.recording, other.reviewer)
    assert (outcome.name, outcome.recording.fingerprint) == ("ecg1", ecg.fingerprint)
    assert back.measurement == replace(corrected, origin=Origin.IMPORTED)
    assert resting_figures(back, FS) == resting_figures(study.sees(ecg), FS)
    assert other.states(outcome.recording, 0) == ["approved"] * 3

    study.rules(blinding="reviewers")
    blinded = api("reviewer").send("GET", route)
    assert ecg.blind_code in blinded["Content-Disposition"]
    assert not any(word in blinded.content for word in (b"Day8", b"ecg1"))


def test_a_dicoms_marks_are_a_reading_and_its_patient_does_not_leave(study, api, tmp_path):
    path = shutil.copy(get_testdata_file("waveform_ecg.dcm"), tmp_path / "cart.dcm")
    ecg = study.load(path, labels={"dicom": tuple(Layer)})[0].recording
    figures = api("reviewer").get(f"recordings/{ecg.pk}/report/")["resting"]
    assert [figures[name] for name in ("pr_ms", "qrs_ms", "qt_ms")] == [161, 75, 368]
    assert (figures["origin"], figures["state"]) == ("imported", "approved")
    content = api("reviewer").send("GET", f"recordings/{ecg.pk}/aecg/").content
    # The file's name, patient number, birth date and date.
    assert not any(
        word in content for word in (b"Anonymous", b"642341", b"19710123", b"20130125", b"birthTime")
    )


@pytest.mark.parametrize(
    ("sets", "lead", "method", "qt_ms"),
    [((), "I", Method.MEDIAN_BEAT, 400), ((laboratorys_beats(),), "V5", Method.THREE_BEATS, 420)],
)
def test_marks_on_the_median_or_on_three_beats_are_proposed_with_the_models_beats(
    study, tmp_path, sets, lead, method, qt_ms
):
    (folder := tmp_path / "in").mkdir()
    ecg = study.load(write_aecg(folder, *sets, median=waves(400)), proposal="aecg")[0].recording
    labels = study.sees(ecg)
    assert (ecg.lead, ecg.proposal.brought_calipers, len(labels.labelled_beats())) == (lead, True, len(R))
    assert (labels.measurement.method, labels.measurement.origin) == (method, Origin.PROPOSED)
    figures = resting_figures(labels, FS)
    assert (figures["qt_ms"], figures["rr_ms"]) == (qt_ms, pytest.approx(900, abs=2))
    assert (R[4] + 190 in labels.beats["t_end"]) == bool(sets)


def test_a_studys_exports_keep_its_subjects_and_visits_and_describe_its_calipers(study, tmp_path):
    approved(study, filed(study, "S-1", visit="Day 1"), 420)
    twice = filed(study, "S-1", visit="Day 8")
    study.submit(twice, 0, 1, study.colleague)
    study.accept(twice, 0, 1)
    release = study.release()
    for format in ("intervals", "aecg"):
        export_release(release, format, out := tmp_path / format)
        rows = [line.split(",") for line in (out / "recordings.csv").read_text().splitlines()[1:]]
        assert [(row[0], row[1], row[3]) for row in rows] == [
            ("ecg1", "S-1", "Day 1"),
            ("ecg2", "S-1", "Day 8"),
        ]
    sheet = (out / "datasheet.txt").read_text()
    for said in ("resting ECGs: edited 1, proposed 1", "been on screen: 1\ncalipers.csv", "read twice: 1."):
        assert said in sheet


def test_a_release_of_aecgs_is_imported_with_its_subjects_and_fields(study, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(import_records, "prepare", lambda: None)
    approved(study, filed(study, "S-1", visit="Day 8"), 420)
    export_release(study.release(), "aecg", out := tmp_path / "out")
    other, options = (
        Study(tmp_path, "other"),
        ["--project", "other", "--proposal", "aecg", "--fields", "visit"],
    )
    assert main(["import", str(out / "ecg1.xml"), *options]) == 1
    assert "Give it with --subjects" in capsys.readouterr().err
    assert main(["import", str(out), *options]) == 0
    back = other.project.recordings.get()
    assert (back.subject.code, values_of(other.project, [back])) == ("S-1", [{"visit": "Day 8"}])
