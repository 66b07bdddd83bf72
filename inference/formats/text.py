"""Turning a file's bytes into text, however a spreadsheet or an editor saved it."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from inference.errors import TooLarge

MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
HEAD_BYTES = 2**16


def encoding_of(head: bytes) -> str:
    """By its byte-order mark or its zeros; else UTF-8 if it can be, or the code page of Western Windows."""
    if marked := next((name for mark, name in MARKS.items() if head.startswith(mark)), None):
        return marked
    for name, pair in (("utf-16-le", rb"[\t-~]\0"), ("utf-16-be", rb"\0[\t-~]")):
        if re.match(rb"(%s){4}" % pair, head):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decoded(content: bytes) -> str:
    return content.decode(encoding_of(content + b" "[: len(content) < 256]), errors="replace")


def is_text(head: bytes) -> bool:
    text = decoded(head).rstrip("\0\x1a")
    return bool(text) and len(re.findall(r"[\x00-\x08\x0e-\x1f\ufffd]", text)) * 50 < len(text)


def open_text(path: Path) -> TextIO:
    """With every kind of line end as a newline."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    return path.open(encoding=encoding_of(head), errors="replace")


def bounded_lines(name: str, file: TextIO, max_characters: int) -> Iterator[str]:
    """A file's lines. One that is too long is refused before it is read whole."""
    for number, line in enumerate(iter(lambda: file.readline(max_characters + 1), ""), 1):
        if len(line) > max_characters:
            raise TooLarge(
                f"Line {number:,} of {name} has over {max_characters:,} characters, which is too many for a "
                "row. Check that the file has line ends."
            )
        yield line
