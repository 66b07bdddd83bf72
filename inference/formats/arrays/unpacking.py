"""A program that writes out the variables of a binary file: python this FILE FOLDER MAX_BYTES KIND.

A library's parser can crash, hang or take all memory on a damaged file, so it runs apart from Beatmark.
Arrays go to .npy files, and index.json names them and holds the texts. KIND is `arrays` for MATLAB and HDF5,
`survey` for the same with only the middle of each large array, or a function of `instruments/libraries.py`.
"""

import json
import runpy
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

TOO_LARGE, POINTS_OUTSIDE = 3, 4
MAX_VARIABLES, MAX_NESTING, MAX_IN_CELL = 20_000, 5, 512
MIN_WORTH_KEEPING = 50
#: Deflate cannot compress more than this, so a dataset that claims more is incomplete.
MAX_PACKING = 1100
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: A survey keeps an array of up to this many values whole, and of a larger one this many along each side.
MAX_SURVEYED, SURVEYED_SIDE = 2**20, 64
#: After an array's name, this names its whole shape in a survey.
SHAPE = "#shape"
LIBRARIES = Path(__file__).parent.parent / "instruments" / "libraries.py"

Variables = Iterator[tuple[str, Any]]


def main(path: Path, folder: Path, max_bytes: int, kind: str) -> None:
    with path.open("rb") as file:
        head = file.read(520)
    is_hdf5 = HDF5_SIGNATURE in (head[:8], head[512:])
    size = path.stat().st_size if is_hdf5 else _unpacked_size(path, head, max_bytes)
    if kind in ("arrays", "survey"):
        _limit_memory(2**30 + 2 * size * (not is_hdf5))
        found = _hdf5(path) if is_hdf5 else _matlab(path)
    else:
        _limit_memory(2**30 + 8 * size)
        found = runpy.run_path(str(LIBRARIES))[kind](path)
    index: dict[str, Any] = {}
    room = min(max_bytes, MAX_PACKING * size)
    for name, value in surveyed(found) if kind == "survey" else found:
        if len(index) >= MAX_VARIABLES:
            break
        if isinstance(value, list):
            index[name] = value
            continue
        if 1 < value.size < MIN_WORTH_KEEPING and len(index) > MAX_VARIABLES // 20:
            continue
        if (room := room - value.size * value.dtype.itemsize) < 0:
            sys.exit(TOO_LARGE)
        index[name] = f"{len(index)}.npy"
        _save(value, folder / index[name])
    (folder / "index.json").write_text(json.dumps(index), encoding="utf-8")


def surveyed(variables: Variables) -> Variables:
    for name, value in variables:
        if not isinstance(value, list) and value.size > MAX_SURVEYED:
            yield name + SHAPE, [str(side) for side in value.shape]
            value = middle_of(value)
        yield name, value


