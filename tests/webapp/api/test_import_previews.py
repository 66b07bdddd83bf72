"""What the preview shows is what is imported, and no patient's name is kept on the way."""

import io
import zipfile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labeling.backups import rows
from labeling.jobs import lifecycle
from labeling.models import Job, Recording
from labeling.recordings import proposals
from labeling.releases import downloads
from labeling.storage import files
from tests.inference.formats import written
from tests.records import write_record
from tests.study import finished, reference_marks
from tests.webapp.api.test_uploads import imported, loose, outcome


def trace(number):
    return written.beating(250, 6, bpm=55 + 3 * number)


@pytest.fixture
def script(api):
    return api("reviewer")


@pytest.fixture
def watch(tmp_path):
    def watch(name, person, number):
        text = written.watch(tmp_path / "watch.csv", trace(number), 250).read_text()
        return SimpleUploadedFile(name, text.replace(written.NAME, person).encode())

    return watch


def previewed(script, upload, **options):
    return outcome(script, script.post(f"uploads/{upload['id']}/inspect/", options, 202))["result"]["records"]


def filed(script, sent, folders=(), **options):
    """The preview, once it is checked against the import."""
    upload = script.upload(sent, folders=list(folders))
    preview = previewed(script, upload, **options)
    results = imported(script, upload, **options)["result"]["records"]
    for shown, result in zip(preview, results, strict=True):
        assert (result["status"] == "failed") == bool(shown["refusals"])
        assert (result["status"] == "duplicate") == bool(shown["duplicate_of"])
        if result["recording"]:
            made = Recording.objects.get(pk=result["recording"])
            assert (made.name, made.subject.code, made.lead) == (
                shown["name"],
                shown["subject"],
                shown["lead"],
            )
            assert set(shown["notices"]) <= set(result["messages"])
    return preview


def column(preview, key):
    return [record[key] for record in preview]


def test_two_peoples_files_of_the_same_names_stay_two_subjects(script, watch):
    first = filed(script, [watch("ЭКГ 1.csv", "Ann Lee", 0), watch("ЭКГ 2.csv", "Ann Lee", 1)])
    second = filed(script, [watch("ЭКГ 1.csv", "Bob Ray", 2), watch("ЭКГ 2.csv", "Bob Ray", 3)])
    assert column(first + second, "subject") == ["ЭКГ_1", "ЭКГ_1", "ЭКГ_1-2", "ЭКГ_1-2"]
    assert column(first + second, "joins") == [False, True, False, True]
    assert second[1]["notices"][-1] == (
        "It joins subject ЭКГ_1-2: the files show that it is the same person."
    )


def test_the_readings_in_one_watchs_export_are_one_subject(script, tmp_path):
    sent = []
    for name, number in (("a.csv", 0), ("b.csv", 2)):
        one, other = (written.withings(tmp_path / name, trace(number + n), 300).read_text() for n in (0, 1))
        sent.append(SimpleUploadedFile(name, f"{one.strip()}\n{other.splitlines()[1]}\n".encode()))
    assert column(filed(script, sent), "subject") == ["a-1", "a-1", "b-1", "b-1"]


def test_a_zip_from_finder_keeps_its_names_in_any_alphabet(script, watch):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("######.csv", watch("a.csv", "", 0).read())
    unflagged = content.getvalue().replace(b"######", "ЭКГ".encode())
    assert column(filed(script, [SimpleUploadedFile("a.zip", unflagged)]), "name") == ["ЭКГ"]


def test_namesakes_are_told_apart_by_their_folders(script, watch):
    sent = [watch("ecg.csv", "", number) for number in range(2)]
    preview = filed(script, sent, ["all/anna/export", "all/bob/export"])
    assert column(preview, "folder") == ["anna", "bob"]
    assert column(preview, "subject") == ["anna_ecg", "bob_ecg"]


def test_a_file_joins_a_subject_of_its_name_only_if_they_have_no_ecg_and_says_so(script, watch):
    script.post("subjects/", {"code": "s1"}, 201)
    filed(script, [watch("visit.csv", "", 0)], records=[{"number": 0, "subject": "S2"}])
    enrolled, namesake, typed = filed(
        script,
        [watch("S1.csv", "", 1), watch("S2.csv", "", 2), watch("x.csv", "", 3)],
        records=[{"number": 2, "subject": "s2\u00a0", "name": "follow up"}],
    )
    assert enrolled["notices"] == ["It joins subject s1, who is enrolled: the recording has that name."]
    assert (namesake["subject"], namesake["joins"]) == ("S2-2", False)
    assert typed["name"] == "follow_up"
    assert typed["notices"] == ["It joins subject S2, who has 1 recording: that code was given."]


def test_the_preview_knows_the_subjects_table_and_repeats_within_the_upload(script, watch):
    sent = [watch(f"{name}.csv", "", number) for name, number in zip("abc", (0, 1, 0), strict=True)]
    _, refused, repeat = filed(script, sent, subjects="record,subject,split\na,P 1,train\nb,P\u00a01,test")
    assert "cannot also be in test" in refused["refusals"][0]
    assert repeat["duplicate_of"] == "a"


def wfdb_with_name(path, microvolts, fs):
    path.with_suffix(".dat").write_bytes(np.asarray(microvolts, "<i2").tobytes()[:-2])
    lines = [f"r 1 {fs} {len(microvolts)}", f"{path.stem}.dat 16 1000/mV", f"# Patient name: {written.NAME}"]
    written.text(path, *lines)


def npz_with_name(path, microvolts, fs):
    np.savez(path, ecg=microvolts, fs=fs, patient_name=written.NAME)


