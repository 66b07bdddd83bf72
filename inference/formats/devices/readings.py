"""A watch's reading as named fields: a row of a Withings or Fitbit table, or an object in JSON."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inference.formats.channels import is_voltage
from inference.formats.headers import checked_number, person_key, time_in
from inference.formats.identity import keyed_identity
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import name_and_unit, number
from inference.formats.tables.table import source_of, table_of

MIN_SAMPLES = 20
SAMPLES_KEY = re.compile(
    r"(e[ck]g|waveform|voltage)?(signal|samples|measurements|values|data|voltages)?([mu]v)?"
)
RATE_KEY = re.compile(r"(sampl(e|ing))?(frequency|rate|freq)(hz|hertz)?|fs|sfreq")
START_KEY = re.compile(r"date|start(time|date)?|readingtime|recordedat|timestamp")
#: Fitbit's Takeout states no rate or scale. Its web API gives these for the same readings.
FITBIT_HZ, FITBIT_PER_MV = 250.0, 10922.0
#: Only Withings, Fitbit and HealthKit exports have these keys. Each such export is of one account.
WATCH_KEYS = {"wearposition", "waveformsamples", "voltagemeasurements"}
#: When a file is split into readings, each gets this field, with a value that only they share.
SPLIT_FROM = "beatmark_split_from"

Fields = Mapping[str, Any]


def plain(key: str) -> str:
    return re.sub(r"[^a-z0-9]", "", key.casefold())


def samples_in(fields: Fields) -> dict[str, Any]:
    """Return the reading's lists of samples by name, or nothing if these fields are not a reading."""
    for key, value in fields.items():
        if key and SAMPLES_KEY.fullmatch(plain(key)):
            if _is_series(value):
                return {key: value}
            if isinstance(value, dict) and (
                leads := {name: each for name, each in value.items() if _is_series(each)}
            ):
                return leads
    return {}


def read_reading(
    path: Path, fields: Fields, fs: float | None, unit: str | None, limits: Limits
) -> Source[Lead]:
    by_key = {plain(key): value for key, value in fields.items()}
    lists, warnings = samples_in(fields), []
    rates = (number(str(value)) or 0 for key, value in by_key.items() if RATE_KEY.fullmatch(key))
    rate = next((each for each in rates if 0 < each < 1e9), None)
    per_mv = by_key.get("scalingfactor") or by_key.get("millivoltsscalingfactor")
    if "mainsfrequency" in by_key:  # Kardia
        per_mv = by_key.get("gain") or (
            by_key.get("amplituderesolution") and 1e6 / float(by_key["amplituderesolution"])
        )
    elif "waveformsamples" in by_key and not (rate or per_mv):
        rate, per_mv = FITBIT_HZ, FITBIT_PER_MV
        warnings.append(f"{path.name} states no rate or scale, so Fitbit's usual ones were taken.")
    stated = next((str(by_key[key]) for key in ("unit", "units") if is_voltage(str(by_key.get(key)))), "")
    columns = [column for name, series in lists.items() for column in _columns(name, series, len(lists) > 1)]
    if per_mv:
        columns = [(name, "mV", values / checked_number(float(per_mv))) for name, _, values in columns]
    elif "wearposition" in by_key:  # Withings: a watch gives µV, and a blood pressure monitor mV
        stated = "uV" if np.nanmax(np.abs(columns[0][2])) > 30 else "mV"
    elif "voltagemeasurements" in by_key:  # HealthKit's own unit
        stated = stated or "V"
    length = min(len(values) for _, _, values in columns)
    identity, person = keyed_identity(_texts(fields))
    if not person and WATCH_KEYS & by_key.keys():
        person = person_key(str(fields.get(SPLIT_FROM, "")))
    table = table_of(
        [(name, own, values[:length]) for name, own, values in columns],
        fs=rate,
        unit=stated,
        start_time=next(
            filter(None, (time_in(str(by_key[key])) for key in by_key if START_KEY.fullmatch(key))), None
        ),
        person=person,
        identity=identity,
        warnings=warnings,
    )
    return source_of(path, table, fs, unit, limits)


def _texts(fields: Fields) -> Iterator[tuple[str, str]]:
    """Return the text fields, with those of an object such as "patient". A bare "name" is not a person's."""
    for key, value in fields.items():
        named = {f"{key} {inner}": each for inner, each in value.items()} if isinstance(value, dict) else {}
        for name, each in (named or {key: value}).items():
            if isinstance(each, str | int) and plain(name) != "name":
                yield name, str(each)


def _is_series(value: Any) -> bool:
    if not isinstance(value, list) or len(value) < MIN_SAMPLES:
        return False
    first = next((each for each in value if each is not None), "")
    if isinstance(first, dict):
        return 0 < len(first) <= 40 and not any(isinstance(each, list | dict) for each in first.values())
    if isinstance(first, str):  # some APIs quote their numbers
        return bool(re.fullmatch(r"-?\d+(\.\d+)?", first))
    return isinstance(first, int | float) or (isinstance(first, list) and 0 < len(first) <= 40)


def _columns(key: str, series: list[Any], is_one_of_many: bool) -> list[tuple[str, str, Any]]:
    """A sample is a number, a list such as [time, value], or an object with named values."""
    first = next(each for each in series if each is not None)
    if isinstance(first, dict):
        unit = next((str(value) for value in first.values() if is_voltage(str(value))), "")
        keys = [name for name, value in first.items() if isinstance(value, int | float)]
        columns = [
            (*name_and_unit(name), np.array([each.get(name) for each in series], float)) for name in keys
        ]
        return [
            ("ECG", own or unit, values) if plain(name) == "voltage" else (name, own, values)
            for name, own, values in columns
        ]
    if isinstance(first, list):
        return [("", "", values) for values in np.array(series, float).T]
    name, unit = name_and_unit(key)
    name = (
        re.sub(r"(?i)^lead ?", "", name).replace("AV", "aV")
        if is_one_of_many or name.startswith("lead")
        else "ECG"
    )
    return [(name, unit, np.array(series, float))]
