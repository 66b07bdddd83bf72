"""The public databases as examples, from a folder that holds each one and a `splits.csv`."""

import csv
import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from inference.errors import InputError
from inference.examples.example import Example, annotation_fingerprint
from inference.formats import Lead, open_source, read_labels
from inference.formats.wfdb.header import read_header
from inference.labels.optional_marks import labels_with_only
from inference.labels.schema import Labels, Origin, Rhythm, Span
from inference.signal.samples import fingerprint

#: The strips of these databases have no marks, and a row in a `diagnoses.csv` instead.
DIAGNOSED = ("chapman", "ptbxl")
STRIP_RHYTHMS = {"N": Rhythm.NSR, "A": Rhythm.AF, "O": Rhythm.OTHER, "~": Rhythm.UNREADABLE}

# Training uses this share of each noise record, so that the rest can measure accuracy in noise.
NOISE_SHARE = 2 / 3

SAMPLE_SOURCE = "mitdb/208/MLII"
MITDB_GAIN = 200

# MIT-BIH has few training subjects with AF or many A beats, so its validation subjects are fixed.
MITDB_VALIDATION = ("108", "114", "201", "223")
# In the other databases, about one subject in this many is used for validation.
VALIDATION_ONE_IN = 6


def load(data: Path, database: str, split: str = "train") -> list[Example]:
    """Load one example per lead into memory, named like `mitdb/101/MLII`, each record's leads in order."""
    try:
        with (data / "splits.csv").open(newline="", encoding="utf-8") as file:
            wanted = {(database, split), (database, f"paced-{split}")}
            rows = [row for row in csv.DictReader(file) if (row["database"], row["split"]) in wanted]
    except (OSError, KeyError) as error:
        raise InputError(f"{data} needs a splits.csv with the columns database, record and split.") from error
    headers = [data / database / f"{row['record']}.hea" for row in rows]
    if database == "ltafdb":
        return [_labels_only(header) for header in headers]
    strips = _strip_rhythms(data / database) if database == "cinc2017" else {}
    examples = [example for header in headers for example in _leads(header, strips.get(header.stem))]
    return _by_patient(examples, data / database) if database in DIAGNOSED else examples


def first_leads(examples: list[Example]) -> list[Example]:
    """Keep only each record's first lead, which is the one that analysis uses."""
    records: dict[str, Example] = {}
    for example in examples:
        records.setdefault(example.name.rpartition("/")[0], example)
    return list(records.values())


def is_validation(example: Example) -> bool:
    """Whether a training subject is held out for validation. The answer is the same for every task."""
    database, _, record = example.subject.partition("/")
    if database == "mitdb":
        return record in MITDB_VALIDATION
    digest = hashlib.sha256(example.subject.encode()).digest()
    return database != "nstdb" and int.from_bytes(digest[:4]) % VALIDATION_ONE_IN == 0


def subject_of(database: str, record: str) -> str:
    """Return a record's subject.

    The QT Database's excerpts of other databases keep their source's subject.
    """
    if database == "qtdb" and (excerpt := re.fullmatch(r"sel([128]\d\d)", record)):
        return f"{'svdb' if excerpt[1].startswith('8') else 'mitdb'}/{excerpt[1]}"
    return f"{database}/{record}"


def with_excerpts(records: Mapping[str, str]) -> dict[str, str]:
    """Add the site's sample ECG to the training `records` if they include the lead that it was cut from."""
    if SAMPLE_SOURCE not in records.values():
        return dict(records)
    from sleepecg import get_toy_ecg

    integers = (get_toy_ecg()[0] * MITDB_GAIN).round().astype("<i4")
    return {
        **records,
        hashlib.sha256(integers.tobytes()).hexdigest(): f"{SAMPLE_SOURCE} (sleepecg's excerpt)",
    }


def _leads(header: Path, strip: Rhythm | None) -> Iterator[Example]:
    database, record = header.parent.name, header.stem
    leads = open_source(header).leads
    length = int(len(leads[0]) * NOISE_SHARE) if database == "nstdb" else len(leads[0])
    signals = [lead[:length] for lead in leads]
    labels = None
    for index, lead in enumerate(leads):
        if database == "nstdb":
            labels = Labels(spans=(_whole(length, Rhythm.UNREADABLE),), covered=((0, length),))
        elif strip:
            labels = Labels(spans=(_whole(length, strip),))
        elif database in DIAGNOSED:
            labels = Labels()
        elif database == "ludb":
            labels, _ = read_labels(header, lead.name, lead)
        elif labels is None:
            labels, _ = read_labels(header, "q1c" if database == "qtdb" else "atr", lead)
        yield Example(
            name=f"{database}/{record}/{lead.name.replace('/', '-')}",
            subject=subject_of(database, record),
            fingerprint=fingerprint(lead),
            signal=signals[index],
            fs=lead.fs,
            labels=labels_with_only(labels, ()),  # `shipped_unet` adds the P waves and QRS ends
            other_leads=(*signals[:index], *signals[index + 1 :]),
        )


def _by_patient(examples: list[Example], folder: Path) -> list[Example]:
    """Give the strips of one patient one subject."""
    with (folder / "diagnoses.csv").open(newline="", encoding="utf-8") as file:
        patients = {f"{folder.name}/{row['record']}": row["patient"] for row in csv.DictReader(file)}
    return [replace(each, subject=f"{folder.name}/{patients[each.subject]}") for each in examples]


def _labels_only(header: Path) -> Example:
    described = read_header(header)
    if described.fs is None or described.frames is None:
        raise InputError(f"{header} must state its sampling rate and length.")
    extent = cast(Lead, SimpleNamespace(fs=described.fs, length=described.frames))
    name = f"{header.parent.name}/{header.stem}"
    known_by = annotation_fingerprint(header.stem, described.fs, described.frames)
    return Example(f"{name}/atr", name, known_by, None, described.fs, read_labels(header, "atr", extent)[0])


def _strip_rhythms(folder: Path) -> dict[str, Rhythm]:
    with (folder / "REFERENCE-v3.csv").open(newline="", encoding="utf-8") as file:
        return {record: STRIP_RHYTHMS[letter] for record, letter in csv.reader(file)}


def _whole(length: int, rhythm: Rhythm) -> Span:
    return Span(0, length, rhythm, origin=Origin.IMPORTED)
