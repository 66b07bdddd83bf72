import json
import re

import pytest

from tests.expected import check, rows_of
from webapp.cli import main

pytestmark = pytest.mark.reference


def test_every_example_is_inspected_and_analysed_as_expected(shared, capsys, tmp_path):
    for row in rows_of(shared):
        given = [str(row["path"]), *row["flags"]]
        if row["outcome"] != "read":
            for command in (["inspect"], ["analyze", "--out", str(tmp_path)]):
                assert main([*command, *given]) == 1
                [line] = capsys.readouterr().err.splitlines()
                assert row["outcome"].removeprefix("refuse:") in line
            continue
        assert main(["inspect", *given]) == 0
        found = json.loads(capsys.readouterr().out)
        assert main(["analyze", "--out", str(tmp_path), *given]) == 0
        capsys.readouterr()
        beats = json.loads((tmp_path / f"{row['path'].stem}.json").read_text())["beats"]
        check(row, fs=found["fs"], seconds=found["seconds"], range_mv=found["range_mv"], beats=beats)
        assert "a gap" not in row["note"] or found["gaps"] == [[10, 13]]
        assert not any("Check the" in warning for warning in found["warnings"]), row["file"]


def test_the_examples_import_as_one_batch_and_no_header_reaches_the_database(shared, beatmark):
    files = sorted({row["path"] for row in rows_of(shared) if "/" not in row["file"]})
    done = beatmark.run("import", *files, "--project", "study", "--fs", 130, "--unit", "uV")
    # A copy is listed as "original (copy.csv): ...", and is keyed here by its own stem.
    outcomes = dict(re.findall(r"(?m)^(?:\S+ \()?([\w-]+)(?:\.\w+\)?)?: ([^.]+)\.", done.stdout))
    assert (done.returncode, len(outcomes)) == (1, len(files) - 1)  # the zip's record has the name of another
    assert {name for name, status in outcomes.items() if status == "failed"} == {
        "cut_short",
        "lonely",
        "rr_intervals",
    }
    copies = {
        "excel_unicode",
        "holter",
        "micro",
        "physionet_export",
        "plain",
        "one_column",
        "spreadsheet",
    }
    assert {outcomes[name] for name in copies} == {"duplicate"}
    stored = [path for path in beatmark.data.rglob("*") if path.is_file() and "originals" not in path.parts]
    assert not any(b"Sample Person" in path.read_bytes() for path in stored)
    assert "Sample Person" not in done.stdout + done.stderr
