"""Finding a patient's name, birth date or number in other text, such as a file's name or a note.

An identity is the header fields that give those three. It is compared in memory, and is never stored.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import lru_cache

from inference.formats.headers import PLACEHOLDER, person_key

Identity = tuple[str, ...]

REMOVED = "***"
_PERSON = r"(?:patient(?:en|in)?s?|pat|pt|subject|participant|paciente|paziente)"
_NAME = r"(?:(?:first|last|given|family|middle|full|sur|vor|nach)?name|(?:pre)?nom|nombre|nome|naam)"
#: Keys of header fields, in lower case without accents, spaces or punctuation.
NAME_OR_NUMBER_KEY = re.compile(
    rf"{_PERSON}(?:{_NAME}|id|identifier|no|nr|num(?:ber|mer)?|code)?|{_NAME}(?:d[eu]l?{_PERSON})?"
    r"|mrn|(?:medicalrecord|hospital|nhs)(?:no|number)|姓名|名前|氏名|이름|имя|фамилия|фио|пациент"
)
BIRTH_KEY = re.compile(
    rf"{_PERSON}?(?:dob|born)|.*(?:birth|geburt|geboorte|naiss|nacim|nasci|рожден|生年月日|出生).*"
)
#: Headers and file names share these words without naming anybody.
COMMON_WORD = re.compile(
    r"e[cek]g|holter|(fe)?male|pat|pid|id|mrn|mrs?|ms|dr|yrs?|years?|old|no|not|nr|of|the|and|de|van|von|der"
    r"|record(ing)?|data|study|lead|rest|value|signal|channel|(ml)?i{1,3}"
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _DAY_OR_MONTH = r"(?:19|20)\d\d", r"(?:\d{1,2}|[^\W\d_]{3,10})"
DATE = re.compile(
    rf"(?<![^\W_])(?:(?P<year>{_YEAR})(?:(\d\d)(\d\d)(?:\d{{4,6}})?|\D{{1,2}}(\d{{1,2}})\D{{1,2}}(\d{{1,2}}))"
    rf"|({_DAY_OR_MONTH})\W{{1,2}}({_DAY_OR_MONTH})\W{{1,2}}(?P<late>{_YEAR}))(?!\d)"
)
#: Shorter numbers, such as the 12 of S12, are counters that files share by chance.
MIN_DIGITS = 3
MIN_LETTERS_INSIDE_A_WORD = 5
SPREADSHEET_EPOCH = date(1899, 12, 30)
#: Letters that Unicode does not split into a plain letter and an accent, as an ASCII header spells them.
ASCII_SPELLING = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}
)
EAST_ASIAN = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")


def keyed_identity(fields: Iterable[tuple[str, str]]) -> tuple[Identity, str]:
    """Return the identity in a header's keys and values, and its `person_key` if it has a name or number."""
    plain = [(_plain(key), value) for key, value in fields if _names_somebody(value)]
    names = [value for key, value in plain if NAME_OR_NUMBER_KEY.fullmatch(key)]
    births = [as_date(value) for key, value in plain if BIRTH_KEY.fullmatch(key)]
    return (*names, *births), person_key(*names) and person_key(*names, *births)


def is_identity_key(text: str) -> bool:
    return bool(NAME_OR_NUMBER_KEY.fullmatch(_plain(text)) or BIRTH_KEY.fullmatch(_plain(text)))


def as_date(text: str) -> str:
    """A spreadsheet may have saved a birth date as its count of days."""
    return str(SPREADSHEET_EPOCH + timedelta(int(text))) if re.fullmatch(r"\d{5}", text) else text


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", _folded(key))


def _names_somebody(value: str) -> bool:
    """Whether a value may be a person's name, unlike those in "Name,Value" and "Name: Lead II"."""
    return not all(map(COMMON_WORD.fullmatch, re.findall(r"[^\W_]+", value.casefold())))


def holds_identity(file_name: str, identity: Identity) -> bool:
    """Whether a file's name contains the identity. A long name counts inside a word too, as in zquixote."""
    return _without(file_name, _pattern(identity, inside_words=True)) != file_name


def without_identity(text: str, identity: Identity) -> str:
    """The text with *** in place of each of the identity's names, numbers and dates, however spelt."""
    return _without(text, _pattern(identity, inside_words=False))


