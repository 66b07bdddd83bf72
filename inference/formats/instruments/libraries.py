"""The calls to the libraries that read these formats. It imports nothing of Beatmark's, so it can run apart.

Each function yields variables by name. Channel N has `N.samples`, `N.text` (its name and unit), `N.numbers`
(its rate in Hz, and the step and offset that give its unit), and any `N.times` in seconds. The file may have
`patient` (names, number and birth date), `start` and `warnings`.
"""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

Variables = Iterator[tuple[str, Any]]

#: A slower stream that states no rate holds events, such as beats.
MIN_IRREGULAR_HZ = 40


def _channel(
    number: int, name: str, unit: str, samples: Any, fs: float, step: float, offset: float
) -> Variables:
    yield f"{number}.text", [str(name or ""), str(unit or "")]
    yield f"{number}.numbers", np.array([fs, step, offset], float)
    yield f"{number}.samples", np.asarray(samples)


def cart(path: Path) -> Variables:
    from ecgdatakit import FileParser

    record = FileParser().parse(path, auto_scale=False)
    patient, start = record.patient, record.recording.date
    born = patient.birth_date.strftime("%Y-%m-%d") if patient.birth_date else ""
    yield "patient", [patient.patient_id, patient.last_name, patient.first_name, born]
    yield "start", [start.strftime("%H:%M:%S") if start else ""]
    for number, lead in enumerate(record.leads):
        scale = (lead.resolution, lead.offset) if lead.is_raw and lead.resolution else (1, 0)
        unit = (lead.resolution_unit if lead.resolution else "") if lead.is_raw else lead.units
        yield from _channel(number, lead.label, unit, lead.samples, lead.sampling_rate, *scale)


def acq(path: Path) -> Variables:
    import bioread

    for number, each in enumerate(bioread.read(str(path)).channels):
        scale = each.raw_scale_factor, each.raw_offset
        yield from _channel(number, each.name, each.units, each.raw_data, each.samples_per_second, *scale)


def xdf(path: Path) -> Variables:
    import pyxdf

    damage: list[logging.LogRecord] = []
    logger = logging.getLogger("pyxdf")
    logger.addHandler(handler := logging.Handler(logging.ERROR))
    handler.emit = damage.append  # type: ignore[assignment,method-assign]
    with path.open("rb") as file:
        # Its smoothing of the times would hide any dropout of under a second.
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    yield "warnings", ["is damaged or cut short, and what could not be read is missing."] * bool(damage)
    number = 0
    for stream in streams:
        info, series = stream["info"], stream["time_series"]
        if isinstance(series, list) or len(series) < 2:  # markers, or nothing
            continue
        stated = float(info["nominal_srate"][0])
        nominal = stated or (len(series) - 1) / (float(np.ptp(stream["time_stamps"])) or np.inf)
        if not stated and nominal < MIN_IRREGULAR_HZ:
            continue
        described = _inside(info, "desc", "channels").get("channel") or []
        kind = " ".join(filter(None, (_inside(info, "type"), _inside(info, "name"))))
        yield f"{number}.times", np.asarray(stream["time_stamps"], float)
        for at in range(series.shape[1]):
            own = described[at] if at < len(described) else {}
            label, unit = _inside(own, "label"), _inside(own, "unit")
            yield f"{number}.stream", [f"{_inside(own, 'type') or kind}"]
            yield from _channel(number, label, unit, series[:, at], nominal, 1, 0)
            number += 1


def _inside(node: Any, *keys: str) -> Any:
    """pyxdf gives each XML element as a list. Return the first at this path, or an empty dictionary."""
    for key in keys:
        node = ((node or {}).get(key) or [{}])[0]
    return node or {}
