"""Middleware: a content security policy, and early checks of a request's size and path."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest, HttpResponse, parse_cookie
from django.template.defaultfilters import filesizeformat

from labeling.models import User
from labeling.people.accounts import user_with_token
from webapp.server.handler import in_thread

View = Callable[[HttpRequest], HttpResponse]

# The hashes are of the two style elements that Plotly adds: an empty one, and one for its maps.
POLICY = (
    "default-src 'self'; style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=' "
    "'sha256-+T/hjl2XrgJTzSRmeB5fsPRFBPiVBrjXputZE8EKXwg='; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return respond


class EarlyRefusals:
    """ASGI middleware that refuses the requests that Django should never see.

    Django would copy the whole of an oversized body, or of an anonymous upload, to disk. PostgreSQL cannot
    look up a name that contains a NUL.
    """

    def __init__(self, app: Any) -> None:
        self.app = app

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["path"].endswith("/uploads/"):
            limit, setting = settings.LIMITS.max_upload_bytes, "BEATMARK_MAX_UPLOAD_BYTES"
        else:
            limit, setting = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, "BEATMARK_MAX_JSON_BYTES"
        received = 0

        async def refuse() -> None:
            detail = f"The request is over the limit of {filesizeformat(limit)} ({setting})."
            await _answer(send, 413, "too_large", detail)

        async def counted() -> dict[str, Any]:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                await refuse()
                return {"type": "http.disconnect"}
            return message

        if "\0" in scope["path"]:
            await _answer(send, 404, "not_found", "There is nothing at this address.")
        elif int(dict(scope["headers"]).get(b"content-length", 0)) > limit:
            await refuse()
        elif limit > settings.DATA_UPLOAD_MAX_MEMORY_SIZE and not await in_thread(_is_signed_in, scope):
            await _answer(send, 401, "not_authenticated", "Sign in, or send a token, to upload.")
        else:
            await self.app(scope, counted, send)


def _is_signed_in(scope: dict[str, Any]) -> bool:
    headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
    token = headers.get("authorization", "").rpartition(" ")[2]
    return bool(user_with_token(token) or user_with_cookies(parse_cookie(headers.get("cookie", ""))))


def user_with_cookies(cookies: Mapping[str, str]) -> User | None:
    request = HttpRequest()
    request.session = SessionStore(cookies.get(settings.SESSION_COOKIE_NAME))
    user = get_user(request)
    return user if isinstance(user, User) else None


async def _answer(send: Any, status: int, code: str, detail: str) -> None:
    headers = [(b"content-type", b"application/json")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": json.dumps({"code": code, "detail": detail}).encode()})
