"""The manual's links lead somewhere, its public names exist, and its examples run."""

import json
import re
import sys
from importlib import import_module

from tests.browser.simulated import write_labelled, write_proposed
from tests.installs import run
from tests.site import ROOT, Site
from webapp.cli import COMMANDS

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]


def examples_in(name):
    return "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S))


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_page_and_a_heading():
    broken = [
        (page.name, path, anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
        for target in [page.parent / path if path else page]
        if not target.exists() or (anchor and anchor not in anchors_in(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    index = (ROOT / "README.md").read_text().partition("## Manual")[2]
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in index] == []


def test_every_command_is_described_and_every_public_name_exists():
    assert [name for name in COMMANDS if f"`{name}" not in (ROOT / "docs/commands.md").read_text()] == []
    rows = re.findall(
        r"^\| `(inference[\w.]*)` \| (.*) \|", (ROOT / "docs/architecture.md").read_text(), re.M
    )
    names = [(module, name) for module, listed in rows for name in re.findall(r"`(\w+)`", listed)]
    assert [each for each in names if not hasattr(import_module(each[0]), each[1])] == []
    assert len(names) > 20


def test_the_notebook_example_finds_beats():
    found = {}
    exec(examples_in("architecture.md"), found)
    assert 480 < len(found["labels"].beats) < 520


def test_the_scripts_for_an_outside_model_post_predictions_and_train_on_windows(tmp_path):
    site, predict, train = (
        Site(tmp_path / "data").migrated(),
        *examples_in("outside-models.md").split("\n\nfrom p"),
    )
    for name, start_s, symbols in (("first", 0, "NNV"), ("second", 70, "NNV"), ("third", 140, "N")):
        write_labelled(tmp_path / "ecg", name, start_s, 65, symbols)
    (splits := tmp_path / "splits.csv").write_text("record,split\nfirst,train\nsecond,test\nthird,train\n")
    labels = ("--labels", "atr", "--approve", "--proposal", "atr", "--subjects", splits)
    site.run("import", tmp_path / "ecg", "--project", "af-study", *labels)
    site.run("release", "af-study", "v1", "--preset", "chanthercrob")
    site.run("export", "af-study", "v1", "--format", "windows", "--out", tmp_path / "v1")
    token = site.run("token", "researcher", "--create").strip()
    try:
        script = predict.replace("http://127.0.0.1:8000", site.start().url)
        assert run(sys.executable, "-c", script, env={"BEATMARK_TOKEN": token}) == "Predicted 3 recordings\n"
    finally:
        site.stop()
    (report,) = json.loads(site.run("evaluate", "af-study", "v1", "early-beats", "--task", "waves", "--json"))
    assert (report["scores"]["qrs_se"], len(report["cautions"])) == (100, 1)
    printed = run(sys.executable, "-c", f"import os; os.chdir({str(tmp_path)!r})\nfrom p{train}")
    assert re.fullmatch(r"\['NSR', 'PVC'\] \{'accuracy': [\d.]+, 'loss': [\d.]+\}", printed.splitlines()[-1])


def test_the_api_examples_go_from_a_token_to_training_arrays_and_save(tmp_path):
    site = Site(tmp_path / "data").migrated()
    write_proposed(tmp_path / "open", "first")
    write_labelled(tmp_path / "approved", "second", 100, 60, "NNV")
    site.run("import", tmp_path / "open", "--project", "af-study", "--proposal", "pu0")
    site.run("import", tmp_path / "approved", "--project", "af-study", "--labels", "atr", "--approve")
    site.run("release", "af-study", "v1")
    token = site.run("token", "researcher", "--create").strip()
    try:
        script = examples_in("api.md").replace("http://127.0.0.1:8000", site.start().url)
        printed = run(sys.executable, "-c", script, env={"BEATMARK_TOKEN": token}).splitlines()
    finally:
        site.stop()
    assert re.fullmatch(r"v1/second.npz \w+ \(\d{5},\) \[.*\]", printed[0])
    assert re.fullmatch(r"\{'0': \d+\}", printed[1])
