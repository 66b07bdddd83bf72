import json
import re

import pytest

from tests.expected import check, rows_of
from webapp.cli import main

pytestmark = pytest.mark.reference


@pytest.mark.parametrize("folder", ["uploads", "imports"])
def test_every_example_is_inspected_and_analysed_as_expected(shared, capsys, tmp_path, folder):
    for row in rows_of(shared, folder):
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
        assert "no gaps" not in row["note"] or found["gaps"] == []
        is_doubted = any("Check the" in warning for warning in found["warnings"])
        assert not is_doubted or row["beats"] == "0", row["file"]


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


STORED = """
import json
from labeling.models import Recording
from labeling.storage import files
print(json.dumps([
    [each.project.slug, each.name, each.subject.code, round(each.seconds, 2)]
    + [len(files.labels_in(row.imported).beats) for row in each.revisions.exclude(imported="")]
    for each in Recording.objects.order_by("pk")
]))
"""


def test_the_examples_that_need_an_import_come_in_as_their_readme_says(shared, beatmark):
    folder = shared / "imports"
    for name, labels in (
        ("bare", "beats.csv"),
        ("sample", "beats.csv"),
        ("qrs", "qrs.txt"),
        ("mat", "R.mat"),
    ):
        beatmark("import", folder / f"peaks_{name}", "--project", name, "--labels", labels, "--unit", "mV")
    beatmark("import", folder / "code15.hdf5", "--project", "code", "--fs", 400, "--unit", "mV")
    subjects = ("import", folder / "subjects", "--subjects")
    beatmark(*subjects, folder / "subjects_decimal.csv", "--project", "decimal")
    assert "split" in beatmark.refusal(*subjects, folder / "subjects_nbsp.csv", "--project", "nbsp")
    stored = json.loads(beatmark.python(STORED))
    assert [row[4:] for row in stored if row[1] == "rec"] == [[13]] * 4
    assert [row[3] for row in stored if row[0] == "code"] == [10.24, 10.24]
    assert [row[2] for row in stored if row[0] == "decimal"] == ["Patient One"] * 2
    assert "faster than the models can follow" in beatmark("inspect", folder / "mouse_rate.hea")
