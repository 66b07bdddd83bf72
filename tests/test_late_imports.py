import re

from tests.site import ROOT
from webapp.commands.serve import SCIPY_PACKAGES

#: This module runs in a process of its own, which has one thread.
SINGLE_THREADED = "inference/formats/arrays/unpacking.py"


def test_the_server_imports_at_start_every_scipy_package_that_a_function_imports():
    paths = [path for name in ("inference", "labeling", "webapp") for path in (ROOT / name).rglob("*.py")]
    source = "\n".join(path.read_text() for path in paths if path != ROOT / SINGLE_THREADED)
    imported = re.findall(r"(?m)^ +(?:from scipy import |from scipy\.|import scipy\.)([\w.]+)", source)
    assert set(imported) == set(SCIPY_PACKAGES)
