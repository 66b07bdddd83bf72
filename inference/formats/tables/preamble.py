"""Parsing the lines above a table.

A watch translates its keys, so values are also recognised by their form.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import time
from itertools import pairwise

from inference.formats.channels import ECG_NAME, ECG_WORD, OTHER_NAME, is_voltage
from inference.formats.headers import person_key, time_in
from inference.formats.identity import Identity, as_date, is_identity_key, keyed_identity
from inference.formats.limits import DEFAULT_LIMITS
from inference.formats.tables.cells import SECONDS, name_and_unit, number, tidy
from inference.formats.tables.timing import DRIFT

#: A number that may follow its key's comma, but is not the decimals of another.
AMOUNT = r"(?<![\dA-Za-z])(?<!\d[.,])(\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?)"
HERTZ = r"(k?hz|her[tzc]|sps|s(?:amples?)? ?(?:/|per ) ?s|ヘルツ|赫|헤르츠|г(?:ер)?ц)"
RATE_KEY = r"sampl\w*[\s_.-]*(?:rate|freq)|\b(?:fs|sr|srate|sfreq)\b"
RATE_KEY += "|abtast|messrate|chantillon|muestreo|campionamento"
PERIOD_KEY = r"^\W*(?:sampl\w*[\s_]*)?(?:interval|period|delta.?[tx]|dt)\b"
NOT_THE_RATE = re.compile(
    r"filter|notch|mains|pass|cut|band|power|line.?freq|heart|pulse|bpm|/min", re.IGNORECASE
)
FORMER_RATE = re.compile(r"orig|source|native|before", re.IGNORECASE)
NOT_THE_UNIT = re.compile(r"range|resolution|gain|scale|sensitiv|lsb|offset", re.IGNORECASE)
NOT_THE_START = re.compile(r"birth|durat|dauer|length|export|\bend|stop", re.IGNORECASE)
SEX_OR_AGE = re.compile(r"sex|gender|age|id", re.IGNORECASE)
CHANNEL_LINE = re.compile(
    r"(?i)\W*(?:(?:ch(?:annel)?|col(?:umn)?|signal)[ _#]*\d+(?: name| label)?|label)\s*[:=]\s*(.{1,40})"
)
CHANNELS_LINE = re.compile(
    r"(?i)\W*(?:channel|column|signal|lead|label)(?:s|[ _]?(?:name|label)s)\s*[:=]\s*(.+)"
)
LETTER = re.compile(r"[^\W\d_]")
LEAD_ONE = re.compile(r"\D{0,20}(?<![A-Za-z])[IⅠ]")
#: Apple Health writes a recording's start in this form in every language.
WATCH_STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [+-]\d{4}|Watch\d+[,.]\d")
WATCH_RATES, MIN_OF_A_WATCH = (240, 1100), 5


@dataclass(frozen=True)
class Preamble:
    rates: tuple[float, ...] = ()  # that may be the ECG's
    unit: str = ""
    lead: str = ""
    start_time: time | None = None
    person: str = ""
    identity: Identity = field(default=(), repr=False)
    #: These describe the columns after the time, if the file gives them on separate lines.
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()

    @property
    def fs(self) -> float | None:
        """The sampling rate in Hz, or None if the stated rates disagree."""
        return self.rates[0] if self.rates and max(self.rates) < (1 + DRIFT) * min(self.rates) else None


def read_preamble(lines: Sequence[str], *, one_column: bool) -> Preamble:
    lines = [text for line in lines if (text := tidy(line[:500]).rstrip(',;\t" '))]
    pairs = [_pair(line) for line in lines]
    is_sheet = one_column and len(lines) >= MIN_OF_A_WATCH
    is_watch = is_sheet and any(map(WATCH_STAMP.search, lines))
    is_lead_one = one_column and any(LEAD_ONE.fullmatch(value) for _, value in pairs[-3:])
    # "Lead,V" names a lead.
    units = {
        value
        for key, value in pairs
        if is_voltage(value) and not NOT_THE_UNIT.search(key) and (value != "V" or not ECG_NAME.search(key))
    }
    identity, person = keyed_identity(_patient_fields(lines))
    if is_watch and pairs[0][1]:  # it begins with the name and the birth date
        identity = (pairs[0][1], as_date(pairs[1][1]))
        person = person_key(identity[0]) and person_key(*identity)
    starts = (time_in(line) for line in lines if not NOT_THE_START.search(line))
    names, own_units = _channels(lines)
    return Preamble(
        rates=_rates(lines) or (_rates_by_form(pairs) if is_sheet else ()),
        unit=units.pop() if len(units) == 1 else "uV" if is_watch else "",
        lead="I" if is_lead_one else "",
        start_time=next((start for start in starts if start), None),
        person=person,
        identity=identity,
        names=names,
        units=own_units,
    )


def _pair(line: str) -> tuple[str, str]:
    key, value = [*re.split(r"[,;\t=:：]+", line, maxsplit=1), ""][:2]
    return tidy(key), tidy(value.strip(",;\t "))


def _patient_fields(lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A key is followed by its value, unless a whole row of keys lies above a row of values."""
    rows = [
        next(csv.reader([line.replace("\0", "")], delimiter=max("\t;,", key=line.count))) for line in lines
    ]
    for line, row, below in zip(lines, rows, [*rows[1:], []], strict=False):
        keys = [at for at, cell in enumerate(row) if is_identity_key(cell)]
        if any(at + 1 in keys for at in keys) or (len(row) > 1 and SEX_OR_AGE.fullmatch(row[1].strip())):
            yield from zip(row, below, strict=False)
        elif len(keys) > 1:
            yield from pairwise(row)
        else:
            yield _pair(line)


