"""Running Django's views, which are all synchronous, under ASGI."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar

from channels.db import DatabaseSyncToAsync
from django.core.exceptions import RequestAborted
from django.core.handlers.asgi import ASGIHandler
from django.http import FileResponse

T = TypeVar("T")

#: Each thread has one connection, so this also limits a web process's connections to the database.
THREADS = 24

# The most recently used thread is reused first, since its caches and its connection's are warm.
_idle = [ThreadPoolExecutor(1, "view") for _ in range(THREADS)]
_free_threads = asyncio.Semaphore(THREADS)


async def in_thread(function: Callable[..., T], *arguments: Any) -> T:
    async with _free_threads:
        thread = _idle.pop()
        try:
            return await DatabaseSyncToAsync(function, thread_sensitive=False, executor=thread)(*arguments)
        finally:
            _idle.append(thread)


class PooledHandler(ASGIHandler):
    """Runs each request as one call, in a pooled thread that keeps its database connection.

    Django's ASGIHandler starts a thread for each request, and changes threads at each middleware. Even with a
    connection pool, a save then misses its target for processor time (docs/scale.md). An ASGI-to-WSGI
    adapter would drop the body of a chunked request, which has no Content-Length.
    """

    def __init__(self) -> None:
        self.load_middleware(is_async=False)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        with suppress(RequestAborted), await self.read_body(receive) as body:
            response = await in_thread(self._respond, scope, body)
            if not response.streaming:
                return await self.send_response(response, send)
            steps = self.send_response(response, send), self.listen_for_disconnect(receive)
            sending, listening = map(asyncio.create_task, steps)
            try:
                await asyncio.wait([sending, listening], return_when=asyncio.FIRST_COMPLETED)
                (sending if sending.done() else listening).result()
            finally:
                sending.cancel()
                listening.cancel()
                await asyncio.gather(sending, listening, return_exceptions=True)
                await in_thread(response.close)

    def _respond(self, scope: Any, body: IO[bytes]) -> Any:
        request, refusal = self.create_request(scope, body)
        response: Any = self.get_response(request) if request else refusal
        if isinstance(response, FileResponse):
            response.block_size = self.chunk_size
        if not response.streaming:
            response.close()  # which removes the files of an upload
        return response
