import csv
import json
import shutil
from collections import Counter

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

from inference.curation.selection import KINDS, Selection
from inference.errors import InputError
from inference.labels.schema import Layer, Origin
from labeling.jobs import lifecycle
from labeling.models import Job
from labeling.releases import downloads, freezing, previews, releases
from labeling.storage import files
from tests.study import SEGMENT, R, finished


def release(study, name="v1", **choices):
    return releases.create_release(
        project=study.project, user=study.admin, name=name, selection=Selection(**choices)
    )


def test_a_release_holds_the_windows_that_its_preview_counted_and_little_else(study, recording):
    study.accept(recording, 0, 4)
    with_v = study.labelled()  # 20 s of sinus rhythm with every third beat a V, and then AF
    choices = {"window_s": 10, "balance_kinds": True}
    counted = previews.preview(project=study.project, user=study.admin, selection=Selection(**choices))
    assert [(k["kind"], k["offered"], k["windows"]) for k in counted["kinds"]] == [
        ("NSR", 4, 2),
        ("AF", 0, 0),
        ("PAC", 0, 0),
        ("PVC", 2, 2),
    ]
    made = release(study, **choices)
    assert made.totals["windows"] == {"NSR": 2, "PVC": 2}
    assert releases.released_labels(made, with_v).covered == ((0, 2 * SEGMENT + 720),)


def test_windows_are_exported_at_another_rate_with_their_marks_moved(study, recording, tmp_path):
    study.accept(recording, 0, 4)
    made = release(study, window_s=30, sliding=True, export_hz=128)
    downloads.export_release(made, "windows", tmp_path / "out")
    arrays = np.load(tmp_path / "out" / "r1.windows.npz")
    assert (arrays["signal"].shape, arrays["label"].shape, arrays["start"].tolist()) == ((10, 3840),) * 2 + (
        R[:10],
    )
    expected = resample_poly(files.samples_of(recording).lead()[R[5] - 360 :], 16, 45)[128 : 128 + 3840]
    assert (
        np.abs(arrays["signal"][5] - expected).mean()
        < 0.01
        < np.abs(arrays["signal"][5][1:] - expected[:-1]).mean()
    )
    beats = arrays["beats"][arrays["beats"]["window"] == 5]
    assert beats["sample"].tolist() == list(range(0, 3840, 128))
    assert set(beats["t_end"] - beats["sample"]) == {50}  # 140 samples at 360 Hz
    assert (arrays["label"][5] == 5).all()
    assert arrays["beat_valid"][5].all()
    with pytest.raises(InputError, match="has no windows"):
        downloads.export_release(release(study, "plain"), "windows", tmp_path / "none")


def test_labels_are_chosen_by_subject_reviewer_and_agreement(study, recording):
    study.labelled()
    study.submit(recording, 1, 2, study.colleague)
    study.accept(recording, 0, 3)
    for name, choices, segments in (
        ("a", {"subjects": ("r1",)}, (0, 3)),
        ("b", {"reviewers": ("study-reviewer",)}, (0, 3)),
        ("c", {"agreement": "double"}, (1, 2)),
    ):
        (entry,) = json.loads(releases.manifest_path(release(study, name, **choices)).read_text())[
            "recordings"
        ]
        assert entry["approved"]["beats"] == [[SEGMENT * edge for edge in segments]]
    for choices, reason in (
        ({"agreement": "agreed"}, "meets that selection"),
        ({"leads": ("V5",)}, "no measuring lead V5"),
    ):
        with pytest.raises(InputError, match=reason):
            release(study, **choices)


def test_intervals_have_a_row_a_beat_and_the_summary_leaves_out_ectopic_ones(study, recording, tmp_path):
    study.edit(recording, R[2], symbol="V")
    study.edit(recording, R[5], t_end=R[5] + 165, t_origin=Origin.BULK)
    study.edit(recording, R[7], sample=R[7] - 9, t_end=R[7] + 129)
    study.accept(recording, 0, 1)
    study.accept(recording, 1, 2, study.colleague)
    downloads.export_release(release(study), "intervals", tmp_path / "out")
    rows, (summary,) = (
        list(csv.DictReader((tmp_path / "out" / f"{name}.csv").open())) for name in ("intervals", "qtc")
    )
    assert [row["reader"] for row in rows] == ["study-annotator"] * 10 + ["study-colleague"] * 10
    assert [at for at, row in enumerate(rows) if row["in_summary"] == "false"] == [0, 2, 3]
    expected = ["r1", "r1", "7.475", "MLII", "study-annotator", "edited", "N", "975.0", "400.0"]
    assert list(rows[7].values()) == [
        *expected,
        f"{400 / 0.975**0.5:.1f}",
        f"{400 / 0.975 ** (1 / 3):.1f}",
        "true",
    ]
    assert (summary["beats"], summary["qt_ms"]) == ("17", "430.6")


def test_the_datasheet_says_what_is_there_whose_it_is_and_what_changed(study, recording, tmp_path):
    study.rules(credit="CC BY 4.0. Recorded at the <Ward>.")
    study.read(recording, 0, at=540, symbol="V")
    study.read(recording, 0, study.colleague)
    study.approve(recording, 0, 1)
    release(study)
    study.accept(recording, 1, 2)
    study.labelled()
    downloads.export_release(release(study, "v2"), "npz", tmp_path / "out")
    lines = (tmp_path / "out" / "datasheet.txt").read_text().splitlines()
    assert set(lines) >= {
        "Beats: proposed 19, edited 1, imported 40",
        "Beats approved without having been on screen: 10",
        "Read by: label file .atr, study-annotator, study-colleague",
        "Found by both: 100.0% of 10 beats",
        "Against v1: +50 beats, +0 A beats, +13 V beats, +10 T-ends, +20 s of AF",
        "Recordings added: r2",
        "Recordings changed: r1",
        "CC BY 4.0. Recorded at the <Ward>.",
    }
    assert "datasheet.txt" in json.loads((tmp_path / "out" / "manifest.json").read_text())["files"]


