"""Read a JSON file one value at a time, so that a long list of values is never held whole.

This uses the standard decoder, because ijson refuses the NaN that Python programs write for a missing sample,
and has no limit on the size of one value.
"""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from inference.errors import InputError, TooLarge
from inference.formats.limits import MAX_PARSED_BYTES, MAX_PARSED_NODES
from inference.formats.text import decoded, open_text

BETWEEN = re.compile(r"[\s,\]\0\x1a]*")


def is_json(head: bytes) -> bool:
    """Whether a file begins as JSON. Comments or a Markdown fence must not make it pass for a table."""
    return bool(re.match(r'\s*(?:(?://|```).*\n\s*)*(\[\s*)?\{\s*"', decoded(head)))


def values_in(path: Path) -> Iterator[Any]:
    """Yield the elements of the file's top-level list, or each value of a JSON Lines file."""
    # An ECG repeats a few thousand values. Sharing one object for each takes a quarter of the memory.
    decoder = json.JSONDecoder(parse_int=lru_cache(2**16)(int), parse_float=lru_cache(2**16)(float))
    size = 2**20
    with open_text(path) as file:
        text = file.read(size).lstrip()
        at = int(text.startswith("["))
        while True:
            at = found.end() if (found := BETWEEN.match(text, at)) else at
            try:
                value, at = decoder.raw_decode(text, at)
            except (ValueError, RecursionError):
                more = file.read(max(size, 2 * (len(text) - at)))
                if not more and at >= len(text):
                    return
                if not more:
                    raise InputError(f"{path.name} is damaged or incomplete JSON. Export it again.") from None
                if len(text) - at > MAX_PARSED_BYTES:
                    raise TooLarge(
                        f"{path.name} has one JSON value of over 64 MiB. Export less at a time."
                    ) from None
                text, at = text[at:] + more, 0
                del more
                if text.count("[") + text.count("{") > MAX_PARSED_NODES:
                    raise TooLarge(
                        f"{path.name} has millions of lists or objects in one JSON value. Export less at a "
                        "time, or as CSV."
                    ) from None
            else:
                yield value
