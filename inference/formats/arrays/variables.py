"""Finding an ECG, its rate, its unit and its leads' names among a file's variables."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from inference.errors import InputError
from inference.formats.channels import ECG_NAME, ECG_WORD, OTHER_NAME, is_voltage
from inference.formats.devices.opensignals import channel_name
from inference.formats.headers import time_in
from inference.formats.identity import keyed_identity
from inference.formats.tables.cells import SECONDS, name_and_unit
from inference.formats.tables.columns import TIME_NAME
from inference.formats.tables.table import Table, table_of

#: Arrays and lists of texts, by a path such as ECG/data.
Variables = dict[str, Any]
Columns = list[tuple[str, str, Any]]

MIN_SAMPLES = 50
SIGNAL_NAME = re.compile(r"(p_?)?sig(nal)?s?|val|data|samples|trial|x|y", re.IGNORECASE)
RATE_NAME = re.compile(
    r"(?i)(e[ck]g_?)?(f_?s|sr|s_?freq|s_?rate|fsamp(le)?"
    r"|(sampl(e|ing)[ _]?)?(rate|freq(uency)?))(_?(hz|e[ck]g))?"
)
LEAD_NAMES_KEY = re.compile(
    r"(?i)labels?|titles|leads?|(sig(nal)?|ch(an(nel)?)?|lead)_?(name|label)s?|channels"
)
#: One text under such a name may be about the patient, but one for each of several channels is not.
CHANNEL_NAMES_KEY = re.compile(rf"{LEAD_NAMES_KEY.pattern}|names?|desc(ription)?s?|columns|signals")
TITLE_KEYS, SAMPLES_KEYS = ("title", "label", "name"), ("values", "data", "signal")
#: With more unnamed rows than a resting ECG has leads, they may be recordings.
MAX_USUAL_LEADS = 16
GAIN_NAME = re.compile(r"(?i)(\w+_)?(gain|scale)")
UNITS_NAME = re.compile(r"(?i)(\w+_)?units?")


def table_in(file_name: str, variables: Variables) -> Table:
    if {"data", "datastart", "dataend", "samplerate"} <= variables.keys():
        return _labchart(file_name, variables)
    if devices := [name.partition("/")[0] for name in variables if re.fullmatch(r"[^/]+/raw/nSeq", name)]:
        return _opensignals(devices[0], variables)
    identity, person = keyed_identity(_fields(variables))
    variables = _named_by_title(variables)
    arrays = {
        name: np.asarray(value).squeeze() for name, value in variables.items() if not isinstance(value, list)
    }
    series = {name: array for name, array in arrays.items() if array.ndim and max(array.shape) >= MIN_SAMPLES}
    candidates = [name for name in series if not is_time(name)]
    if not candidates:
        raise InputError(f"{file_name} has no array that is long enough to be an ECG.")
    best = likeliest({name: series[name].shape for name in candidates})
    # Another sensor's struct has a rate and a unit of its own.
    foreign = {_struct(name) for name in candidates if not _struct(best).startswith(_struct(name))}
    variables, arrays, series = (
        {name: each[name] for name in each if _struct(name) not in foreign or _is_ecg(name)}
        for each in (variables, arrays, series)
    )
    if series[best].ndim > 2:
        shape = " × ".join(map(str, series[best].shape))
        raise InputError(
            f"{file_name} has an array of {shape}. Save it as samples × leads, or as recordings × "
            "samples × leads."
        )
    length, has_name = max(series[best].shape), _is_ecg(best) or SIGNAL_NAME.fullmatch(own_name(best))
    columns: Columns = []
    for name, array in sorted(series.items(), key=lambda each: each[0] != best):
        belongs = array.shape == (length,) and (is_time(name) or _is_ecg(name) or not has_name)
        columns += _columns(name, array, variables, name == best) if name == best or belongs else []
    scalars = {name: float(array) for name, array in arrays.items() if not array.ndim}
    nearest = sorted(scalars, key=lambda name: (_struct(name) != _struct(best), not _is_ecg(name)))
    rates = [scalars[name] for name in nearest if _is_rate(name)]
    if arrays.get("isi", np.zeros(2)).ndim == 0 and (period := float(arrays["isi"])):  # AcqKnowledge
        rates.append(1 / (period * SECONDS[variables["isi_units"][0]]))
    trials = sum(name != best and own_name(name) == own_name(best) and name[-1].isdigit() for name in series)
    warnings = [f"{file_name} has {trials + 1} stretches of signal, and only one was read."] * bool(trials)
    if (rows := series[best].size // length) > MAX_USUAL_LEADS and not channel_names(variables, rows):
        warnings.append(f"The {rows} unnamed rows of {file_name} were taken as the leads of one recording.")
    has_gain = any(
        GAIN_NAME.fullmatch(own_name(name)) and (value != 1).any() for name, value in arrays.items()
    )
    if has_gain and not (np.nan_to_num(series[best].ravel("K")[:5000]) % 1).any():
        columns = [(name, "" if is_voltage(unit) else unit, values) for name, unit, values in columns]
        warnings.append(
            f"{file_name} has a gain, but not whether to multiply or divide, so it was not applied."
        )
    fs = next((rate for rate in rates if 1e-3 < rate < 1e9), None)
    return table_of(columns, fs=fs, warnings=warnings, identity=identity, person=person)


def _named_by_title(variables: Variables) -> Variables:
    """Where each channel is a struct, as in Spike2's export, name its samples after its telling title."""
    renamed = dict(variables)
    for name, value in variables.items():
        struct, _, key = name.rpartition("/")
        samples = next((f"{struct}/{each}" for each in SAMPLES_KEYS if f"{struct}/{each}" in renamed), None)
        if not (samples and key.casefold() in TITLE_KEYS and isinstance(value, list) and len(value) == 1):
            continue
        if ECG_NAME.search(title := value[0].replace("/", " ")) or OTHER_NAME.search(title):
            renamed[f"{struct}/{title}"] = renamed.pop(samples)
        if np.size(period := variables.get(f"{struct}/interval", ())) == 1 and 0 < np.ravel(period)[0] < 1:
            renamed[f"{struct}/fs"] = np.array(float(f"{1 / np.ravel(period)[0]:.9g}"))
    return renamed


