"""Finding a person's codes and recording names in text, and replacing them."""

import re
from collections.abc import Iterable
from typing import Any

from labeling.audit_triggers import ERASED

#: A name with a letter and at least this length is unlikely to be an ordinary number or word.
MIN_DISTINCTIVE_LENGTH = 4


class Mentions:
    """Matches any of the names as a whole word, in any case.

    A name such as "100" matches only where a sentence could end with it, so "100 recordings" is left alone.
    """

    def __init__(self, names: Iterable[str], replacement: str = ERASED) -> None:
        self.names, self.replacement = frozenset(filter(None, names)), replacement
        longest_first = sorted(self.names, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(_pattern_of, longest_first)) or r"(?!)", re.IGNORECASE)

    def found_in(self, value: Any) -> bool:
        """`value` is a text, or anything that JSON can hold."""
        return bool(self.replaced(value) != value)

    def replaced(self, value: Any) -> Any:
        """A copy of a text or of JSON with each mention replaced. The keys of objects stay as they are."""
        if isinstance(value, str):
            return self._pattern.sub(lambda _: self.replacement, value)
        if isinstance(value, list):
            return [self.replaced(each) for each in value]
        if isinstance(value, dict):
            return {key: self.replaced(each) for key, each in value.items()}
        return value

    def replaced_in_list(self, names: Iterable[str]) -> list[str]:
        """For a list of codes or names, where only an exact match is the person's."""
        return [self.replacement if name in self.names else name for name in names]


def _pattern_of(name: str) -> str:
    if len(name) >= MIN_DISTINCTIVE_LENGTH and any(map(str.isalpha, name)):
        return rf"(?<![\w-]){re.escape(name)}(?![\w-])"
    return rf"(?<![\w.-]){re.escape(name)}(?![\w-]|[.,]\d{{3}}\b|\.\d| (?!on |to ))"
