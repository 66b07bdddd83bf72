"""Every refusal has one shape: {"code", "detail"}, where the detail is a sentence for a person."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from inference.errors import InputError, TooLarge
from labeling.errors import Conflict, Forbidden, TooOften

MAX_MESSAGE_LENGTH = 1000


def as_response(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Conflict):
        return refusal(409, error.code, str(error))
    if isinstance(error, Forbidden):
        return refusal(403, "forbidden", str(error))
    if isinstance(error, TooOften):
        return refusal(429, "too_fast", str(error))
    if isinstance(error, TooLarge):
        return refusal(413, "too_large", str(error))
    if isinstance(error, InputError):
        return refusal(400, "invalid", str(error))
    if isinstance(error, ValidationError):
        fields = _shortened(error.detail)
        return refusal(400, "invalid", next(_sentences(fields)), fields=fields)
    if isinstance(error, TooManyFilesSent):
        limit = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return refusal(413, "too_large", f"An upload holds at most {limit} loose files. Put them in a zip.")
    if isinstance(error, TooManyFieldsSent):
        limit = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
        return refusal(413, "too_large", f"A request holds at most {limit} fields. Put many files in a zip.")
    if isinstance(error, RequestDataTooBig):
        return refusal(413, "too_large", "The request is over the limit (BEATMARK_MAX_JSON_BYTES).")
    response = exception_handler(error, context)
    if response is not None:
        detail = response.data["detail"]
        response.data = {"code": getattr(detail, "code", "error"), "detail": str(detail)}
    return response


def refusal(status: int, code: str, detail: str, **more: Any) -> Response:
    return Response({"code": code, "detail": _shortened(detail), **more}, status=status)


def _shortened(detail: Any) -> Any:
    """Messages may quote what was sent, which can be megabytes long. The middle of a long one is left out."""
    if isinstance(detail, dict):
        return {_shortened(name): _shortened(inner) for name, inner in detail.items()}
    if isinstance(detail, list):
        return [_shortened(inner) for inner in detail]
    if isinstance(detail, str) and len(detail) > MAX_MESSAGE_LENGTH:
        return f"{detail[: MAX_MESSAGE_LENGTH // 2]}…{detail[-MAX_MESSAGE_LENGTH // 2 :]}"
    return detail


def _sentences(detail: Any, where: str = "") -> Iterator[str]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _sentences(inner, where if name == "non_field_errors" else f"{where}.{name}")
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _sentences(inner, where if isinstance(inner, str) else f"{where}.{index}")
    elif where and str(detail).startswith("This field "):
        yield str(detail).replace("This field", f"The field “{where.lstrip('.')}”", 1)
    else:
        yield f"{where.lstrip('.')}: {detail}" if where else str(detail)
