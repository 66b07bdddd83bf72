"""Logs as one JSON object a line, with nothing in them that came from a user or a file.

Names, notes and headers may identify a patient, and any library may quote them. So a line has numbers,
Beatmark's own words, and places in the code.
"""

import json
import logging
import os
import traceback
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from inference.errors import InputError

#: Their messages and arguments are written to be safe.
OURS = ("labeling.", "webapp.")
#: Their messages are templates, and the arguments are left out.
SERVERS = ("django.request", "celery", "kombu", "uvicorn")
#: `debug` alone has the messages of errors and libraries whole.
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
            **{name.rstrip("."): {"level": level.upper()} for name in OURS},
            "django": {"handlers": [], "level": "WARNING"},
            "django.request": {"level": "ERROR"},
        },
    }


class JsonLines(logging.Formatter):
    """`extra={"fields": {…}}` adds to one of Beatmark's own lines."""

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
        if self.whole or record.name.startswith(OURS):
            return record.getMessage()
        if record.name == "django.request":
            return "A request failed"
        if record.name.startswith(SERVERS) and isinstance(record.msg, str):
            return record.msg.replace("%s", LEFT_OUT).replace("%r", LEFT_OUT).strip()
        return f"A message from {record.pathname}:{record.lineno}. BEATMARK_LOG_LEVEL=debug shows it."

    def _traceback(self, error: BaseException) -> Iterator[str]:
        for each in reversed(_causes(error)):
            for frame in traceback.extract_tb(each.__traceback__):
                yield f"{frame.filename}:{frame.lineno} in {frame.name}"
            said = (
                os.strerror(each.errno) if isinstance(each, OSError) and isinstance(each.errno, int) else ""
            )
            yield f"{type(each).__name__}: {each if self.whole else said or LEFT_OUT}"


def _causes(error: BaseException | None) -> list[BaseException]:
    found: list[BaseException] = []
    while error and error not in found:
        found.append(error)
        error = error.__cause__ or error.__context__
    return found
