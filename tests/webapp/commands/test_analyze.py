import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from tqdm import tqdm

from tests.inference import twelve_leads
from tests.inference.formats.records import marks_in, write_marks, write_record
from webapp.cli import main
from webapp.commands.progress_bar import progress_bar

FS = 250
R_SAMPLES = np.arange(100, 7500, 200)


def heartbeats(folder, name="rec"):
    """Thirty seconds at 75 a minute, with P, QRS and T waves."""
    from_r_s = (np.arange(7500)[:, None] - R_SAMPLES) / FS
    waves = [(0.15, -0.16, 0.025), (1.2, 0, 0.011), (-0.25, 0.03, 0.01), (0.3, 0.25, 0.045)]
    ecg = sum(mv * np.exp(-0.5 * ((from_r_s - at) / width) ** 2).sum(axis=1) for mv, at, width in waves)
    ecg += np.random.default_rng(0).normal(0, 0.005, len(ecg))
    return write_record(folder, name, np.rint(200 * ecg), fs=FS)


def analyze(*arguments):
    return main(["analyze", *map(str, arguments)])


def test_it_writes_beats_waves_and_a_summary(tmp_path):
    out = tmp_path / "out"
    assert analyze(heartbeats(tmp_path, "my.strip"), "--out", out, "--model", "baseline") == 0
    assert sorted(path.name for path in out.iterdir()) == ["my.strip.auto", "my.strip.json", "my.strip.wave"]

    rhythm, *beats = marks_in(out / "my.strip.auto")
    assert rhythm == (0, "+", "(N")
    np.testing.assert_allclose([beat[0] for beat in beats], R_SAMPLES, atol=2)
    assert re.fullmatch(r"(\(Nt\)){36}\(N(t\))?", "".join(m[1] for m in marks_in(out / "my.strip.wave")))

    summary = json.loads((out / "my.strip.json").read_text())
    assert (summary["beats"], summary["classes"]["N"], summary["af"]["burden_percent"]) == (37, 37, 0)
    assert summary["heart_rate_bpm"]["mean"] == pytest.approx(75, abs=0.1)
    assert 330 < summary["qtc"]["qt_ms"] < 420
    assert summary["models"]["waves"]["architecture"] == "baseline"


def test_all_marks_add_p_waves_and_qrs_ends_and_move_no_other_mark(tmp_path):
    record = heartbeats(tmp_path)
    assert analyze(record, "--out", tmp_path / "qt") == 0
    assert analyze(record, "--out", tmp_path / "all", "--marks", "all") == 0
    plain, every = (marks_in(tmp_path / folder / "rec.wave") for folder in ("qt", "all"))
    assert "".join(mark[1] for mark in plain) == "(Nt)" * 37
    assert "".join(mark[1] for mark in every) == "(p)(N)t)" * 37
    assert set(plain) < set(every)
    np.testing.assert_allclose([mark[0] for mark in every[1::8]], R_SAMPLES - 0.16 * FS, atol=3)


def summary_of(folder, leads, *options):
    integers = np.rint(1000 * np.column_stack(list(leads.values())))
    record = write_record(folder, "rec", integers, twelve_leads.FS, "1000/mV", list(leads))
    assert analyze(record, "--out", folder / "out", *options) == 0
    return json.loads((folder / "out" / "rec.json").read_text())


def test_all_marks_add_global_intervals_for_eight_leads_or_more(tmp_path):
    leads = twelve_leads.eight_leads(pr_s=0.2, qrs_s=0.09, qt_s=0.42)
    summary = summary_of(tmp_path, leads, "--marks", "all")
    found = summary.pop("global_intervals")
    assert [found["pr_ms"], found["qrs_ms"], found["qt_ms"]] == pytest.approx([200, 90, 420], abs=30)
    assert found["leads"] == [*leads, "III", "aVR", "aVL", "aVF"]
    assert (found["beats"], found["start_s"], found["stop_s"]) == (10, 0, 10)
    assert summary == summary_of(tmp_path, leads)
    del leads["V6"]
    assert "global_intervals" not in summary_of(tmp_path, leads, "--marks", "all")


