"""An Apple Watch export that a spreadsheet or a script has given more columns.

The watch writes keys and values, and then one sample on each line. Taken for a table of several columns, its
last keys would become the names of leads, and each decimal comma would split a sample in two.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from inference.errors import InputError
from inference.formats.channels import is_voltage
from inference.formats.tables.layout import cells_of, is_known_heading, separator_of

DEVICE = re.compile(r"\bWatch\d+[,.]\d")
MAX_LINES_OF_KEYS = 20
#: The watch records for 30 s, which takes about 150,000 characters.
MAX_CHARACTERS = 2**23
ADVICE = "Export it from the Health app again, and import that file as it is."


@dataclass(frozen=True)
class AddedColumns:
    separator: str
    unit_line: int  # the last line of keys, counted from 0
    before: int  # columns before the keys; -1 if the values come first
    after: int  # columns after the values


def added_columns(lines: Sequence[str]) -> AddedColumns | None:
    """Return how the first lines of a watch's export were widened, or None for any other file."""
    keys = lines[:MAX_LINES_OF_KEYS]
    device = next((at for at, line in enumerate(keys) if DEVICE.search(line)), len(keys))
    for at in range(device + 1, len(keys)):
        for separator in ",;\t":
            cells = cells_of(keys[at], separator)
            unit = next((index for index, cell in enumerate(cells) if is_voltage(cell)), None)
            if unit is None or len(cells) < 2:
                continue
            below = next((line for line in lines[at + 1 :] if line.strip(',;\t" ')), "")
            has_heading = any(map(is_known_heading, [*cells[:unit], *cells_of(below, separator)]))
            if has_heading or ((unit, len(cells)) == (1, 2) and not separator_of(lines)):
                return None
            return AddedColumns(separator, at, before=unit - 1, after=len(cells) - unit - 1)
    return None


def as_exported(name: str, text: str, added: AddedColumns) -> Iterator[str]:
    """Yield the lines as the watch wrote them. Raise InputError if it is unclear which cell is the sample."""
    if added.before < 0 or len(text) >= MAX_CHARACTERS:
        raise InputError(f"{name} is an Apple Watch export that has been rearranged. {ADVICE}")
    for at, line in enumerate(text.split("\n")):
        cells = cells_of(line, added.separator)[added.before :]
        if len(cells) > added.after:
            cells = cells[: len(cells) - added.after]
        own = ",".join(filter(None, cells))
        if at > added.unit_line and any(cells[1:]) and not re.fullmatch(r"-?\d+,\d+", own):
            raise InputError(
                f"{name} is an Apple Watch export, which has one sample on each line, but line {at + 1:,} "
                f"has more columns. {ADVICE}"
            )
        yield own
