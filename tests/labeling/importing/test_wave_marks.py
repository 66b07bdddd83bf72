"""Files with every wave mark import whole, each mark on its lead, and come out of a release again."""

import csv
import json

import pytest
import wfdb
from pyarrow import parquet

from inference.curation.selection import Selection
from inference.formats import open_source, read_labels
from inference.labels.optional_marks import P_ONSET, has_no_p_wave, labels_with_only
from inference.labels.schema import Layer
from labeling.importing import record_labels
from labeling.releases import downloads, releases
from tests.labeling.importing.test_imported_labels import two_leads  # noqa: F401
from tests.records import write_marks
from tests.study import ALL_MARKS, R, Study

WAVES = {"labels": {"ii": (Layer.WAVES,)}}
SHAPE = [
    (-72, "("),
    (-55, "p"),
    (-36, ")"),
    (-18, "("),
    (0, "N"),
    (18, ")"),
    (60, "("),
    (100, "t"),
    (126, ")"),
]


def delineated(later=0):
    """As in LUDB, the marks start at a QRS. The third beat has no P wave."""
    shapes = [SHAPE[3:], SHAPE, SHAPE[3:], SHAPE]
    return [(r + at + later, symbol) for r, shape in zip(R[1:5], shapes, strict=True) for at, symbol in shape]


@pytest.fixture
def header(two_leads):  # noqa: F811
    write_marks(two_leads, "ii", delineated())
    write_marks(two_leads, "i", delineated(later=3))
    return two_leads


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def exported(release, format, tmp_path):
    downloads.export_release(
        release, format, out := tmp_path / f"{release.project.slug}-{release.name}-{format}"
    )
    return out


def test_a_missing_p_wave_is_absent_only_after_a_marked_beat_of_a_file_that_marks_p_waves(header):
    lead = open_source(header).lead("ii")
    beats = read_labels(header, "ii", lead)[0].beats
    assert P_ONSET.is_labelled(beats).tolist() == [False, True, True, True]
    assert has_no_p_wave(beats).tolist() == [False, False, True, False]
    write_marks(header, "q2c", [(r + at, symbol) for r in R[1:5] for at, symbol in [*SHAPE[3:6], *SHAPE[7:]]])
    beats = read_labels(header, "q2c", lead)[0].beats
    assert (P_ONSET.is_labelled(beats).any(), beats["qrs_end_from_r"].tolist()) == (False, [18] * 4)


@pytest.mark.parametrize("labels", [WAVES["labels"], {"ii": (Layer.WAVES,), "i": (Layer.WAVES,)}])
def test_every_mark_of_every_lead_is_exported(study, header, tmp_path, labels):
    study.rules(marks=ALL_MARKS)
    (outcome,) = study.load(header, labels=labels)
    assert outcome.recording.lead == "ii"
    assert "other leads are kept as they came (i)" in outcome.messages[-1]
    release = study.release()

    rows = table(exported(release, "csv", tmp_path) / "two.beats.csv")
    wanted = ("p_onset", "p_peak", "p_end", "qrs_end", "p_onset_origin", "no_p_wave")
    assert [[row[name] for name in wanted] for row in rows[:3]] == [
        ["", "", "", str(R[1] + 18), "", "false"],
        [*(str(R[2] + at) for at in (-72, -55, -36, 18)), "imported", "false"],
        ["", "", "", str(R[3] + 18), "imported", "true"],
    ]
    out = exported(release, "wfdb", tmp_path)
    other = wfdb.rdann(str(out / "two"), "i")
    assert list(zip(other.sample, other.symbol, strict=True)) == delineated(later=3)
    t_onsets = [row for row in table(out / "two.delineations.csv") if row["mark"] == "t_onset"]
    assert [(row["lead"], int(row["sample"])) for row in t_onsets[::4]] == [
        ("ii", R[1] + 60),
        ("i", R[1] + 63),
    ]
    manifest = json.loads((out / "manifest.json").read_text())
    counts = [manifest["totals"][key] for key in ("p_onsets", "p_onsets_unmeasurable", "qrs_ends")]
    assert (manifest["marks"], counts) == (ALL_MARKS, [2, 1, 4])

    out = exported(release, "intervals", tmp_path)
    assert [table(out / "intervals.csv")[1][name] for name in ("pr_ms", "p_ms", "qrs_ms")] == [
        "150.0",
        "100.0",
        "100.0",
    ]
    assert table(out / "qtc.csv")[0]["pr_ms"] == "150.0"


def test_a_project_of_qt_marks_exports_the_same_bytes_as_if_the_file_had_no_others(study, header, tmp_path):
    (outcome,) = study.load(header, **WAVES)
    assert "does not label (P onsets, P ends, QRS ends)" in outcome.messages[-2]
    plain, release = Study(tmp_path, "plain"), study.release()
    header.with_suffix(".i").unlink()
    write_marks(header, "ii", [(r + at, symbol) for r in R[1:5] for at, symbol in [*SHAPE[3:5], *SHAPE[7:]]])
    plain.load(header, **WAVES)
    other = plain.release()
    for format in ("wfdb", "csv", "parquet", "npz", "edf", "label-studio", "intervals"):
        ours, theirs = (
            json.loads((exported(each, format, tmp_path) / "manifest.json").read_text())
            for each in (release, other)
        )
        assert "marks" not in ours
        assert ours["recordings"][0]["sha256"] == theirs["recordings"][0]["sha256"]
        assert ours["files"] | {"datasheet.txt": ""} == theirs["files"] | {"datasheet.txt": ""}

    study.rules(marks=ALL_MARKS)
    later = releases.manifest_of(study.release("v2"))
    assert (later["totals"]["p_ends"], later["difference"]["changed"]) == (2, ["two"])


def test_a_file_whose_p_waves_an_earlier_release_left_out_is_still_a_duplicate(study, header, monkeypatch):
    def qt_only(*arguments, read=record_labels.read_set):
        labels, warnings = read(*arguments)
        return labels_with_only(labels, ()), warnings

    with monkeypatch.context() as patch:
        patch.setattr(record_labels, "read_set", qt_only)
        patch.setattr(record_labels.RecordLabels, "delineations", lambda *_: [])
        study.load(header, **WAVES)
    (outcome,) = study.load(header, **WAVES)
    assert outcome.status == "duplicate"
    assert "import the file under another extension" in outcome.messages[-1]


def test_the_marks_move_with_an_export_at_another_rate(study, header, tmp_path):
    study.rules(marks=ALL_MARKS)
    study.load(header, **WAVES)
    release = releases.create_release(
        project=study.project, user=study.admin, name="v1", selection=Selection(export_hz=180)
    )
    out = exported(release, "parquet", tmp_path)
    beat = parquet.read_table(out / "two.beats.parquet").to_pylist()[1]
    assert [beat[name] - R[2] // 2 for name in ("p_onset", "p_end", "qrs_end")] == [-36, -18, 9]
    assert parquet.read_table(out / "two.delineations.parquet")["sample"][0].as_py() == R[1] // 2 - 9
