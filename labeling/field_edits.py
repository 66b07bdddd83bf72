"""Refusing to overwrite a value that somebody else changed while a form was open."""

from collections.abc import Mapping

from labeling.errors import Conflict

MAX_QUOTED = 300


def require_unchanged(current: Mapping[str, object], was: Mapping[str, object]) -> None:
    """`was` holds the values that the caller last saw, by field name. The caller holds the row's lock."""
    changes = [
        f"“{name.replace('_', ' ')}” to {_worded(current[name])}"
        for name, value in was.items()
        if _comparable(current[name]) != _comparable(value)
    ]
    if changes:
        raise Conflict(
            f"Nothing was saved, because someone has changed {' and '.join(changes)} since you opened this "
            "page. To replace that, save your change again.",
            "stale",
        )


def _comparable(value: object) -> object:
    """Ignore whitespace, because browsers change line endings, and ignore the order of a list."""
    if isinstance(value, list):
        return sorted(value)
    return "".join(value.split()) if isinstance(value, str) else value


def _worded(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    text = ", ".join(value) if isinstance(value, list) else "" if value is None else str(value)
    return f"“{text[:MAX_QUOTED]}{'…' * (len(text) > MAX_QUOTED)}”" if text else "nothing"