def test_a_release_whose_worker_died_goes_on_where_it_was_unless_labels_changed(
    study, recording, monkeypatch
):
    others = [study.labelled() for _ in range(2)]
    study.accept(recording, 0, 1)
    job, written, write = (
        releases.queue_release(project=study.project, user=study.admin, name="v1"),
        [],
        freezing._write,
    )

    def dying(pick, selection, part):
        written.append(pick.recording)
        if len(written) == 3:
            # What a killed process leaves: its scratch folder, and a job that is queued again.
            shutil.copytree(part.parent, part.parent.with_name(f"job{job.pk}-dead"))
            Job.objects.update(state="queued")
            study.accept(recording, 1, 2)
            raise lifecycle.Stopped
        write(pick, selection, part)

    monkeypatch.setattr(freezing, "_write", dying)
    assert finished(job).state == "done"
    assert written == [recording, *others, recording, others[1]]
    assert study.project.releases.get().totals["beats"] == 100


def test_every_format_is_resampled_with_its_marks_and_comes_back_in(study, tmp_path):
    recording = study.labelled()
    made = release(study, export_hz=128)
    for format in ("wfdb", "npz"):
        downloads.export_release(made, format, tmp_path / format)
    record, marks = wfdb.rdrecord(tmp_path / "wfdb" / "r1"), wfdb.rdann(str(tmp_path / "wfdb" / "r1"), "atr")
    expected = resample_poly(files.samples_of(recording).lead()[:], 16, 45)
    assert (record.fs, record.sig_len) == (128, 5120)
    assert np.abs(record.p_signal[:, 0] - expected).mean() < 0.01
    assert marks.sample[np.array(marks.symbol) != "+"].tolist() == list(range(64, 5120, 128))
    assert np.flatnonzero(np.diff(np.load(tmp_path / "npz" / "r1.npz")["rhythm"])).tolist() == [2559]
    (entry,) = json.loads((tmp_path / "wfdb" / "manifest.json").read_text())["recordings"]
    assert (entry["fs"], entry["source_fs"], entry["approved"]["beats"]) == (128, 360, [[0, 5120]])


def test_pictures_are_exported_in_a_folder_for_each_split_and_class(study, tmp_path):
    study.labelled()
    choices = {"classes": "aami", "most_a_class": 20}
    counted = previews.preview(project=study.project, user=study.admin, selection=Selection(**choices))
    assert [tuple(each.values()) for each in counted["beat_classes"]][::2] == [("N", 27, 20), ("V", 13, 13)]
    made = release(study, **choices)

    def exported(name):
        downloads.export_release(made, f"pictures-{name}", tmp_path / "out")
        listed = json.loads((tmp_path / "out" / "manifest.json").read_text())["files"]
        return [path for path in listed if path.endswith(".png") and (tmp_path / "out" / path).exists()]

    beats = exported("whole-beat")
    assert Counter(path.split("/")[2] for path in beats) == {"N": 20, "V": 13}
    assert (f"pictures-whole-beat/train/V/r1-{R[2]}.png" in beats, exported("whole-beat")) == (True, beats)
    assert [path.split("/", 2)[2] for path in exported("morse")] == [
        *("AF/r1-7200.png", "AF/r1-10800.png", "PVC/r1-0.png", "PVC/r1-3600.png")
    ]
    with pytest.raises(InputError, match="has nothing of the classes NSR, AF"):
        exported("overlay")


def test_a_large_project_is_estimated_from_a_sample(study, monkeypatch):
    for _ in range(6):
        study.labelled()
    study.accept(study.recording(), 2, 4)
    asked = {"project": study.project, "user": study.admin, "selection": Selection(window_s=5, kinds=KINDS)}
    exact = previews.preview(**asked)
    for name, value in {"EXACT_HOURS": 0.01, "STRETCHES": 13, "STRETCH_S": 10}.items():
        monkeypatch.setattr(previews, name, value)
    estimate = previews.preview(**asked)
    assert (exact["estimated"], estimate["estimated"], estimate["recordings"]) == (False, True, 7)
    for counted, guessed in zip(exact["kinds"], estimate["kinds"], strict=True):
        assert guessed["windows"] == pytest.approx(counted["windows"], rel=0.4)
    assert sum(kind["windows"] for kind in exact["kinds"]) > 30


def test_the_preview_says_why_approved_ecg_is_in_no_window(study, recording):
    study.accept(recording, 0, 4, layers=[Layer.BEATS])
    study.accept(recording, 0, 2, layers=[Layer.RHYTHM])
    selection = Selection(window_s=6, most_a_subject=2)
    counted = previews.preview(project=study.project, user=study.admin, selection=selection)
    assert [(row["reason"], row["seconds"], row["recordings"]) for row in counted["left_out"]] == [
        ("no_rhythm", 20, ["r1"]),
        ("too_short", 2, ["r1"]),
        ("balancing", 6, ["r1"]),
    ]
    assert counted["left_out"][0]["text"] == "20 s has approved beats but no approved rhythm"
