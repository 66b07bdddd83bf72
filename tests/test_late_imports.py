import ast
import subprocess
import sys

from tests.site import ROOT

#: Training imports its two before it starts a thread.
UNGUARDED = {"inference", "labeling", "webapp", "django", "keras", "tensorflow", *sys.stdlib_module_names}
WITH_ONE_THREAD = ("webapp/commands/", "inference/formats/arrays/unpacking.py")

TWO_FIRST_REQUESTS = """
import sys, threading, time
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from inference.assist.groups import _middles
from inference.pictures.traces import _sections

reached = threading.Event()

def hold_inside_spatial(event, details):
    if event == "import" and details[0] == "scipy.spatial._kdtree":
        reached.set()
        time.sleep(0.5)

sys.addaudithook(hold_inside_spatial)
with ThreadPoolExecutor(1) as aside:
    first = aside.submit(_sections, 250, True)
    assert reached.wait(60)
    _middles(np.eye(3))
    first.result()
"""


def unguarded_imports(node, in_function=False):
    if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "IMPORT_LOCK":
        return
    if in_function and isinstance(node, ast.Import | ast.ImportFrom):
        name = node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
        if name.partition(".")[0] not in UNGUARDED:
            yield name
    for child in ast.iter_child_nodes(node):
        yield from unguarded_imports(
            child, in_function or isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        )


def test_two_threads_can_be_the_first_to_need_scipy():
    done = subprocess.run([sys.executable, "-c", TWO_FIRST_REQUESTS], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_every_library_that_a_function_imports_is_imported_under_the_lock():
    paths = [path for name in ("inference", "labeling", "webapp") for path in (ROOT / name).rglob("*.py")]
    assert [
        (path.name, name)
        for path in paths
        if not path.relative_to(ROOT).as_posix().startswith(WITH_ONE_THREAD)
        for name in unguarded_imports(ast.parse(path.read_text()))
    ] == []