def _without(text: str, pattern: re.Pattern[str] | None) -> str:
    if not pattern:
        return text
    # The search runs over a folded copy, in which each character remembers its place in the text.
    composed = unicodedata.normalize("NFC", text)
    folded, places = "", list[int]()
    for place, character in enumerate(composed):
        starts_word = character.isupper() and composed[place - 1 : place].islower()
        letters = " " * starts_word + _folded(character)
        folded += letters
        places += [place] * len(letters)
    found = list(pattern.finditer(folded))
    for match in reversed(found):
        composed = composed[: places[match.start()]] + REMOVED + composed[places[match.end() - 1] + 1 :]
    return composed if found else text


def _folded(text: str) -> str:
    """Return the text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(ASCII_SPELLING))
    return unicodedata.normalize("NFC", "".join(each for each in letters if not unicodedata.combining(each)))


@lru_cache(maxsize=2)
def _pattern(identity: Identity, *, inside_words: bool) -> re.Pattern[str] | None:
    forms: set[str] = set()
    for field in identity:
        field = unicodedata.normalize("NFC", field[:200]).casefold()
        forms.update(form for found in DATE.finditer(_folded(field)) for form in _date_forms(found))
        rest = DATE.sub(lambda found: found[0] if found[0].isdigit() else " ", _folded(field))
        forms.update(_name_forms(rest, inside_words=inside_words), _number_forms(rest))
    return re.compile("|".join(sorted(forms, key=lambda form: (-len(form), form)))) if forms else None


def _name_forms(field: str, *, inside_words: bool) -> Iterator[str]:
    words = [
        word
        for word in re.findall(r"[^\W\d_]+", field)
        if not PLACEHOLDER.fullmatch(word) and not COMMON_WORD.fullmatch(word)
    ]
    # Short names that are written together, such as liwei or 王伟.
    joined = {"".join(words), "".join(reversed(words))}
    for word in {*words, *joined}:
        # A space was put before each capital inside a word, as in McDonald.
        letters = (" ?" if word in words or inside_words else "").join(_letter_patterns(word))
        is_long = inside_words and len(word) >= MIN_LETTERS_INSIDE_A_WORD
        if is_long or (len(word) > 1 and EAST_ASIAN.search(word)):
            yield letters
        elif len(word) > 1:
            yield rf"(?<![^\W\d_]){letters}(?![^\W\d_])"


def _letter_patterns(word: str) -> list[str]:
    """Müller, Mueller and Muller are one name, as are Åse, Aase and Ase."""
    if len(word) < 3:  # these would match too many other words
        return list(word)
    vowels = {"a": "a[ae]?", "o": "oe?", "u": "ue?"}
    return [vowels.get(letters[0], letters) for letters in re.findall(r"(?:a[ae]|[ou]e)(?=.)|.", word)]


def _number_forms(field: str) -> Iterator[str]:
    for code in re.findall(r"[^\W_]+(?:[-./][^\W_]+)*", field):
        parts = re.findall(r"\d+|[^\W\d_]+", code)
        numbers = [part.lstrip("0") for part in parts if part.isdigit()]
        if len("".join(numbers)) >= MIN_DIGITS:
            yield r"(?<!\d)" + r"[\W_]?".join(parts) + r"(?!\d)"
        for number in numbers:
            is_year = len(numbers) > 1 and re.fullmatch(_YEAR, number)
            if len(number) >= MIN_DIGITS and not is_year:
                yield rf"(?<!\d)0*{number}(?!\d)"


def _date_forms(found: re.Match[str]) -> Iterator[str]:
    """Day and month are tried both ways round. A month's name in another language may be any month."""
    year = found["year"] or found["late"]
    one, other = (part for part in found.groups()[1:-1] if part)
    for day, month in ((one, other), (other, one)):
        if not day.isdigit():
            continue
        named = MONTHS.index(month[:3]) + 1 if month[:3] in MONTHS else None
        number = int(month) if month.isdigit() else named
        if number is not None and not 1 <= number <= 12:
            continue
        days = f"0?{int(day)}"
        months = rf"(?:0?{number}|{MONTHS[number - 1]}[a-z]*)" if number else r"(?:\d\d?|[^\W\d_]{3,10})"
        years, gap = f"(?:{year[:2]})?{year[2:]}", r"[\W_年月]{0,2}"
        for order in ((years, months, days), (days, months, years), (months, days, years)):
            yield rf"(?<!\d){gap.join(order)}(?!\d)"
