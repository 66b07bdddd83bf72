import json

import pytest

from tests.inference.formats.records import write_marks, write_record
from webapp.cli import main


def inspected(capsys, *arguments):
    assert main(["inspect", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *arguments):
    assert main(["inspect", *map(str, arguments)]) == 1
    [line] = capsys.readouterr().err.splitlines()
    return line


def test_it_describes_the_first_ecg_lead_or_the_named_one(tmp_path, capsys):
    integers = [[0, 300, 1], [0, -32768, 2], [0, -32768, 3], [0, -100, 5]]
    header = write_record(tmp_path, integers=integers, leads=["RESP", "II", "V5"])
    write_marks(header, [(1, "N")])
    assert inspected(capsys, header) == {
        "name": "rec",
        "fs": 100,
        "seconds": 0.04,
        "leads": ["RESP", "II", "V5"],
        "lead": "II",
        "range_mv": 2,
        "gaps": [[0.01, 0.03]],
        "start_time": None,
        "events": [],
        "warnings": [],
        "annotations": ["atr"],
    }
    assert inspected(capsys, header, "--lead", "v5")["range_mv"] == 0.02


@pytest.mark.parametrize(
    ("record", "words"), [({"calibration": "0"}, "not calibrated"), ({"integers": [-32768]}, "missing")]
)
def test_an_uncalibrated_or_empty_lead_has_no_range(tmp_path, capsys, record, words):
    found = inspected(capsys, write_record(tmp_path, **record))
    assert found["range_mv"] is None
    assert words in found["warnings"][0]


def test_refusals_are_one_line(tmp_path, capsys):
    header = write_record(tmp_path, "a")
    write_record(tmp_path, "b")
    assert "2 recordings (a.hea, b.hea)" in refusal(capsys, tmp_path)
    assert "does not exist" in refusal(capsys, tmp_path / "no" / "c.hea")
    assert "Name one of these as the lead: II" in refusal(capsys, header, "--lead", "V1")
    assert "Give a positive one" in refusal(capsys, header, "--fs", "nan")
