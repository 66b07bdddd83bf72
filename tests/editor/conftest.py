import sys

import pytest


@pytest.fixture(autouse=True)
def python_for_node(monkeypatch):
    """`load_vocabulary.js` runs this interpreter to get the label vocabulary."""
    monkeypatch.setenv("BEATMARK_TEST_PYTHON", sys.executable)