def _is_rate(name: str) -> bool:
    """A struct of rates may have a field for each sensor."""
    *outer, own = name.split("/")
    return bool(
        RATE_NAME.fullmatch(own_name(name)) or (outer and _is_ecg(own) and RATE_NAME.fullmatch(outer[-1]))
    )


def _fields(variables: Variables) -> Iterator[tuple[str, str]]:
    """Return single texts and numbers by name. In Beatmark's exports they include `name` and `subject`."""
    for name, value in variables.items():
        parts = [part for part in name.split("/") if not part.isdigit()]
        if np.size(value) == 1 and name not in ("name", "subject"):
            text = str(np.ravel(value)[0]).removesuffix(".0")
            yield " ".join(parts[-2:]), text
            if len(parts) > 1 and parts[-1].casefold() != "name":
                yield parts[-1], text


def likeliest(shapes: Mapping[str, tuple[int, ...]]) -> str:
    """Choose the array that is named most like an ECG, and among those the largest."""
    return max(shapes, key=lambda name: (*_ecg_name_score(name), math.prod(shapes[name])))


def channel_names(variables: Variables, count: int) -> list[str]:
    """Return the names that the file gives to so many channels, or none."""
    return next(_texts(variables, CHANNEL_NAMES_KEY if count > 1 else LEAD_NAMES_KEY, count), [])


def _ecg_name_score(name: str) -> tuple[bool, bool, bool]:
    """Score how strongly an array's name, and those of the structs around it, suggest an ECG."""
    is_named = _is_ecg(name) or bool(SIGNAL_NAME.fullmatch(own_name(name)))
    is_other = any(map(OTHER_NAME.search, name.split("/")))
    return not is_other, is_named, bool(re.search(ECG_WORD, _struct(name), re.IGNORECASE))


