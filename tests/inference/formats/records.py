"""Small records for tests, made without the code under test."""

import numpy as np
import wfdb

from inference.formats import Lead, open_source, read_labels


def write_record(folder, name="rec", integers=None, fs=100, calibration="200/mV", leads=("II",), seconds=10):
    """A format 16 record, and its header's path. `integers` has one column a lead."""
    if integers is None:
        integers = np.arange(round(seconds * fs) * len(leads)) % 97
    integers = np.asarray(integers).reshape(-1, len(leads))
    folder.mkdir(parents=True, exist_ok=True)
    integers.astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name} {len(leads)} {fs} {len(integers)}"]
    lines += [f"{name}.dat 16 {calibration} 16 0 0 0 0 {lead}" for lead in leads]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / f"{name}.hea"


def write_marks(header, marks, extension="atr", **options):
    """Annotate a record through the wfdb package. A mark is (sample, symbol) or (sample, symbol, text)."""
    wfdb.wrann(
        header.stem,
        "marks",
        np.array([mark[0] for mark in marks]),
        symbol=[mark[1] for mark in marks],
        aux_note=[mark[2] if len(mark) > 2 else "" for mark in marks],
        write_dir=str(header.parent),
        **options,
    )
    header.with_suffix(".marks").rename(header.with_suffix(f".{extension}"))


def marks_in(path):
    """(sample, symbol, text) for each annotation, as the wfdb package reads them."""
    found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    texts = [text.rstrip("\0") for text in found.aux_note]
    return list(zip(found.sample.tolist(), found.symbol, texts, strict=True))


def labels_of(header, extension="atr"):
    return read_labels(header, extension, open_source(header).lead())


def lead_of(integers, name="II", fs=100.0, gain=200.0, **options):
    integers = np.asarray(integers, np.int32)
    return Lead(
        name=name, fs=fs, length=len(integers), gain=gain, fetch=lambda a, b: integers[a:b], **options
    )


def everything(lead):
    return lead.read(0, lead.length).tolist()
