"""Sending a stored file, or a table, without holding it in memory."""

import asyncio
import codecs
import csv
import tempfile
import zipfile
from collections.abc import AsyncIterator, Iterable, Mapping
from pathlib import Path
from typing import IO

from django.core.handlers.asgi import ASGIRequest
from django.http import FileResponse, HttpRequest

from inference.exports.csv_files import as_text

CHUNK_BYTES = 2**20


def attachment(request: HttpRequest, path: Path, name: str) -> FileResponse:
    return _sent(request, path.open("rb"), name)


def csv_attachment(request: HttpRequest, rows: Iterable[Iterable[object]], name: str) -> FileResponse:
    """Send rows as CSV, with a byte order mark, without which Excel misreads names that are not ASCII."""
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    writer = csv.writer(codecs.getwriter("utf-8-sig")(file, "replace"))
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    file.seek(0)
    return _sent(request, file, name)


def zip_attachment(request: HttpRequest, members: Mapping[str, bytes], name: str) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    file.seek(0)
    return _sent(request, file, name)


def _sent(request: HttpRequest, file: IO[bytes], name: str) -> FileResponse:
    response = FileResponse(file, as_attachment=True, filename=name)
    if isinstance(request, ASGIRequest):
        # Under ASGI, Django reads a synchronous stream to its end before it sends any.
        response.streaming_content = _chunks(file)
    return response


async def _chunks(file: IO[bytes]) -> AsyncIterator[bytes]:
    while chunk := await asyncio.to_thread(file.read, CHUNK_BYTES):
        yield chunk
