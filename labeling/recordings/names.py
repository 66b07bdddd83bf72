"""Giving each recording of a project a valid name of its own."""

from collections.abc import Container
from itertools import chain, count

from inference.errors import InputError
from inference.names import comparison_key, normalized, recording_name
from labeling.errors import Conflict
from labeling.models import Project, Recording


def checked_name(project: Project, text: str, renaming: Recording | None = None) -> str:
    """A name that a person typed, as it is stored. The caller holds the lock on the project's row.

    Raises InputError if the name is not valid, and Conflict if another recording has it in any case.
    """
    name = normalized(text)
    if not name:
        raise InputError("Give the recording a name.")
    if name != recording_name(name):
        raise InputError(
            "A recording's name becomes the name of its exported files. Use up to 90 letters, digits, "
            f"- and _, such as {recording_name(name)}."
        )
    others = Recording.with_deleted.filter(project=project).exclude(pk=renaming.pk if renaming else 0)
    if comparison_key(name) in map(comparison_key, others.values_list("name", flat=True)):
        raise Conflict(f"There is a recording named {name} already.")
    return name


def first_free(name: str, taken_keys: Container[str]) -> str:
    """The name, or else the first of name-2, name-3 and so on whose `comparison_key` is not taken."""
    candidates = chain([name], (f"{name}-{number}" for number in count(2)))
    return next(each for each in candidates if comparison_key(each) not in taken_keys)