def everything_stored(study):
    """The database, and every file but the originals, which only an admin can have."""
    kept = [
        path for folder in study.stored() if "originals" not in folder.parts for path in folder.rglob("*")
    ]
    return "".join(
        [*rows.dump_rows(), *(path.read_bytes().decode("latin-1") for path in kept if path.is_file())]
    )


@pytest.mark.parametrize(
    ("write", "name", "secret"),
    [
        (written.edf, "Mustermann_Erika_19640812.edf", "Mustermann"),
        (written.ishne, "holter_MRN-4711.ecg", "MRN-4711"),
        (written.dicom, "emustermann.dcm", "mustermann"),
        (written.aecg, "Erika.xml", "Erika"),
        (written.watch, "ecg 12.08.1964.csv", "08.1964"),
        (written.samsung, "ErikaMustermann.csv", "Mustermann"),
        (wfdb_with_name, "Mustermann.hea", "Mustermann"),
        (npz_with_name, "Mustermann.npz", "Mustermann"),
    ],
)
def test_a_file_name_that_identifies_the_patient_is_not_kept(study, script, write, name, secret):
    study.folder.mkdir()
    write(study.folder / name, trace(0), 250)
    (shown,) = filed(script, loose(study.folder), subjects=f"record,split\n{name},train")
    assert (shown["file"], shown["split"]) == (name, "train")
    assert shown["name"] == shown["subject"]
    assert shown["name"].startswith("ecg-")
    assert secret not in everything_stored(study)


def test_the_name_reaches_no_export_no_annotator_and_no_failure(study, script, api, tmp_path):
    study.folder.mkdir()
    marks = [(0.3, None, "N"), (1.3, None, "N"), (2, None, "Erika rang Dr Watson")]
    whole = written.edf(study.folder / "Mustermann.edf", trace(0), 250, annotations=marks)
    (study.folder / "Mustermann2.edf").write_bytes(whole.read_bytes()[:300])
    upload = script.upload(loose(study.folder))
    assert previewed(script, upload)[0]["label_sets"]["edf"]["texts"][0] == "*** rang Dr Watson"
    assert "Mustermann" not in str(api("annotator").get("jobs/"))

    job = imported(script, upload, labels=[{"extension": "edf", "approve": ["beats"]}])
    assert column(job["result"]["records"], "status") == ["imported", "failed"]
    downloads.export_release(study.release(), "csv", tmp_path / "out")
    assert not any("Mustermann" in path.name + path.read_text() for path in (tmp_path / "out").iterdir())
    assert "Mustermann" not in everything_stored(study)


def test_file_names_can_be_kept(study, script):
    study.folder.mkdir()
    written.edf(study.folder / "4711.edf", trace(0), 250)
    assert filed(script, loose(study.folder), keep_file_names=True)[0]["name"] == "4711"


@pytest.mark.parametrize(("keep", "notes"), [(True, ["Ask Mrs Watson"]), (False, [])])
def test_free_text_is_shown_before_it_is_kept_and_can_be_dropped(study, script, keep, notes):
    study.write(atr=[*reference_marks(), (50, '"', "Ask Mrs Watson")])
    upload = script.upload(loose(study.folder))
    assert previewed(script, upload)[0]["label_sets"]["atr"]["texts"] == ["Ask Mrs Watson"]
    imported(script, upload, labels=[{"extension": "atr"}], free_text=keep)
    labels = files.labels_in(Recording.objects.get().revisions.get().imported)
    assert [note.text for note in labels.notes] == notes


def test_unmarked_time_is_previewed_and_can_be_taken_as_sinus(study, script):
    study.write(atr=reference_marks()[2:])
    upload = script.upload(loose(study.folder))
    assert previewed(script, upload)[0]["label_sets"]["atr"]["unmarked_s"] == 40
    imported(script, upload, labels=[{"extension": "atr", "approve": ["rhythm"], "unmarked_sinus": True}])
    assert study.release().totals["rhythm_s"] == 40


def test_a_resumed_import_reports_its_first_records_as_imported(study, script, monkeypatch):
    for number in range(2):
        write_record(study.folder, f"r{number}", start_s=10 * number, seconds=10)
    upload = script.upload(loose(study.folder))
    started = script.post(f"uploads/{upload['id']}/import/", {}, 202)
    job = study.project.jobs.get(pk=started["id"])

    def cancel(**_):
        lifecycle.cancel_job(job=job, user=None)
        raise lifecycle.Stopped

    with monkeypatch.context() as patched:
        patched.setattr(proposals, "queue_analysis", cancel)
        finished(job)
    assert Recording.objects.count() == 1
    resumed = outcome(script, script.post(f"jobs/{job.pk}/retry/", None, 202))
    assert column(resumed["result"]["records"], "status") == ["imported", "imported"]


def test_a_label_file_that_fits_no_record_is_named_only_while_the_upload_exists(script, watch):
    sent = [watch("ecg.csv", "", 0), SimpleUploadedFile("Quixote.csv", b"sample,symbol\n5,N\n")]
    upload = script.upload(sent, folders=["study", "study"])
    preview = outcome(script, script.post(f"uploads/{upload['id']}/inspect/", {}, 202))["result"]
    assert preview["warnings"][0].startswith("1 label file fits no recording: Quixote")
    result = imported(script, upload)["result"]
    assert column(result["records"], "status") == ["imported"]
    assert result["warnings"][0].startswith("1 label file fits no recording. Pair")
    assert "Quixote" not in str(list(Job.objects.values()))
