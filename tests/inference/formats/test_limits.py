"""Files that claim more than they hold are refused by a process with little memory and little time."""

import resource
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest

from tests.inference.formats import written

MICROVOLTS = written.beating(250)
MEMORY_BYTES, PROCESSOR_S = 2**29, 10


def patched(path, at, new):
    content = bytearray(path.read_bytes())
    at = content.index(at) if isinstance(at, bytes) else at
    content[at : at + len(new)] = new
    path.write_bytes(content)


def wfdb(path, length=1500, file="r.dat"):
    path.with_name("r.dat").write_bytes(bytes(3000))
    written.text(path, f"r 1 250 {length}", f"{file} 16 200")


def edf(at, new):
    return lambda path: patched(written.edf(path, MICROVOLTS, 250), at, new)


def zeros(path, *names, mebibytes):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            with archive.open(name, "w") as member:
                member.writelines(bytes(2**20) for _ in range(mebibytes))


def npy(path):
    np.save(path.with_suffix(".npy"), np.zeros(1000))
    patched(path.with_suffix(".npy").rename(path), b"(1000,), }", b"(999999999999,), }")


def hdf5(**dataset):
    def write(path):
        import h5py

        with h5py.File(path, "w") as file:
            file["fs"] = 250
            file.create_dataset("ecg", dtype="i2", **dataset)

    return write


def matlab(path):
    packed = zlib.compress(bytes(2**26), 1)
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed)) + packed)


def entities(path):
    levels = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    path.write_text(f'<!DOCTYPE a [<!ENTITY e0 "1 2">{levels}]><AnnotatedECG>&e9;</AnnotatedECG>')


CASES = {
    "wfdb length": (lambda path: wfdb(path, 6 * 10**8), "holds 6.0 s of the"),
    "wfdb name": (lambda path: wfdb(path, file="../r.dat"), "outside its folder"),
    "edf records": (edf(236, b"99999999"), "holds 6.0 s of the"),
    "edf signals": (edf(252, b"9999"), "ends inside its EDF header"),
    "edf samples": (edf(b"250     ", b"99999999"), "holds no samples"),
    "edf duration": (edf(244, b"9999999 "), "BEATMARK_MAX_DAYS"),
    "ishne": (lambda path: written.ishne(path, MICROVOLTS, 250, count=2**31 - 1), "holds 6.0 s of the"),
    "dicom": (
        lambda path: patched(
            written.dicom(path, MICROVOLTS, 250), struct.pack("<I", 1500), b"\xff\xff\xff\x7f"
        ),
        "holds 6.0 s",
    ),
    "kardia": (
        lambda path: patched(written.kardia(path, MICROVOLTS, 250), b"ecg ", b"ecg \xff\xff\xff\xff"),
        "ends inside a block",
    ),
    "numpy": (npy, "damaged or incomplete"),
    "hdf5 size": (hdf5(shape=(10**11,), chunks=(1000,)), "claims more than it holds"),
    "hdf5 name": (hdf5(shape=(1500,), external=[("r.dat", 0, 3000)]), "outside itself"),
    "matlab": (matlab, "BEATMARK_MAX_ARCHIVE_BYTES"),
    "xml": (entities, "damaged"),
    "zip": (lambda path: zeros(path, "r.dat", mebibytes=40), "BEATMARK_MAX_ARCHIVE_BYTES"),
    "zip name": (lambda path: zeros(path, "../r.dat", mebibytes=1), "outside its folder"),
    "npz": (lambda path: zeros(path, "ecg.npy", mebibytes=40), "BEATMARK_MAX_ARCHIVE_BYTES"),
    "xlsx": (lambda path: zeros(path, "xl/workbook.xml", mebibytes=40), "unpacks too large"),
    "table": (
        lambda path: written.text(
            path, "time (s),mV", *(f"{n / 250 + 1e9 * (n > 900)},{n % 9}" for n in range(1500))
        ),
        "wholly gaps",
    ),
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_S, PROCESSOR_S))


@pytest.mark.parametrize("case", CASES)
def test_it_is_refused_in_one_line(case, tmp_path):
    write, words = CASES[case]
    write(tmp_path / "r")
    done = subprocess.run(
        [sys.executable, Path(__file__).parents[3] / "manage.py", "inspect", tmp_path / "r"],
        env={"BEATMARK_MAX_ARCHIVE_BYTES": str(2**25), "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=capped,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert words in done.stderr
