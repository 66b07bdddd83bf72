"""The public databases as examples for rhythm and beat classes, each in the way that its labels need."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from inference.analysis.pipeline import with_detected_beats
from inference.architectures.rhythm_classes import NOT_AF_TEXT
from inference.examples.example import Example
from inference.labels.rhythm_subtypes import PACED, SVT, VF
from inference.labels.schema import FLUTTER_TEXT, Labels, Origin, Rhythm, Span
from inference.training.public_datasets import first_leads, load
from inference.training.strip_diagnoses import Diagnosis, with_diagnosis
from inference.versions import Version

DIAGNOSED_STRIPS = ("chapman", "ptbxl", "ludb", "cinc2017")
#: The words of a `diagnoses.csv`. An empty one is an unknown rhythm.
STRIP_RHYTHMS = {
    "sinus": (Rhythm.NSR, ""),
    "AF": (Rhythm.AF, ""),
    "flutter": (Rhythm.OTHER, FLUTTER_TEXT),
    "SVT": (Rhythm.OTHER, SVT),
    "paced": (Rhythm.OTHER, PACED),
    "": (None, ""),
}
#: The words of a LUDB header. The first that a header holds gives the rhythm.
LUDB_RHYTHMS = {"pacing": "paced", "Atrial fibrillation": "AF", "flutter": "flutter", "inus": "sinus"}


def load_rhythms(data: Path, database: str, waves: Version) -> list[Example]:
    """Load a database's training split. `waves` finds the beats where the database marks none."""
    examples = load(data, database)
    if database == "cudb":
        return [_with_fibrillation(example) for example in examples]
    if database in DIAGNOSED_STRIPS:
        strips = first_leads(examples)
        diagnoses = _diagnoses(data / database, strips)
        return [with_diagnosis(strip, found, waves) for strip, found in zip(strips, diagnoses, strict=True)]
    return [with_detected_beats(example, waves) for example in examples]


def _diagnoses(folder: Path, strips: list[Example]) -> Iterator[Diagnosis]:
    records = [strip.name.split("/")[1] for strip in strips]
    if folder.name == "cinc2017":
        return (_cinc_diagnosis(strip.labels.spans[0].rhythm) for strip in strips)
    if folder.name == "ludb":
        return (_ludb_diagnosis((folder / f"{record}.hea").read_text(encoding="utf-8")) for record in records)
    with (folder / "diagnoses.csv").open(newline="", encoding="utf-8") as file:
        rows = {row["record"]: row for row in csv.DictReader(file)}
    return (
        Diagnosis(*STRIP_RHYTHMS[row["rhythm"]], has_pac=row["pac"] == "1", has_pvc=row["pvc"] == "1")
        for row in map(rows.__getitem__, records)
    )


def _cinc_diagnosis(rhythm: Rhythm) -> Diagnosis:
    """Only the normal strips are free of ectopy. Most of the "other" strips are sinus rhythm with some."""
    if rhythm == Rhythm.NSR:
        return Diagnosis(rhythm, has_pac=False, has_pvc=False)
    return Diagnosis(rhythm, NOT_AF_TEXT if rhythm == Rhythm.OTHER else "")


def _ludb_diagnosis(header: str) -> Diagnosis:
    rhythm = next((name for words, name in LUDB_RHYTHMS.items() if words in header), "")
    return Diagnosis(
        *STRIP_RHYTHMS[rhythm],
        has_pac="Atrial extrasystole" in header,
        has_pvc="Ventricular extrasystole" in header,
    )


def _with_fibrillation(example: Example) -> Example:
    """Make spans of the VF between "[" and "]". The database marks every beat N, so no class is known."""
    edges = [note for note in example.labels.notes if note.symbol in ("[", "]")]
    stops = [*(note.sample for note in edges[1:]), example.length]
    spans = tuple(
        Span(note.sample, stop, Rhythm.OTHER, VF, Origin.IMPORTED)
        for note, stop in zip(edges, stops, strict=False)
        if note.symbol == "[" and note.sample < stop
    )
    beats = example.labels.beats.copy()
    beats["symbol"] = "Q"
    return replace(example, labels=Labels(beats, spans, example.labels.covered))
