"""Names and units of channels, and which of them are ECG leads."""

import re
from collections.abc import Sequence
from dataclasses import replace

from inference.formats.source import Lead

MAX_NAME_LENGTH = 60

# Case folding turns the micro sign into the Greek mu.
UNITS_PER_MV = {
    **dict.fromkeys(["v", "volt", "в"], 0.001),
    **dict.fromkeys(["mv", "millivolt", "мв", "毫伏"], 1.0),
    # The last two are a µ that was saved as UTF-8 and opened as Windows-1252.
    **dict.fromkeys(["uv", "μv", "mcv", "microvolt", "mikrovolt", "мкв", "微伏", "âμv", "î¼v"], 1000.0),
    **dict.fromkeys(["nv", "nanovolt"], 1e6),
}
#: Units that say only that there is no calibration.
COUNTS = re.compile(r"ad[uc]|raw|counts?|lsb|bits?|a\.?u\.?|n\.?u\.?|uncalibrated|none|[-?*]*", re.IGNORECASE)

ECG_WORD = r"e[ck]g|экг|心電|心电|심전도"
LEAD_WORD = r"(ml ?|d)?i{1,3}|-?av[rlf]|(mod\.?|m)?v\d?r?|(mcl|ml|cm|cc|cs|d)\d"
ECG_NAME = re.compile(
    rf"{ECG_WORD}|\b(lead(?!.?off)|ableitung|d[eé]riva[tcz])|^({LEAD_WORD})(?![^\W_])|^mcl$|^v[xyz]$",
    re.IGNORECASE,
)
#: BioSemi's external electrodes. Beside them or a channel named ECG, A1 to H32 are electrodes of the cap.
EXTERNAL_NAME, CAP_NAME = re.compile(r"EXG ?\d", re.IGNORECASE), re.compile(r"(\d-)?[A-H]\d\d?")
EVENT_NAME = re.compile(r"\bmarks?\b|marker|event|button|symptom|ereignis", re.IGNORECASE)
OTHER_NAME = re.compile(
    r"e[emo]g(?!.*e[ck]g)|resp|pleth|ppg|s[ap]o2|co2|temp(?![so])|accel|gyro|flow|snore|pcg|eda\b|gsr|status"
    r"|annotation|batter|quality|impedance|lead.?off|heart.?rate|to.?hr|interval|r.?peak|label|trigger"
    r"|e[ck]g.?(rate|phase|[pqrst].(peak|onset|offset))"
    r"|(?<![^\W_])(abp|art|n?i?bp|pap|cvp|icp|hrv?|bpm|pulse|acc[xyz]?|rri?|r-r|ibi)(?![^\W_])"
    r"|^(cs ?\d+ ?[-,] ?\d|his\b|hra\b|rva\b|abl\b)"  # catheters
    rf"|{EVENT_NAME.pattern}",
    re.IGNORECASE,
)


def is_voltage(unit: str) -> bool:
    return in_millivolts(1, unit)[1] == "mV"


def in_millivolts(gain: float, unit: str) -> tuple[float, str]:
    """Convert a voltage's gain to integers per mV. Any other unit is left as it is."""
    per_mv = UNITS_PER_MV.get("".join(unit.casefold().split()).removesuffix("s"))
    return (gain, unit) if per_mv is None else (gain * per_mv, "mV")


def calibration(gain: float, stated: str, given: str | None) -> tuple[float, str]:
    """Like `in_millivolts`, but use the `given` unit if the file states none."""
    return in_millivolts(gain, given or "" if COUNTS.fullmatch(stated.strip()) else stated.strip())


def with_ecg_identified(leads: Sequence[Lead], min_hz: float) -> tuple[Lead, ...]:
    """Return the leads with printable, unique names, and with `is_ecg` set where the reader could not tell.

    Leads with an ECG's name are the ECG. Where there is none, external electrodes count, or else the
    voltages, or else the uncalibrated channels, unless a name says that one is something else.
    """
    names = _unique([lead.name for lead in leads])
    possible = [lead.is_ecg and not OTHER_NAME.search(lead.name) and lead.fs >= min_hz for lead in leads]
    is_external = [bool(EXTERNAL_NAME.search(name)) for name in names]
    if any(is_external) or any(re.search(ECG_WORD, name, re.IGNORECASE) for name in names):
        possible = [ok and not CAP_NAME.fullmatch(name) for ok, name in zip(possible, names, strict=True)]
    signs = (
        [bool(ECG_NAME.search(name)) for name in names],
        is_external,
        *([lead.unit == unit for lead in leads] for unit in ("mV", "")),
    )
    choices = [[ok and sign for ok, sign in zip(possible, each, strict=True)] for each in signs]
    is_ecg = next(filter(any, choices), choices[0])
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
