"""Names and units of channels, and which of them are ECG leads."""

import re
from collections.abc import Sequence
from dataclasses import replace

from inference.formats.source import Lead

MAX_NAME_LENGTH = 60

# Case folding turns the micro sign into the Greek mu.
UNITS_PER_MV = {"v": 0.001, "mv": 1.0, "uv": 1000.0, "μv": 1000.0, "nv": 1e6}
UNITS_PER_MV |= {"volt": 0.001, "millivolt": 1.0, "microvolt": 1000.0}

ECG_NAME = re.compile(
    r"e[ck]g|\blead|^(ml|d)?i{1,3}\b|^av[rlf]\b|^(mod\.?|m)?v\d?r?\b|^(mcl|ml|cm|cc|cs|d)\d\b|^mcl$|^v[xyz]$",
    re.IGNORECASE,
)
OTHER_NAME = re.compile(
    r"e[emo]g|resp|pleth|ppg|s[ap]o2|co2|temp|accel|flow|snore|pcg|eda\b|gsr|marker|status|annotation"
    r"|^(abp|art|n?i?bp|pap|cvp|icp|hr|pulse|acc)\b",
    re.IGNORECASE,
)


def in_millivolts(gain: float, unit: str) -> tuple[float, str]:
    """A voltage's gain as integers per mV. Any other unit is left as it is."""
    per_mv = UNITS_PER_MV.get(unit.strip().casefold().removesuffix("s"))
    return (gain, unit) if per_mv is None else (gain * per_mv, "mV")


def identified(leads: Sequence[Lead], min_hz: float) -> tuple[Lead, ...]:
    """The leads with printable, unique names, and `is_ecg` decided.

    Leads with an ECG's name are the ECG. Where there is none, any voltage or uncalibrated
    channel counts unless its name says that it is something else.
    """
    names = _unique([lead.name for lead in leads])
    possible = [not OTHER_NAME.search(lead.name) and lead.fs >= min_hz for lead in leads]
    is_ecg = [ok and bool(ECG_NAME.search(name)) for ok, name in zip(possible, names, strict=True)]
    if not any(is_ecg):
        is_ecg = [ok and lead.unit in ("mV", "") for ok, lead in zip(possible, leads, strict=True)]
    return tuple(
        replace(lead, name=name, is_ecg=ecg) for lead, name, ecg in zip(leads, names, is_ecg, strict=True)
    )


def _unique(given: Sequence[str]) -> list[str]:
    names: list[str] = []
    for number, text in enumerate(given, 1):
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        base = " ".join(printable.split())[:MAX_NAME_LENGTH].strip() or f"signal {number}"
        name, copy = base, 1
        while name in names:
            copy += 1
            name = f"{base} {copy}"
        names.append(name)
    return names
