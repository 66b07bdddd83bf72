"""Sending a stored file without holding it in memory."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path
from typing import IO

from django.core.handlers.asgi import ASGIRequest
from django.http import FileResponse, HttpRequest

CHUNK_BYTES = 2**20


def attachment(request: HttpRequest, path: Path, name: str) -> FileResponse:
    file = path.open("rb")
    response = FileResponse(file, as_attachment=True, filename=name)
    if isinstance(request, ASGIRequest):
        # Under ASGI, Django reads a synchronous stream to its end before it sends any.
        response.streaming_content = _chunks(file)
    return response


async def _chunks(file: IO[bytes]) -> AsyncIterator[bytes]:
    while chunk := await asyncio.to_thread(file.read, CHUNK_BYTES):
        yield chunk
