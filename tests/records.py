"""Records for tests that run without the reference databases."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from sleepecg import get_toy_ecg

FS = 360


@cache
def real_ecg():
    """Five minutes of MIT-BIH record 208 as integers at 200 a millivolt, from the sleepecg package."""
    return np.round(get_toy_ecg()[0] * 200).astype(np.int16)


def write_record(folder, name, start_s=0, seconds=90):
    """Write a part of that ECG as a WFDB record, and return its header's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for file_name, content in _record_files(name, start_s, seconds).items():
        (folder / file_name).write_bytes(content)
    return folder / f"{name}.hea"


@cache
def _record_files(name, start_s, seconds):
    """wfdb is slow to write a record, and most tests ask for the same few."""
    with tempfile.TemporaryDirectory() as folder:
        _write(Path(folder), name, real_ecg()[round(start_s * FS) : round((start_s + seconds) * FS)])
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def write_long_record(folder, name, hours):
    """That ECG, over and over."""
    folder.mkdir(parents=True, exist_ok=True)
    samples = np.resize(real_ecg(), round(3600 * hours * FS)).astype("<i2")
    samples.tofile(folder / f"{name}.dat")
    (folder / f"{name}.hea").write_text(f"{name} 1 {FS} {len(samples)}\n{name}.dat 16 200/mV\n")
    return folder / f"{name}.hea"


def _write(folder, name, samples):
    folder.mkdir(parents=True, exist_ok=True)
    layout = {"units": ["mV"], "sig_name": ["MLII"], "fmt": ["16"], "adc_gain": [200], "baseline": [0]}
    wfdb.wrsamp(name, fs=FS, d_signal=samples[:, None], write_dir=str(folder), **layout)
    return folder / f"{name}.hea"


def write_marks(header, extension, marks):
    """Write (sample, symbol) or (sample, symbol, text) as an annotation file beside a record."""
    marks = sorted(((*mark, "")[:3] for mark in marks), key=lambda mark: mark[0])
    samples, symbols, texts = zip(*marks, strict=True)
    # wrann refuses an extension with a digit.
    wfdb.wrann(
        header.stem,
        "tmp",
        np.array(samples),
        list(symbols),
        aux_note=list(texts),
        write_dir=str(header.parent),
    )
    header.with_suffix(".tmp").replace(header.with_suffix(f".{extension}"))