def _struct(name: str) -> str:
    return "".join([f"{part}/" for part in name.split("/") if not part.isdigit()][:-1])


def own_name(name: str) -> str:
    """A variable's own name, without the structs around it or its place in a cell."""
    return next((part for part in reversed(name.split("/")) if not part.isdigit()), "")


def is_time(name: str) -> bool:
    return bool(
        TIME_NAME.search(name_and_unit(own_name(name))[0] or "time" * bool(name)) or own_name(name) == "tm"
    )


def _is_ecg(name: str) -> bool:
    return bool(ECG_NAME.search(own_name(name))) and not is_time(name)


def _texts(variables: Variables, form: re.Pattern[str], count: int) -> Iterator[list[str]]:
    """Find the lists of `count` texts whose name matches `form`, in one variable or an array of structs."""
    gathered: dict[str, list[str]] = {}
    for name, value in variables.items():
        if isinstance(value, list) and form.fullmatch(own_name(name)) and own_name(name) != "isi_units":
            gathered.setdefault(re.sub(r"/\d+", "", name), []).extend(value)
    return (texts for texts in gathered.values() if len(texts) == count)


def _columns(name: str, array: Any, variables: Variables, is_main: bool) -> Columns:
    own, unit = name_and_unit(own_name(name))
    if is_time(name):
        return [("time", unit, array)]
    rows = np.atleast_2d(array.T if array.shape[0] == max(array.shape) else array)
    # A variable may be named after its patient, so only a lead's name is kept.
    names = [
        own
        if _is_ecg(name) and len(rows) == 1 and len(own) <= 8
        else "ECG" * (_is_ecg(name) and len(rows) == 1)
    ] * len(rows)
    names = (channel_names(variables, len(rows)) or names) if is_main else names
    shared = [texts[0] for texts in _texts(variables, UNITS_NAME, 1) if is_voltage(texts[0])]
    units = next(_texts(variables, UNITS_NAME, len(rows)), []) if is_main and len(rows) > 1 else []
    return list(zip(names, units or [unit or next(iter(shared), "")] * len(rows), rows, strict=True))


def _labchart(file_name: str, variables: Variables) -> Table:
    """Read LabChart's layout: one vector holds every block of every channel, at positions counted from 1."""
    titles, data = variables["titles"], np.ravel(variables["data"])
    starts, stops, rates, units = (
        np.reshape(variables[name], (len(titles), -1))
        for name in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    block = int((stops - starts).max(axis=0).argmax())
    main = next(
        (at for at, title in enumerate(titles) if ECG_NAME.search(title)), int(rates[:, block].argmax())
    )
    columns: Columns = []
    for at, title in enumerate(titles):
        if rates[at, block] == rates[main, block] > 0:
            values = data[int(starts[at, block]) - 1 : int(stops[at, block])]
            if "scaleunits" in variables:
                offset, scale = (
                    np.reshape(variables[n], starts.shape)[at, block] for n in ("scaleoffset", "scaleunits")
                )
                values = (values + offset) * scale
            columns.append(
                (title, variables["unittext"][int(units[at, block]) - 1] * bool(units[at, block] > 0), values)
            )
    blocks = starts.shape[1]
    warnings = [f"{file_name} has {blocks} blocks, and only the longest was read."] * (blocks > 1)
    return table_of(columns, fs=float(rates[main, block]), warnings=warnings)


def _opensignals(device: str, variables: Variables) -> Table:
    columns: Columns = []
    for name in variables:
        if re.fullmatch(re.escape(device) + r"/raw/channel_\d+", name):
            sensor, label = (variables.get(f"{name}/{key}", [""])[0] for key in ("sensor", "label"))
            columns.append((channel_name(sensor, label), "", np.ravel(variables[name])))
    start = time_in(variables.get(f"{device}/time", [""])[0])
    return table_of(columns, fs=float(variables[f"{device}/sampling rate"]), start_time=start)
