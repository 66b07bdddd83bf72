"""Recognising outages, such as a full disk or an unreachable server, after which a job is worth retrying."""

import errno
import shutil

from django.conf import settings
from django.db import InterfaceError, OperationalError

from labeling.errors import Unreachable

DISK_FULL = "the disk is full"
#: SQLite's and PostgreSQL's error codes for a full disk.
_FULL_CODES = {"SQLITE_FULL", "53100"}


def outage_of(error: BaseException | None) -> str:
    """Describe the outage behind an error, such as "the disk is full". Returns "" if it was not an outage."""
    while error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return DISK_FULL
        if isinstance(error, Unreachable):
            return "the file storage does not answer"
        if isinstance(error, OperationalError | InterfaceError):
            codes = {getattr(error.__cause__, name, None) for name in ("sqlite_errorname", "sqlstate")}
            return DISK_FULL if codes & _FULL_CODES or not free_bytes() else "the database does not answer"
        # NumPy reports a short write with no code.
        if isinstance(error, OSError) and error.errno is None and not free_bytes():
            return DISK_FULL
        error = error.__cause__
    return ""


def free_bytes() -> int:
    return shutil.disk_usage(settings.DATA_DIR).free


def has_disk_space() -> bool:
    return free_bytes() >= settings.RESERVE_BYTES


def require_disk_space() -> None:
    """Raise OSError if the disk is nearly full.

    The reserve is kept for saving labels, not for uploads or jobs.
    """
    if not has_disk_space():
        raise OSError(errno.ENOSPC, "The disk is nearly full")
