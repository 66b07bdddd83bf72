"""Logging as one JSON object per line, without any text that came from a user or a file.

Names, notes and headers may identify a patient, and any library may quote them. So a line holds only
numbers, Beatmark's own words, and locations in the code.
"""

import json
import logging
import os
import traceback
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from inference.errors import InputError

#: The messages and arguments of these loggers are written to be safe.
OWN_LOGGERS = ("labeling.", "webapp.")
#: The messages of these loggers are templates, which are logged without their arguments.
SERVER_LOGGERS = ("django.request", "celery", "kombu", "uvicorn")
#: Only `debug` logs the full messages of errors and libraries.
LEVELS = ("debug", "info", "warning", "error")
LEFT_OUT = "…"


def logging_settings(level: str) -> dict[str, Any]:
    if (level := level.lower()) not in LEVELS:
        raise InputError(f"BEATMARK_LOG_LEVEL is one of {', '.join(LEVELS)}.")
    logging.captureWarnings(True)
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": {"()": JsonLines, "whole": level == "debug"}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        "root": {"handlers": ["stderr"], "level": "ERROR" if level == "error" else "WARNING"},
        "loggers": {
            **{name.rstrip("."): {"level": level.upper()} for name in OWN_LOGGERS},
            "django": {"handlers": [], "level": "WARNING"},
            "django.request": {"level": "ERROR"},
        },
    }


class JsonLines(logging.Formatter):
    """Formats a record as JSON. A log call can add keys with `extra={"fields": {…}}`."""

    def __init__(self, whole: bool = False) -> None:
        super().__init__()
        self.whole = whole

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": self._message(record),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            line["traceback"] = list(self._traceback(record.exc_info[1]))
        return json.dumps(line, default=str)

    def _message(self, record: logging.LogRecord) -> str:
        if self.whole or record.name.startswith(OWN_LOGGERS):
            return record.getMessage()
        if record.name == "django.request":
            return "A request failed"
        if record.name.startswith(SERVER_LOGGERS) and isinstance(record.msg, str):
            return record.msg.replace("%s", LEFT_OUT).replace("%r", LEFT_OUT).strip()
        return f"A message from {record.pathname}:{record.lineno}. BEATMARK_LOG_LEVEL=debug shows it."

    def _traceback(self, error: BaseException) -> Iterator[str]:
        for each in reversed(_causes(error)):
            for frame in traceback.extract_tb(each.__traceback__):
                yield f"{frame.filename}:{frame.lineno} in {frame.name}"
            reason = (
                os.strerror(each.errno) if isinstance(each, OSError) and isinstance(each.errno, int) else ""
            )
            yield f"{type(each).__name__}: {each if self.whole else reason or LEFT_OUT}"


def _causes(error: BaseException | None) -> list[BaseException]:
    found: list[BaseException] = []
    while error and error not in found:
        found.append(error)
        error = error.__cause__ or error.__context__
    return found
