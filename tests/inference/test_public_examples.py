"""Each public function and class of `inference` has an example in its docstring, and the example runs."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

ARCHITECTURE_PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
ROWS = re.findall(r"^\| `(inference[\w.]*)` +\| (.*)\|", ARCHITECTURE_PAGE.read_text(encoding="utf-8"), re.M)
PUBLIC = {
    f"{module}.{name}": getattr(import_module(module), name)
    for module, names in ROWS
    for name in re.findall(r"`(\w+)`", names)
}


def test_the_architecture_page_lists_the_public_names():
    assert {"inference.analyze", "inference.labels.Labels", "inference.errors.InputError"} <= PUBLIC.keys()


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if callable(value)])
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = import_module(PUBLIC[name].__module__)
    runner = doctest.DocTestRunner(verbose=False)
    results = [runner.run(test) for test in doctest.DocTestFinder().find(PUBLIC[name], name, module)]
    assert sum(result.attempted for result in results) > 0, f"{name} has no example in its docstring."
    assert sum(result.failed for result in results) == 0
