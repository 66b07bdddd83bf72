"""The reader of arrays: NumPy's, MATLAB's of every version, and HDF5's."""

import json
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from inference.errors import InputError
from inference.formats.archives import Unpacker, names_in
from inference.formats.arrays import unpacking
from inference.formats.arrays.peaks import Peaks, peaks_in
from inference.formats.arrays.stacks import Stack, stack_in
from inference.formats.arrays.variables import Variables, table_in
from inference.formats.headers import refusing_damage
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.table import source_of

DESCRIPTION = "MATLAB, NumPy, HDF5"

NPY = b"\x93NUMPY"


def recognises(path: Path, head: bytes) -> bool:
    is_matlab = head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")
    return (
        is_matlab
        or head.startswith((NPY, unpacking.HDF5_SIGNATURE))
        or is_npz(path, head)
        or _is_matlab_4(head)
    )


def is_npz(path: Path, head: bytes) -> bool:
    """Whether the file is a zip of nothing but arrays. A file named .zip is a zip of recordings instead."""
    names = names_in(path) if head.startswith(b"PK\x03\x04") and path.suffix.lower() != ".zip" else []
    return bool(names) and all(name.endswith(".npy") and "/" not in name for name in names)


def _is_matlab_4(head: bytes) -> bool:
    """MATLAB 4 has no signature. A file starts with a type, rows, columns, a flag and a name's length."""
    kind, rows, columns, is_complex, length = struct.unpack("<5i", head[:20].ljust(20, b"\xff"))
    name = head[20 : 20 + max(length, 0)]
    return (
        kind in range(0, 60, 10)
        and min(rows, columns) > 0 == is_complex
        and name[:-1].decode("latin-1").isidentifier()
        and name[-1:] == b"\0"
    )


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with _variables(path, limits) as variables:
        stack = stack_in(variables)
        one = stack.recording(variables, 0) if stack else variables
        return source_of(path, table_in(path.name, one), fs, unit, limits)


def count(path: Path) -> int:
    stack, _ = survey(path)
    return stack.count if stack else 1


def split(path: Path, folder: Path) -> Iterator[Path]:
    """Write each recording of a stack to an NPZ file, named by its id if it has one."""
    with _variables(path, Limits.from_environment()) as variables:
        stack = stack_in(variables)
        assert stack
        for index, name in enumerate(stack.names(variables, path.stem)):
            own = stack.recording(variables, index)
            np.savez(part := folder / f"{name}.npz", **own)
            yield part


def survey(path: Path) -> tuple[Stack | None, Peaks | None]:
    """Find whether the file holds many recordings, and any R peaks, without unpacking its large arrays."""
    status = path.stat()
    return _survey(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2**12)
def _survey(path: Path, changed_ns: int, size: int) -> tuple[Stack | None, Peaks | None]:
    # Opening the record says what is wrong with it.
    with suppress(InputError), _variables(path, Limits.from_environment(), "survey") as variables:
        return stack_in(variables), peaks_in(variables)
    return None, None


@contextmanager
def _variables(path: Path, limits: Limits, kind: str = "arrays") -> Iterator[Variables]:
    with path.open("rb") as file:
        is_numpy = file.read(8).startswith((NPY, b"PK"))
    with (
        tempfile.TemporaryDirectory(prefix="beatmark-", ignore_cleanup_errors=True) as scratch,
        refusing_damage(path, "NumPy" if is_numpy else "MATLAB or HDF5"),
    ):
        folder = Path(scratch)
        yield numpy_variables(path, folder, limits) if is_numpy else unpacked(path, folder, limits, kind)


def numpy_variables(path: Path, scratch: Path, limits: Limits) -> Variables:
    with path.open("rb") as file:
        is_single = file.read(len(NPY)) == NPY
    if not is_single:
        Unpacker(limits).unpack(path, scratch)
    variables: Variables = {}
    for name, member in (
        [("", path)] if is_single else [(each.stem, each) for each in sorted(scratch.iterdir())]
    ):
        try:
            array = np.load(member, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            if "objects" not in str(error):
                raise
            if is_single:
                raise InputError(
                    f"{path.name} holds Python objects, which are unsafe to load. Save plain numbers."
                ) from None
            continue
        for key, values in [(f"{name}/{key}", array[key]) for key in array.dtype.names or ()] or [
            (name, array)
        ]:
            if values.dtype.kind in "iufb":
                variables[key] = values
            elif values.dtype.kind in "US":
                variables[key] = [str(text)[:200] for text in values.ravel()[:512].astype(str)]
    return variables


def unpacked(path: Path, scratch: Path, limits: Limits, kind: str) -> Variables:
    """Run `unpacking.py` on the file. The arrays that it returns are mapped from files in `scratch`."""
    program = [
        sys.executable,
        "-I",
        unpacking.__file__,
        path.absolute(),
        scratch,
        limits.max_archive_bytes,
        kind,
    ]
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    seconds = 20 + path.stat().st_size / 2**20
    done = subprocess.run(
        list(map(str, program)), capture_output=True, timeout=seconds, env=os.environ | threads, check=False
    )
    if done.returncode == unpacking.TOO_LARGE:
        raise InputError(
            f"{path.name} claims more than it holds, or unpacks too large (BEATMARK_MAX_ARCHIVE_BYTES)."
        )
    if done.returncode == unpacking.POINTS_OUTSIDE:
        raise InputError(f"{path.name} keeps its data in a file outside itself. Save it all in one.")
    done.check_returncode()
    index: dict[str, Any] = json.loads((scratch / "index.json").read_bytes())
    return {
        name: value if isinstance(value, list) else np.load(scratch / value, mmap_mode="r")
        for name, value in index.items()
    }
