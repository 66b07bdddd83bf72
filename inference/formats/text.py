"""Turning a file's bytes into text, however a spreadsheet or an editor saved it."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from charset_normalizer import from_bytes

from inference.errors import InputError, TooLarge

#: The encodings that the manual names, each with its rank where several fit. An ECG file holds too few words
#: for charset-normalizer to tell a language, so it would rank "Î¼V" in Windows-1252 above "μV" in UTF-8.
ENCODINGS = {"utf_8": 0, "cp1252": 1, "latin_1": 2, "utf_16": 3, "utf_16_le": 3, "utf_16_be": 3, "utf_32": 3}
#: The most "mess" that charset-normalizer may find. Units and symbols stay below it. UTF-16 that is read a
#: byte at a time scores 4.
MAX_MESS = 3.0
HEAD_BYTES = 2**16


def encoding_of(content: bytes, max_mess: float = MAX_MESS) -> str | None:
    """Return the name of the content's encoding, or None if it is not text in any of `ENCODINGS`."""
    matches = from_bytes(
        content,
        cp_isolation=list(ENCODINGS),
        threshold=max_mess,
        language_threshold=math.inf,  # a guess at the language would rule out encodings that fit
        steps=1,
        chunk_size=64,
        preemptive_behaviour=False,
    )
    fitting = (name for match in matches for name in match.could_be_from_charset)
    name = min(fitting, key=ENCODINGS.__getitem__, default=None)
    return "utf-8-sig" if name == "utf_8" else name


def decoded(content: bytes) -> str:
    """Return the text of a file or of its first bytes. Content that is not text gives an empty string."""
    encoding = encoding_of(_without_cut_character(content))
    return content.decode(encoding, errors="replace") if encoding else ""


@lru_cache(4096)  # annotations repeat a few texts thousands of times
def decoded_field(field: bytes) -> str:
    """Return the text of a field in a binary file, which ends at its first zero byte."""
    field = field.partition(b"\0")[0]
    encoding = encoding_of(field, max_mess=math.inf)
    assert encoding  # any bytes are Latin-1
    return field.decode(encoding)


def _without_cut_character(head: bytes) -> bytes:
    """A read of whole kibibytes may end inside a character, which would rule out the true encoding."""
    end = len(head)
    while len(head) % 1024 == 0 and end > len(head) // 2 and head[end - 1] > 127:
        end -= 4  # a whole number of code units in every encoding
    return head[:end]


def is_text(head: bytes) -> bool:
    """Return whether a file is text. Binary 16-bit words may pass for UTF-16, but then hold little ASCII."""
    text = decoded(head).rstrip("\0\x1a")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x1f\ufffd]", text))
    return controls < len(text) / 50 and len(text.encode("ascii", errors="ignore")) > len(text) / 10


def open_text(path: Path) -> TextIO:
    """Open a text file for reading, with every kind of line end as a newline."""
    with path.open("rb") as file:
        encoding = encoding_of(_without_cut_character(file.read(HEAD_BYTES)))
    if not encoding:
        raise InputError(f"{path.name} is not text, or is damaged. Save it again as UTF-8.")
    return path.open(encoding=encoding, errors="replace")


def bounded_lines(name: str, file: TextIO, max_characters: int) -> Iterator[str]:
    """Yield a file's lines. A line that is too long is refused before it is read whole."""
    for number, line in enumerate(iter(lambda: file.readline(max_characters + 1), ""), 1):
        if len(line) > max_characters:
            raise TooLarge(
                f"Line {number:,} of {name} has over {max_characters:,} characters, which is too many for a "
                "row. Check that the file has line ends."
            )
        yield line
