"""Converting a version for use elsewhere, and taking in one from another site."""

import io
import json
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.evaluation.scoring import score
from inference.training.model_export import FORMS, LEFT_OUT, write_form
from inference.training.model_import import import_version, read_description
from inference.versions import choose_versions
from tests.inference.drawn import drawn_example

EXAMPLE = drawn_example()
TCN = choose_versions(["tcn"])["ectopy"]


def packed(path, **replaced):
    with zipfile.ZipFile(path, "w") as archive:
        for file in TCN.folder.iterdir():
            if (content := replaced.get(file.stem, file.read_bytes())) is not None:
                archive.writestr(f"ectopy-tcn/{file.name}", content)
    return path


def described_as(**changes):
    return json.dumps(json.loads((TCN.folder / "version.json").read_text()) | changes)


def weights_with(first):
    arrays, file = dict(np.load(TCN.folder / "weights.npz")), io.BytesIO()
    np.savez(file, **arrays | {"0000": first(arrays["0000"])})
    return file.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_a_form_runs_as_its_readme_says_and_has_scores_of_its_own(form, tmp_path, monkeypatch):
    write_form(TCN, form, tmp_path / form, lambda version: {"scores": score(version, [EXAMPLE])})
    monkeypatch.chdir(tmp_path / form)
    example = np.load("example.npz")
    scope = {}
    exec((tmp_path / form / "README.md").read_text().split("```python")[1].split("```")[0], scope)
    assert np.array(scope["outputs"]["logits"]) == pytest.approx(example["logits"], abs=1e-3)
    error = np.abs(example["logits"] - TCN.model.network(scope["inputs"])["logits"]).mean()
    assert (0.005 < error < 0.3) if form == "litert-quantised" else error < 0.005
    own = json.loads((tmp_path / form / "scores.json").read_text())["scores"]
    assert own["f1"] == pytest.approx(score(TCN, [EXAMPLE])["f1"], abs=3)
    assert form != "keras" or b"Normalised" not in zipfile.ZipFile("model.keras").read("config.json")


@pytest.mark.parametrize(("name", "task"), [("unet", "waves"), ("beatnet", "ectopy"), ("tcn", "af")])
def test_a_download_brings_the_code_that_makes_its_inputs_from_raw_signal(name, task, tmp_path):
    folder = tmp_path / "form"
    write_form(choose_versions([name])[task], "litert", folder, lambda version: {})
    first, second = (
        part.split("```")[0] for part in (folder / "README.md").read_text().split("```python")[1:]
    )
    watch = "given, plain = [], run\nrun = lambda inputs: given.append(inputs) or plain(inputs)\n"
    check = (
        "import inference, os\nassert os.path.samefile(inference.__path__[0], 'inference')\n"
        "assert all(np.allclose(given[0][name], inputs[name], atol=1e-4) for name in inputs)\n"
        "print(len(getattr(found, 'values', found)))"
    )
    done = subprocess.run(
        [sys.executable, "-c", first + watch + second + check], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    named = re.findall(r"`([\w/]+\.py)`", (folder / "README.md").read_text())
    assert named
    assert [file for file in named if not (folder / "inference/architectures" / file).is_file()] == []
    beats = len(np.load(folder / "example.npz")["r"])
    assert int(done.stdout) == pytest.approx(60 if task == "af" else beats, abs=2)


def test_every_architecture_imports_only_what_a_download_has_or_asks_for():
    script = (
        "import sys\nbefore = set(sys.modules)\nimport inference.standalone, inference.architectures\n"
        "inference.architectures.all_architectures()\nprint(*set(sys.modules) - before)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {f"inference.{package}" for package in LEFT_OUT}.isdisjoint(modules)
    libraries = {name.partition(".")[0] for name in modules if "cython" not in name}
    libraries = {name for name in libraries - sys.stdlib_module_names if not name.startswith("_")}
    assert {"inference", "numpy"} <= libraries <= {"inference", "numpy", "scipy", "soxr"}


def test_an_imported_version_proposes_alike_and_its_own_graph_is_never_used(tmp_path):
    version = import_version(packed(tmp_path / "m.zip", model=b"not a graph"), tmp_path / "version")
    assert score(version, [EXAMPLE])["confusion"] == score(TCN, [EXAMPLE])["confusion"]
    assert (version.learned_from, version.calibration, version.scores) == (
        TCN.learned_from,
        TCN.calibration,
        {},
    )


@pytest.mark.parametrize(
    ("replaced", "reason"),
    [
        ({"weights": None}, "holds 0 files named weights.npz"),
        ({"weights": weights_with(lambda first: first[:1])}, "weights of another network"),
        ({"weights": weights_with(lambda first: first * np.nan)}, "no numbers"),
        ({"weights": weights_with(lambda first: first.astype(object))}, "weights of another network"),
        ({"learned_from": "a,b\n1,2\n"}, "damaged"),
        ({"learned_from": "record,fingerprint\n"}, "no list of what it learned from"),
        ({"version": described_as(format=3)}, "of format 3"),
        ({"version": described_as(name="../up")}, "a name that no version has"),
        ({"version": described_as(recipe={"task": "af", "architecture": "gru"})}, "gru cannot be trained"),
        (
            {"version": described_as(recipe=TCN.recipe | {"settings": {"filters": 10**9}})},
            "filters cannot be",
        ),
        ({"version": " " * 9 * 2**20}, "is over 8 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_zip_that_is_no_such_model_is_refused_and_leaves_nothing(tmp_path, replaced, reason):
    with pytest.raises(InputError, match=reason):
        import_version(packed(tmp_path / "m.zip", **replaced), tmp_path / "version")
    assert not (tmp_path / "version").exists()


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["A", "batch", ""]), inner),
    max_leaves=4,
)


@given(st.sampled_from([*json.loads(described_as()), *vars(TCN.model.recipe)]), ANY_JSON)
def test_whatever_a_description_holds_it_is_understood_or_refused(tmp_path_factory, key, value):
    text = described_as(**{"recipe": TCN.recipe | {key: value}} | {key: value})
    try:
        version = read_description(
            packed(tmp_path_factory.getbasetemp() / "any.zip", version=text), TCN.folder
        )
    except InputError:
        return
    assert version.model.context_s == TCN.model.context_s
    assert json.dumps([version.recipe, version.calibration, version.training], allow_nan=False)
