"""The rules for recording names and subject codes, in any alphabet."""

import hashlib
import re
import unicodedata
from itertools import groupby

# Both limits leave room for a suffix such as "-12". File systems allow 255 bytes, extensions included.
MAX_NAME_CHARACTERS, MAX_NAME_BYTES = 90, 180
# Windows reserves all but the last for devices, whatever the extension. Every export has a manifest.json.
RESERVED_NAME = re.compile(r"con|prn|aux|nul|(com|lpt)\d|manifest", re.IGNORECASE)


def normalized(text: str) -> str:
    """The text as it is stored: accents composed, invisible characters dropped, and single plain spaces."""
    if not text.isascii():
        visible = "".join(each for each in text if unicodedata.category(each) != "Cf")
        text = unicodedata.normalize("NFC", visible)
    return " ".join(text.split())


def comparison_key(text: str) -> str:
    """Return a key that is equal for texts that differ only in case, spacing, dashes or Unicode form."""
    if not text.isascii():
        folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
        text = "".join("-" if unicodedata.category(each) == "Pd" or each == "−" else each for each in folded)
    return normalized(text).lower()


def natural_order(text: str) -> tuple[str | int, ...]:
    """A sort key that puts S2 before S10."""
    parts = re.split(r"(\d+)", comparison_key(text))
    return tuple(int(part) if at % 2 else part for at, part in enumerate(parts))


def is_name_character(character: str) -> bool:
    """Combining marks count too, because scripts such as Devanagari and Thai write vowels with them."""
    return character in "-_" or unicodedata.category(character)[0] in "LMN"


def recording_name(text: str) -> str:
    """The nearest valid recording name, which is safe as a file name on Linux, macOS and Windows.

    Letters and digits of any alphabet, `-` and `_` are kept. Each run of other characters becomes `_`.
    """
    runs = groupby(normalized(text), is_name_character)
    name = "".join("".join(run) if is_allowed else "_" for is_allowed, run in runs).lstrip("-")
    name = name[:MAX_NAME_CHARACTERS].encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    return f"{name}_" if RESERVED_NAME.fullmatch(name) else name or "record"


def wfdb_name(name: str) -> str:
    """The name of a recording's WFDB files, since WFDB readers accept only ASCII.

    Any other name loses its accents and gains a hash, which keeps two such names apart.
    """
    if name.isascii():
        return name
    letters = re.sub(r"[^A-Za-z0-9_-]", "", unicodedata.normalize("NFKD", name)).strip("-_")
    return f"{letters[:MAX_NAME_CHARACTERS] or 'record'}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"
