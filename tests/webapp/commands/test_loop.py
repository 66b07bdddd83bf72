"""import, release, export, train, models and token, one after another on one small project."""

import json
import re

import numpy as np
import pytest
import wfdb

from tests.inference.drawn import drawn_example
from tests.records import write_marks

SPLITS = {"a": "train", "b": "train", "c": "validation", "d": "test"}


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """A folder of four drawn ECGs with their labels, and a subjects table."""
    folder = tmp_path_factory.mktemp("records")
    layout = {"units": ["mV"], "sig_name": ["II"], "fmt": ["16"], "adc_gain": [1000], "baseline": [0]}
    for seed, name in enumerate(SPLITS):
        drawn = drawn_example(seconds=60, seed=seed)
        wfdb.wrsamp(name, drawn.fs, p_signal=drawn.signal[:, None], write_dir=str(folder), **layout)
        beats = drawn.labels.beats[["sample", "symbol"]].tolist()
        write_marks(folder / f"{name}.hea", "atr", [(0, "+", "(N"), *beats])
    rows = "".join(f"{name};person {name};{split}\n" for name, split in SPLITS.items())
    (folder / "subjects.csv").write_text(f"record;subject;split\n{rows}")
    return folder


@pytest.fixture(scope="module")
def imported(beatmark, records):
    options = ["--labels", "atr", "--approve", "--subjects", records / "subjects.csv"]
    return beatmark("import", records, "--project", "study", *options)


@pytest.fixture(scope="module")
def released(beatmark, imported):
    return beatmark("release", "study", "v1")


def test_import_reports_each_record_and_leaves_it_with_a_proposal(beatmark, imported):
    assert imported.splitlines() == [f"{name}: imported." for name in SPLITS]
    script = "from labeling.models import Recording; print(Recording.objects.exclude(proposal=None).count())"
    assert beatmark.python(script) == "4\n"


def test_release_says_what_it_holds(released, records):
    beats = sum(len(wfdb.rdann(str(records / name), "atr").sample) - 1 for name in SPLITS)
    assert released == (
        f"Released v1. Recordings: 4. Beats: {beats}. T-ends: 0. Subjects: 2 train, 1 validation, 1 test.\n"
    )


@pytest.mark.parametrize(
    ("format", "endings"),
    [
        ("wfdb", ["atr", "dat", "hea", "origins.csv", "wave"]),
        ("csv", ["beats.csv", "rhythm.csv", "signal.csv"]),
        ("npz", ["npz"]),
    ],
)
def test_export_writes_each_recording_and_a_manifest(beatmark, released, tmp_path, format, endings):
    beatmark("export", "study", "v1", "--format", format, "--out", tmp_path)
    names = [*(f"{name}.{ending}" for name in SPLITS for ending in endings), "datasheet.txt"]
    assert sorted(path.name for path in tmp_path.iterdir()) == [*names, "manifest.json"]
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format"], sorted(manifest["files"])) == (1, names)
    assert {entry["name"]: entry["split"] for entry in manifest["recordings"]} == SPLITS


def test_train_adds_a_scored_candidate_that_models_lists(beatmark, released):
    printed = beatmark("train", "study", "v1", "--task", "ectopy", "--architecture", "tcn", "--epochs", 1)
    assert re.fullmatch(
        r"Trained tcn-v1 for ectopy\. F1 [\d.]+ .*Test subjects: 1\. It started from random weights\.\n"
        r"There are too few test subjects to tell which is better\. On 1 test subject of v1, .*\n",
        printed,
    )
    versions = json.loads(beatmark("models", "study", "--json"))
    expected = {"task": "ectopy", "architecture": "tcn", "version": "tcn-v1", "current": False}
    assert expected.items() <= versions[0].items()
    assert np.isfinite(versions[0]["scores"]["f1"])
    assert sorted(version["task"] for version in versions if version["current"]) == ["af", "ectopy", "waves"]


def test_several_values_of_a_setting_are_trained_as_a_grid_and_ranked(beatmark, released):
    choices = ["--from", "tcn", "--epochs", 1, "--set", "steps=2", "--set", "learning_rate=0.0001,0.1"]
    printed = beatmark("train", "study", "v1", "--task", "ectopy", *choices)
    assert re.findall(r"learning_rate=(\S+)  F1", printed) == ["0.0001", "0.1"]


def test_token_prints_only_the_secret_and_keeps_a_members_role(beatmark):
    beatmark("token", "first", "--create")
    beatmark("token", "script", "--create", "--project", "study", "--role", "reviewer")
    (secret,) = beatmark("token", "script", "--project", "study").split()
    script = f"from labeling.people.accounts import *; user = user_with_token('{secret}')"
    assert beatmark.python(f"{script}; print(user, user.memberships.get().role)") == "script reviewer\n"


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("import {}/none.hea --project study", "none.hea does not exist"),
        ("import {}/subjects.csv --project study", "subjects.csv has no rows of numbers"),
        ("import {} --project study --approve", "--approve needs labels"),
        ("import {} --project study --subjects {}/none.csv", "none.csv: No such file"),
        ("import {} --project a/b", "cannot name a project"),
        ("release study v1", "named v1 already"),
        ("release empty v1", "There is no project empty. The projects are: study."),
        ("export study v2 --format csv --out {}/out", "no release named v2. It has: v1"),
        ("export study v1 --format wfdb --out {}", "a.atr would be replaced"),
        ("train study v1 --task af --architecture tcn", "Too little to train af on"),
        ("train study v1 --task af --architecture gru", "gru"),
        ("train study v1 --task ectopy --architecture tcn --seed -1", "seed"),
        ("token nobody", "Pass --create"),
    ],
)
def test_a_failure_is_one_line_that_says_why(beatmark, released, records, command, reason):
    line = beatmark.refusal(*(word.replace("{}", str(records)) for word in command.split()))
    assert line.startswith("beatmark: ")
    assert reason in line


@pytest.mark.parametrize("command", ["predictions --project typo --name mine", "release typo v1"])
def test_a_mistyped_project_is_refused_and_not_created(beatmark, command):
    for _ in range(2):
        assert "There is no project typo." in beatmark.refusal(*command.split())
