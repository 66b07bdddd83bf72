"""The bytes of a WFDB annotation file (the MIT format), in both directions.

The file is 16-bit words: a code in the top six bits and a time step or a value in the other ten.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference.errors import InputError
from inference.formats.text import decoded_field, is_text

# A symbol's place in this string is its code. WFDB shows a code that has no symbol as "[42]".
_STANDARD = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
SKIP, NUMBER, SUBTYPE, CHANNEL, TEXT = range(59, 64)
SYMBOLS = tuple(_STANDARD[code : code + 1].strip() or f"[{code}]" for code in range(SKIP))
CODES = {symbol: code for code, symbol in enumerate(SYMBOLS) if code}
COMMENT = CODES['"']
LAST_CODE = 49

MAX_STEP = 0x3FF
MAX_SKIP = 2**31 - 1
MAX_TEXT_BYTES = 255
MAX_FILE_BYTES = 2**27
RATE_TEXT = re.compile(r"## time resolution: *(\d+\.?\d*(?:e[-+]?\d+)?)")
DEFINITIONS = ("## annotation type definitions", "## end of definitions")

#: One row an annotation. `text` is a str, and is nearly always empty.
MARK = np.dtype(
    [("sample", "i8"), ("code", "u1"), ("subtype", "i1"), ("channel", "u1"), ("number", "i1"), ("text", "O")]
)
Marks = NDArray[Any]


def new_marks(samples: ArrayLike, codes: ArrayLike, **columns: Any) -> Marks:
    marks = np.zeros(np.size(samples), MARK)
    marks["sample"], marks["code"], marks["text"] = samples, codes, ""
    for name, values in columns.items():
        marks[name] = values
    return marks


def in_order(marks: Marks) -> Marks:
    """Sorted by time. Marks at one sample keep their order, which is what pairs "(" with its beat."""
    return marks[np.argsort(marks["sample"], kind="stable")]


@dataclass(frozen=True, eq=False)
class Annotations:
    marks: Marks  # in time order
    fs: float | None = None  # the file's own rate, if it states one
    warnings: tuple[str, ...] = field(default=())


def is_annotation_file(path: Path) -> bool:
    """Judge a file by its content, because annotation files may have any extension."""
    size = path.stat().st_size
    if size < 2 or size > MAX_FILE_BYTES:
        return False
    with path.open("rb") as file:
        head = file.read(2**14)
    try:
        marks, end = _decode(head)
    except ValueError:
        return False
    if end is not None:
        with path.open("rb") as file:
            file.seek(end)
            return not file.read(2**14).strip(b"\0") and (len(marks) > 0 or size == 2)
    # Text decodes without an error too, but its bytes are printable.
    return (
        len(marks) > 0 and not is_text(head) and path.suffix.lower() not in (".csv", ".tsv", ".txt", ".json")
    )


def read_annotations(path: Path) -> Annotations:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is over 128 MiB, which is too large for a WFDB annotation file.")
    refusal = f"{path.name} is not a WFDB annotation file, or is damaged."
    if not is_annotation_file(path):
        raise InputError(refusal)
    try:
        marks, end = _decode(path.read_bytes())
    except ValueError as error:
        raise InputError(refusal) from error
    warnings = () if end is not None else (f"{path.name} has no end mark, so it may have been cut short.",)

    # Comments at sample 0 that begin with "## " describe the file, not the ECG.
    opening = np.flatnonzero((marks["sample"] == 0) & (marks["code"] == COMMENT))
    texts = marks["text"][opening].tolist()
    rates = [float(found[1]) for text in texts if (found := RATE_TEXT.match(text))]
    if rates and not 1e-3 <= rates[0] <= 1e9:
        raise InputError(f"{path.name} states a rate of {rates[0]:g} Hz for its annotations.")
    marks = np.delete(marks, opening[~_worth_keeping(texts)])
    return Annotations(in_order(marks), rates[0] if rates else None, warnings)


def _worth_keeping(opening: list[str]) -> NDArray[np.bool_]:
    """Choose which comments at sample 0 to keep: all but the "## " ones that make the wfdb package hang."""
    defines = [text for text in opening if text in DEFINITIONS] == list(DEFINITIONS)
    keep = [not text.startswith("## ") or (defines and text in DEFINITIONS) for text in opening]
    return np.array(keep, dtype=bool)


def _decode(content: bytes) -> tuple[Marks, int | None]:
    """The marks, and the offset after the end mark if there is one."""
    words = memoryview(np.frombuffer(content, "<u2", len(content) // 2).astype(np.uint16).data)
    samples: list[int] = []
    codes = bytearray()
    values: dict[int, dict[int, int]] = {NUMBER: {}, SUBTYPE: {}, CHANNEL: {}}
    texts: dict[int, str] = {}
    time = at = 0
    end = None
    while at < len(words):
        code, value = words[at] >> 10, words[at] & MAX_STEP
        at += 1
        if code == 0 and value == 0:
            end = 2 * at
            break
        if code <= LAST_CODE:
            time += value
            samples.append(time)
            codes.append(code)
        elif code == SKIP:
            if at + 2 <= len(words):
                time += ((words[at] << 16 | words[at + 1]) ^ 2**31) - 2**31
            at += 2
        elif code < SKIP or not samples:
            raise ValueError(f"code {code} at byte {2 * at - 2}")
        elif code == TEXT:
            length = value & 0xFF
            texts[len(samples) - 1] = decoded_field(content[2 * at : 2 * at + length])
            at += (length + 1) // 2
        else:
            values[code][len(samples) - 1] = value & 0xFF

    marks = new_marks(samples, np.frombuffer(codes, np.uint8))
    marks["text"][list(texts)] = list(texts.values())
    marks["subtype"][list(values[SUBTYPE])] = np.array(list(values[SUBTYPE].values()), np.uint8)
    # The channel and the number hold until they are given again.
    for name, given in (("channel", values[CHANNEL]), ("number", values[NUMBER])):
        lengths = np.diff([0, *given, len(marks)])
        marks[name] = np.repeat(np.array([0, *given.values()], np.uint8), lengths)
    return marks[marks["code"] != 0], end


def _encode_text(text: str) -> bytes:
    """Encode up to 255 bytes as Latin-1, which the wfdb package reads, or as UTF-8 if Latin-1 would
    lose text.
    """
    text = text.replace("\0", "")[:MAX_TEXT_BYTES]
    raw = text.encode("latin-1", errors="replace")
    if decoded_field(raw) != text:
        raw = text.encode(errors="replace")[:MAX_TEXT_BYTES].decode(errors="ignore").encode()
    return (TEXT << 10 | len(raw)).to_bytes(2, "little") + raw + b"\0" * (len(raw) % 2)


def write_annotations(path: Path, pieces: Iterable[Marks], fs: float) -> None:
    """Write marks that come in time order. The file states its rate, so it needs no header."""
    with path.open("wb") as file:
        rate = np.format_float_positional(fs, trim="-")
        previous = new_marks([0], COMMENT, text=f"## time resolution: {rate}")
        file.writelines(_encode(previous, previous))
        for marks in pieces:
            opening = np.flatnonzero((marks["sample"] == 0) & (marks["code"] == COMMENT))
            if len(opening):
                marks = np.delete(marks, opening[~_worth_keeping(marks["text"][opening].tolist())])
            if len(marks):
                file.writelines(_encode(marks, previous))
                previous = marks[-1:]
        file.write(b"\0\0")


def _encode(marks: Marks, previous: Marks) -> Iterator[bytes]:
    steps = np.diff(marks["sample"], prepend=previous["sample"])
    extra_skips, steps = np.divmod(steps, MAX_SKIP)
    if (extra_skips < 0).any():
        raise ValueError("Annotations are written in time order.")
    far = steps > MAX_STEP

    # Each mark has room for every word that it might need, and `used` picks those that it does.
    words = np.zeros((len(marks), 7), "<u2")
    used = np.ones(words.shape, bool)
    words[:, 0], words[:, 1], words[:, 2] = SKIP << 10, steps >> 16, steps & 0xFFFF
    used[:, :3] = far[:, None]
    words[:, 3] = marks["code"].astype(np.int64) << 10 | np.where(far, 0, steps)
    for column, (name, code) in enumerate(
        (("subtype", SUBTYPE), ("channel", CHANNEL), ("number", NUMBER)), 4
    ):
        words[:, column] = code << 10 | marks[name].astype(np.uint8).astype(np.uint16)
        used[:, column] = (
            marks[name] if code == SUBTYPE else np.diff(marks[name], prepend=previous[name])
        ) != 0

    stream = words[used].tobytes()
    offsets = 2 * np.concatenate([[0], np.cumsum(used.sum(axis=1))])
    longest_skip = np.array([SKIP << 10, MAX_SKIP >> 16, MAX_SKIP & 0xFFFF], "<u2").tobytes()
    written = 0
    for row in np.flatnonzero((marks["text"] != "") | (extra_skips > 0)):
        yield stream[written : offsets[row]] + longest_skip * int(extra_skips[row])
        written = offsets[row + 1]
        yield stream[offsets[row] : written]
        if marks["text"][row]:
            yield _encode_text(marks["text"][row])
    yield stream[written:]
