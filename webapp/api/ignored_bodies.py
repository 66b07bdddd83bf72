"""Refusing a request body that its route would ignore. A route takes the body that its schema declares."""

import re
from collections.abc import Mapping
from typing import Any

from drf_spectacular.openapi import AutoSchema

from inference.errors import InputError

#: Clients send these when they mean no body. The last is a multipart form with no fields.
EMPTY_BODY = re.compile(rb"|null|\{\s*\}|--\S+--")
#: A longer body is refused without being read.
MAX_EMPTY_BYTES = 128


class DeclaredSchema(AutoSchema):
    """Unless `extend_schema` gives a `request`, only a POST, PUT or PATCH takes the view's serializer."""

    def get_request_serializer(self) -> Any:
        takes_body = self.method in ("POST", "PUT", "PATCH")
        return getattr(self.view, "serializer_class", None) if takes_body else None


def refuse_undeclared_body(view: Any) -> None:
    request = view.request
    if not hasattr(view, request.method.lower()) or _declared_body(view) is not None:
        return
    length = request.META.get("CONTENT_LENGTH") or "0"
    is_long = str(length).isdecimal() and int(length) > MAX_EMPTY_BYTES
    if is_long or not EMPTY_BODY.fullmatch(request.body.strip()):
        advice = " Put its parameters in the query." if request.method == "GET" else view.ignored_body_advice
        raise InputError(f"This route takes no body, and would ignore the one that was sent.{advice}")


def refuse_unknown_fields(view: Any, serializer: Any, data: Any) -> None:
    """Refuse a body that has none of the route's fields. It is valid only because all are optional."""
    is_ignored = (
        view.request.method not in ("GET", "HEAD")
        and isinstance(data, Mapping)
        and data
        and data.keys().isdisjoint(serializer.fields)
    )
    if is_ignored and _declared_body(view) is type(serializer):
        raise InputError(
            f"This route would ignore the body, which has none of its fields: {', '.join(serializer.fields)}."
        )


def _declared_body(view: Any) -> Any:
    handler = getattr(view, view.request.method.lower())
    schema = getattr(handler, "kwargs", {}).get("schema", DeclaredSchema)()
    schema.view, schema.method = view, view.request.method
    return schema.get_request_serializer()