@pytest.mark.parametrize("length", [1, 5000])
def test_eight_leads_with_no_ecg_have_no_intervals(tmp_path, length):
    leads = dict.fromkeys(twelve_leads.HEIGHTS, np.zeros(length))
    found = summary_of(tmp_path, leads, "--marks", "all")["global_intervals"]
    assert [found[name] for name in ("pr_ms", "qrs_ms", "qt_ms", "beats", "leads")] == [
        None,
        None,
        None,
        0,
        [],
    ]


def test_all_marks_are_refused_for_a_model_that_has_none(tmp_path, capsys):
    assert (
        analyze(heartbeats(tmp_path), "--out", tmp_path / "out", "--marks", "all", "--model", "baseline") == 1
    )
    assert "baseline marks no P waves" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "integers", [[0] * 3000, [-32768] * 3000, [5]], ids=["flat", "missing", "one sample"]
)
def test_a_signal_with_no_ecg_gives_no_beats(tmp_path, integers):
    assert analyze(write_record(tmp_path, integers=integers), "--out", tmp_path / "out") == 0
    assert json.loads((tmp_path / "out" / "rec.json").read_text())["beats"] == 0
    assert marks_in(tmp_path / "out" / "rec.wave") == []


def test_a_bad_file_does_not_stop_the_rest_but_fails_the_run(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("no ECG")
    files = [tmp_path / "absent.hea", tmp_path / "notes.txt", heartbeats(tmp_path), tmp_path / "rec.dat"]
    assert analyze(*files, "--out", tmp_path / "out") == 1
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {"rec"}
    errors = capsys.readouterr().err
    assert all(words in errors for words in ("absent.hea does not exist", "notes.txt is not", "2 of 3"))


def test_piped_output_has_no_bar_and_each_warning_names_its_file(tmp_path, capsys, monkeypatch):
    start = tqdm.__init__
    monkeypatch.setattr(tqdm, "__init__", lambda bar, **options: start(bar, **options | {"delay": 0}))
    flat = [write_record(tmp_path, name, [0] * 3000) for name in ("one", "two")]
    assert analyze(*flat, "--out", tmp_path / "out") == 0
    with progress_bar() as progress:
        progress(0.5)
    lines = capsys.readouterr().err.splitlines()
    assert {line.split(": ")[1] for line in lines} == {"one.hea", "two.hea"}


def test_two_inputs_with_one_stem_are_refused_before_anything_is_written(tmp_path, capsys):
    assert analyze(write_record(tmp_path / "a"), write_record(tmp_path / "b"), "--out", tmp_path / "out") == 1
    assert "a/rec.hea and b/rec.hea" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_wave_file_of_labels_is_not_replaced(tmp_path):
    header = write_record(tmp_path)
    write_marks(header, [(5, "N")])
    write_marks(header, [(1, "("), (5, "N")], "wave")
    assert analyze(header, "--out", tmp_path) == 1
    assert marks_in(tmp_path / "rec.wave") == [(1, "(", ""), (5, "N", "")]


def test_it_needs_no_database_and_none_of_the_slow_imports(tmp_path):
    script = (
        "import sys; from webapp.cli import main; assert main(sys.argv[1:]) == 0;"
        "print(sorted({'django', 'tensorflow', 'wfdb', 'pandas'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, "analyze", heartbeats(tmp_path), "--out", tmp_path / "out"]
    environment = os.environ | {"BEATMARK_DATA": str(tmp_path / "data")}
    assert subprocess.check_output(command, env=environment, text=True) == "[]\n"
    assert not (tmp_path / "data").exists()


@pytest.mark.reference
@pytest.mark.parametrize("name", ["micro.hea", "from_a_mac.zip"])
def test_uploads_give_the_expected_number_of_beats(shared, tmp_path, name):
    assert analyze(shared / "uploads" / name, "--out", tmp_path) == 0
    [summary] = tmp_path.glob("*.json")
    assert summary.stem == name.partition(".")[0]
    assert abs(json.loads(summary.read_text())["beats"] - 32) <= 1