def _rates(lines: Sequence[str]) -> tuple[float, ...]:
    """Return the rates most likely to be the ECG's.

    A file may give each sensor's, or one from before resampling.
    """
    keyed: list[tuple[int, float]] = []
    bare = set()
    for line in lines:
        if found := re.search(rf"(?:{RATE_KEY})[^\d]{{0,30}}?{AMOUNT}\s*(k?)", line, re.IGNORECASE):
            key = line[: found.start(1)]
            is_other = OTHER_NAME.search(key) or FORMER_RATE.search(key)
            claim = -1 if is_other else bool(re.search(ECG_WORD, key, re.IGNORECASE))
            keyed.append((claim, _value(found[1]) * (1000 if found[2] or "khz" in key.lower() else 1)))
        elif found := re.search(
            rf"{AMOUNT} (\w+)/sample|{PERIOD_KEY}\W*{AMOUNT} ?(\w+)", line, re.IGNORECASE
        ):
            period, unit = (found[1], found[2]) if found[1] else (found[3], found[4])
            if seconds := float(period.replace(",", ".")) * SECONDS.get(unit.casefold(), 0):
                keyed.append((0, float(f"{1 / seconds:.7g}")))
        elif not NOT_THE_RATE.search(line):
            hertz = re.findall(rf"{AMOUNT}\s*{HERTZ}", line, re.IGNORECASE)
            bare |= {
                rate for text, unit in hertz if (rate := _value(text) * (1000 if unit[0] in "kK" else 1)) > 60
            }
    keyed += [(-2, rate) for rate in bare if len(bare) == 1]
    ranked = [((rate >= DEFAULT_LIMITS.min_hz, claim), rate) for claim, rate in keyed if 1e-3 < rate < 1e9]
    return tuple(rate for rank, rate in ranked if rank == max(ranked)[0])


def _value(text: str) -> float:
    """Parse a rate. In 1.000 Hz or 2,048 Hz the mark groups thousands, since no ECG is sampled so slowly."""
    return number(text, grouped=bool(re.fullmatch(r"(\d|10)[.,]\d{3}", text))) or 0.0


def _rates_by_form(pairs: Sequence[tuple[str, str]]) -> tuple[float, ...]:
    """Find the one value that is a known watch's rate followed by a word, in any language."""
    found = (re.fullmatch(r"(\D*?)(\d{3,4}(?:[.,]\d+)?)(\D*)", value) for _, value in pairs[2:])
    rates = {_value(each[2]) for each in found if each and (each[1] + each[3]).strip()}
    rates = {rate for rate in rates if WATCH_RATES[0] <= rate <= WATCH_RATES[1]}
    return tuple(rates) if len(rates) == 1 else ()


def _channels(lines: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the channels' names and units.

    LabChart gives a line of titles and one of ranges, and AcqKnowledge a name and a unit for each channel.
    Others give a line for each channel, or one that lists them.
    """
    keyed = {line.partition("=")[0]: line.split("\t")[1:] for line in lines if "=\t" in line}
    if "ChannelTitle" in keyed:
        units = [text.split()[-1] if text.split() else "" for text in keyed.get("Range", ())]
        own = [
            text if text != "*" else other
            for text, other in zip(keyed.get("UnitName", ()), units, strict=False)
        ]
        return tuple(keyed["ChannelTitle"]), (*own, *units[len(own) :])
    for index, line in enumerate(lines):
        if (found := re.fullmatch(r"(\d{1,3}) channels?", line)) and "/sample" in lines[index - 1]:
            described = lines[index + 1 : index + 1 + 2 * int(found[1])]
            return tuple(described[::2]), tuple(described[1::2])
    one_a_line = [found[1].strip() for line in lines if (found := CHANNEL_LINE.fullmatch(line))]
    listed = (
        re.split(r"\s*[,;\t|]\s*", found[1]) for line in lines if (found := CHANNELS_LINE.fullmatch(line))
    )
    names = next(
        (each for each in (one_a_line, *listed) if len(each) > 1 and all(map(LETTER.search, each))), []
    )
    pairs = [name_and_unit(name.strip("\"'[] ")) for name in names]
    return tuple(name for name, _ in pairs), tuple(unit for _, unit in pairs)
