"""Making a recording of what a function of `libraries.py` yields."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from inference.formats.arrays.reader import unpacked
from inference.formats.arrays.variables import Variables
from inference.formats.channels import calibration, is_voltage
from inference.formats.headers import checked_number, person_key, refusing_damage, time_in
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.values import lead_of, lead_of_integers


@contextmanager
def read_apart(path: Path, function: str, format_name: str, limits: Limits) -> Iterator[Variables]:
    """Run one of `libraries.py`'s functions in a separate process, with limits on memory and time."""
    with (
        tempfile.TemporaryDirectory(prefix="beatmark-", ignore_cleanup_errors=True) as scratch,
        refusing_damage(path, format_name),
    ):
        yield unpacked(path, Path(scratch), limits, function)


def channel_numbers(variables: Variables) -> list[int]:
    return list(takewhile(lambda number: f"{number}.samples" in variables, count()))


def source_of(path: Path, variables: Variables, unit: str | None, limits: Limits) -> Source[Lead]:
    numbers = channel_numbers(variables)
    limits.check_listed_channels(path.name, len(numbers))
    patient = tuple(variables.get("patient", ()))
    has_unit = any(is_voltage(variables[f"{number}.text"][1]) for number in numbers)
    return Source(
        name=path.stem,
        leads=tuple(lead_in(variables, number, unit) for number in numbers),
        start_time=time_in(variables.get("start", [""])[0]),
        warnings=tuple(f"{path.name} {text}" for text in variables.get("warnings", ())),
        unstated=frozenset(() if has_unit else ["unit"]),
        person=person_key(*patient[:3]),
        identity=patient,
    )


def lead_in(variables: Variables, number: int, given_unit: str | None) -> Lead:
    (name, stated), samples = variables[f"{number}.text"], variables[f"{number}.samples"]
    fs, step, offset = variables[f"{number}.numbers"].tolist()
    if checked_number(fs) < 0:
        raise ValueError("time that runs backwards")
    is_whole = samples.dtype.kind in "iu" or not (samples % 1).any()  # NaN is not whole
    if not (is_whole and len(samples) and -(2**31) < samples.min() <= samples.max() < 2**31):
        return lead_of(name, fs, samples * checked_number(step) + offset, stated, given_unit)
    gain, unit = calibration(1 / checked_number(step), stated, given_unit)
    integers = np.array(samples, samples.dtype if samples.dtype.kind in "iu" else np.int32)
    return replace(
        lead_of_integers(name, fs, integers, gain, unit=unit), baseline=int(np.int32(round(-offset / step)))
    )