def middle_of(array: Any) -> Any:
    starts = (max(side - SURVEYED_SIDE, 0) // 2 for side in array.shape)
    return array[tuple(slice(start, start + SURVEYED_SIDE) for start in starts)]


def _limit_memory(max_bytes: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (max_bytes, max_bytes))


def _save(value: Any, target: Path) -> None:
    if value.size < 2**22:
        np.save(target, np.asarray(value))
        return
    copy = np.lib.format.open_memmap(target, "w+", value.dtype, value.shape)
    axis = int(np.argmax(value.shape))
    step = max(2**22 * value.shape[axis] // value.size, 1)
    for start in range(0, value.shape[axis], step):
        part = (*[slice(None)] * axis, slice(start, start + step))
        copy[part] = value[part]


def _unpacked_size(path: Path, head: bytes, max_bytes: int) -> int:
    """Each variable of a version 7 file is deflated, and only inflating it tells its size."""
    size = path.stat().st_size
    if head[126:128] not in (b"IM", b"MI"):
        return size
    with path.open("rb") as file:
        file.seek(128)
        while len(tag := file.read(8)) == 8:
            kind, length = np.frombuffer(tag, "<u4" if head[126:128] == b"IM" else ">u4").tolist()
            end, inflater = file.tell() + length, zlib.decompressobj()
            while kind == 15 and (packed := file.read(min(2**14, end - file.tell()))):
                if (size := size + len(inflater.decompress(packed))) > min(max_bytes, 2**32):
                    sys.exit(TOO_LARGE)
            file.seek(end)
    return size


def _matlab(path: Path) -> Variables:
    from scipy.io import loadmat

    with path.open("rb") as file:
        variables = loadmat(file, simplify_cells=True)
    for name, value in variables.items():
        if not name.startswith("__"):
            yield from _flattened(name, value, MAX_NESTING)


def _flattened(name: str, value: Any, depth: int) -> Variables:
    if isinstance(value, dict):
        for key, inner in value.items() if depth else ():
            yield from _flattened(f"{name}/{key}", inner, depth - 1)
        return
    cells = value if isinstance(value, list) else None
    if cells is None:
        array = np.asarray(value)
        if array.dtype.kind in "iuf":
            yield name, array
        cells = (
            array.ravel()[:MAX_IN_CELL].tolist()
            if array.dtype.kind in "OU" and (array.ndim or array.dtype.kind == "U")
            else []
        )
    if cells and all(isinstance(cell, str) for cell in cells):
        yield name, [cell.strip()[:200] for cell in cells]
        return
    for number, cell in enumerate(cells[:MAX_IN_CELL] if depth else (), 1):
        yield from _flattened(f"{name}/{number}", cell, depth - 1)


def _hdf5(path: Path) -> Variables:
    import h5py

    with h5py.File(path, "r") as file:
        yield from _group("", file, MAX_NESTING)


def _group(name: str, group: Any, depth: int) -> Variables:
    import h5py

    yield from _attributes(name, group)
    for key in group if depth else ():
        link = group.get(key, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            sys.exit(POINTS_OUTSIDE)
        # The last of these names are OpenSignals' reduced copies of the signal, for zooming.
        if isinstance(link, h5py.HardLink) and key not in ("#refs#", "#subsystem#", "support"):
            yield from _node(f"{name}/{key}".lstrip("/"), group[key], depth - 1)


def _node(name: str, node: Any, depth: int) -> Variables:
    import h5py

    if isinstance(node, h5py.Group):
        yield from _group(name, node, depth)
        return
    if node.is_virtual or node.external:
        sys.exit(POINTS_OUTSIDE)
    kind = node.attrs.get("MATLAB_class")
    if node.attrs.get("MATLAB_empty") or node.attrs.get("MATLAB_object_decode") or not node.size:
        return
    if node.dtype.kind in "iuf" and kind != b"char":
        yield name, node
        yield from _attributes(name, node)
    elif node.size > 2**16:
        return
    elif kind == b"char":
        yield name, ["".join(map(chr, row)).strip()[:200] for row in np.atleast_2d(node[()].T)[:MAX_IN_CELL]]
    elif h5py.check_string_dtype(node.dtype):
        yield from _flattened(name, np.asarray(node.asstr(errors="replace")[()]), 0)
    elif h5py.check_ref_dtype(node.dtype) and depth:
        cells = node[()].ravel()[:MAX_IN_CELL]
        found = [
            each
            for n, cell in enumerate(cells, 1)
            for each in _node(f"{name}/{n}", node.file[cell], depth - 1)
        ]
        texts = [value[0] for _, value in found if isinstance(value, list) and len(value) == 1]
        yield from [(name, texts)] if len(texts) == len(cells) else found


def _attributes(name: str, node: Any) -> Variables:
    for key in node.attrs if "MATLAB_class" not in node.attrs else ():
        value = node.attrs[key]
        text = value.decode(errors="replace") if isinstance(value, bytes) else value
        yield from _flattened(f"{name}/{key}".lstrip("/"), text, 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
