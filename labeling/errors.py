"""The exceptions that `labeling` raises besides InputError. Their messages are shown to users."""

from typing import Any

from inference.errors import InputError


class Forbidden(InputError):
    """The user's role does not allow the action."""


class Conflict(InputError):
    """The action conflicts with the current state, which may have changed since the user loaded it."""

    def __init__(self, message: str, code: str = "conflict") -> None:
        super().__init__(message)
        self.code = code


class NotReady(Exception):
    """The answer needs a job, which has been queued. Ask again once it is done."""

    def __init__(self, job: Any) -> None:
        super().__init__(job.title)
        self.job = job


class Unreachable(OSError):
    """The bucket did not answer, or refused. Trying later may work."""


class TooOften(InputError):
    """A password was guessed at, or a link asked for, more often than is allowed."""


def is_lost_file(error: BaseException | None) -> bool:
    return isinstance(error, FileNotFoundError) and "projects/" in str(error.filename)


CHANGED_MEANWHILE = "The labels changed while they were being read. Try again."
LOST_FILE = "A stored file is missing. On the server, `beatmark verify` says which to take from a backup."
