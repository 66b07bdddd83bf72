import time
from dataclasses import replace

import pytest

from inference.errors import InputError
from inference.exports import FORMATS, write_record
from inference.labels.schema import Labels


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_has_the_same_bytes_on_another_day(released, format, tmp_path, monkeypatch):
    first = write_record(released, format, tmp_path / "a")
    monkeypatch.setattr(time, "time", lambda: 1e9)
    second = write_record(released, format, tmp_path / "b")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    assert first == sorted((tmp_path / "a").iterdir())


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_does_not_depend_on_the_size_of_its_pieces(released, format, tmp_path, monkeypatch):
    first = write_record(released, format, tmp_path / "a")
    for setting in ("released.PIECE_BEATS", "wfdb_files.PIECE_BEATS", "npz_file.CHUNK_SAMPLES"):
        monkeypatch.setattr(f"inference.exports.{setting}", 2)
    for setting in ("csv_files.PIECE_ROWS", "wfdb_signals.PIECE_SAMPLES", "edf_file.PIECE_SAMPLES"):
        monkeypatch.setattr(f"inference.exports.{setting}", 77)
    second = write_record(released, format, tmp_path / "b")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


@pytest.mark.parametrize("format", FORMATS)
def test_a_recording_without_labels_gives_the_same_files_but_for_notes(released, format, tmp_path):
    labelled = {path.name for path in write_record(released, format, tmp_path / "a")}
    bare = {path.name for path in write_record(replace(released, labels=Labels()), format, tmp_path / "b")}
    assert bare == labelled - {"rec.notes.csv", "rec.notes.parquet"}


@pytest.mark.parametrize("format", FORMATS)
def test_a_failed_export_leaves_nothing(released, format, tmp_path):
    def fail(start, stop):
        raise OSError("The disk has gone.")

    source = replace(released.source, leads=(replace(released.measuring_lead, fetch=fail),))
    with pytest.raises(OSError, match="gone"):
        write_record(replace(released, source=source), format, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_format_or_unsafe_name_is_refused(released, tmp_path):
    with pytest.raises(InputError, match="wfdb, csv, npz"):
        write_record(released, "xls", tmp_path)
    with pytest.raises(InputError, match="cannot name"):
        replace(released, name="../rec")
