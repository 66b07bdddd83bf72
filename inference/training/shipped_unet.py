"""Training the shipped U-Net in two stages.

A teacher learns from people's marks. It then labels twelve-lead strips by the agreement of their leads, and
training continues on both kinds of label.
"""

import csv
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from inference.architectures.unet.consensus import agreed_leads
from inference.architectures.unet.decoding import MapReader
from inference.examples.example import Example
from inference.formats.wfdb.annotations import read_annotations
from inference.formats.wfdb.waves import read_bounds
from inference.recipes import Recipe
from inference.training import Step, train
from inference.training.model_storage import keras_model, to_litert
from inference.training.public_datasets import is_validation, load
from inference.versions import LITERT_FILE, Version, load_version

#: The network learns from a strip's first lead and from this many of its others.
OTHER_LEADS = 2
#: The teacher's share of the whole run, for reporting progress.
TEACHER_SHARE = 0.38
STUDENT_RATE = 3e-3
PACED_SUBJECTS = ("mitdb/102", "mitdb/104")


def train_unet(
    recipe: Recipe,
    examples: Sequence[Example],
    data: Path,
    strip_databases: Sequence[str],
    out: Path,
    progress: Callable[[Step], None],
) -> Version:
    """Train both stages into the folder `out`, from `examples` and the strips of the named databases."""

    def report(first: float, last: float) -> Callable[[Step], None]:
        return lambda step: progress(replace(step, fraction=first + (last - first) * step.fraction))

    marked = marked_examples(examples, data)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        teacher = train_teacher(recipe, marked, Path(scratch) / "teacher", report(0, TEACHER_SHARE))
        strips = [lead for name in strip_databases for lead in model_labelled_strips(data, name, teacher)]
        return train_student(recipe, marked, strips, teacher, out, report(TEACHER_SHARE, 1))


def marked_examples(examples: Sequence[Example], data: Path) -> list[Example]:
    """Add the cardiologists' P waves and QRS ends to the leads of LUDB and the QT Database.

    The paced records of MIT-BIH go last, since the order decides which windows a seed draws.
    """
    marked = []
    for example in sorted(examples, key=lambda example: example.name.startswith(PACED_SUBJECTS)):
        database, record, lead = example.name.split("/")
        extension = {"ludb": lead, "qtdb": "q1c"}.get(database)
        marks = read_annotations(data / database / f"{record}.{extension}").marks if extension else None
        marked.append(example if marks is None else replace(example, bounds=read_bounds(marks)))
    return marked


def train_teacher(
    recipe: Recipe, marked: Sequence[Example], out: Path, progress: Callable[[Step], None]
) -> Version:
    return train(recipe, *_divided(marked), out, name="teacher", progress=progress, allow_refit=False)


def model_labelled_strips(data: Path, database: str, teacher: Version) -> list[Example]:
    """Return leads of a database's twelve-lead training strips, with the marks that the leads agree on."""
    with (data / database / "diagnoses.csv").open(newline="", encoding="utf-8") as file:
        rhythms = {row["record"]: row["rhythm"] for row in csv.DictReader(file)}
    assert isinstance(teacher.model, MapReader)
    rng, examples = np.random.default_rng(0), []
    # The validation subjects stay unseen, for the other tasks to validate on.
    training, _ = _divided(load(data, database))
    for record, group in groupby(training, lambda example: example.name.split("/")[1]):
        leads = list(group)
        chosen = [0, *(1 + rng.choice(len(leads) - 1, OTHER_LEADS, replace=False)).tolist()]
        examples += agreed_leads(leads, chosen, teacher.model, has_no_p=rhythms[record] in ("AF", "flutter"))
    return examples


def train_student(
    recipe: Recipe,
    marked: Sequence[Example],
    strips: Sequence[Example],
    teacher: Version,
    out: Path,
    progress: Callable[[Step], None],
) -> Version:
    """Continue from the teacher's weights, at a learning rate that lets the network change freely."""
    training, validation = _divided(marked)
    recipe = replace(recipe, settings={"learning_rate": STUDENT_RATE})
    student = train(
        recipe,
        [*training, *strips],
        validation,
        out,
        name=recipe.architecture,
        parent=teacher,
        progress=progress,
    )
    student = replace(student, training=student.training | {"parent": None})
    student.save()
    # Weights of 8 bits run more than twice as fast, and were as accurate on the validation subjects.
    (out / LITERT_FILE).write_bytes(to_litert(keras_model(student), student.model.input_shapes(), bits=8))
    return load_version(out)


def _divided(examples: Sequence[Example]) -> tuple[list[Example], list[Example]]:
    return [e for e in examples if not is_validation(e)], [e for e in examples if is_validation(e)]
