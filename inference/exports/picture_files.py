"""The pictures export: a PNG for each window or beat, in a folder for each split and class."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from inference.analysis.pipeline import with_detected_beats
from inference.curation.selection import Selection
from inference.examples.class_sets import BEAT_SETS, WINDOW_SETS, Positions, beats_by_class, windows_by_class
from inference.examples.example import Example
from inference.examples.excerpts import excerpts
from inference.labels.schema import Flutter
from inference.pictures import PICTURES

#: How many pictures are drawn at a time, which bounds the memory.
BATCH_SIZE = 64

Places = dict[str, Positions]


def select_positions(
    examples: Sequence[Example], name: str, selection: Selection, flutter: Flutter
) -> list[Places]:
    """Each example's windows or beats by class: the selection's classes if they suit the picture."""
    picture = PICTURES[name]
    suited = selection.classes in (WINDOW_SETS if picture.seconds else BEAT_SETS)
    classes = selection.classes if suited else picture.classes
    found = [
        windows_by_class(example, classes, picture.seconds, flutter, with_beats=picture.needs_beats)
        if picture.seconds
        else beats_by_class(example, classes)
        for example in examples
    ]
    rng = np.random.default_rng(selection.seed)
    for kind in found[0]:
        sizes = [len(places[kind]) for places in found]
        kept = rng.permutation(sum(sizes)) < (selection.most_a_class or sum(sizes))
        for places, stays in zip(found, np.split(kept, np.cumsum(sizes)), strict=False):
            places[kind] = places[kind][stays]
    return found


def write(example: Example, name: str, places: Places, folder: Path) -> Iterator[Path]:
    """Write the pictures.

    Each is named after its recording and the sample of its window's start or its R peak.
    """
    picture = PICTURES[name]
    example = with_detected_beats(example) if picture.needs_beats else example
    for kind, positions in places.items():
        for chunk, first, at in excerpts(example, positions, picture.seconds or 0):
            (folder / kind).mkdir(parents=True, exist_ok=True)
            for part in np.split(at, range(BATCH_SIZE, len(at), BATCH_SIZE)):
                for position, png in zip(
                    part.tolist(), picture.as_png(chunk, part, picture.size), strict=True
                ):
                    path = folder / kind / f"{example.name}-{first + position}.png"
                    path.write_bytes(png)
                    yield path
