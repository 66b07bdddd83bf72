"""Running Django's views, which are all synchronous, under ASGI."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from channels.db import DatabaseSyncToAsync
from django.core.handlers.asgi import ASGIHandler

T = TypeVar("T")

#: Also the most connections that a web process has to the database.
THREADS = 24

_pool = ThreadPoolExecutor(THREADS, "view")


async def in_thread(function: Callable[..., T], *arguments: Any) -> T:
    return await DatabaseSyncToAsync(function, thread_sensitive=False, executor=_pool)(*arguments)


class PooledHandler(ASGIHandler):
    """Django's own opens a thread and a connection for each request, and changes threads at each middleware.

    That takes longer than a save does. Here a request is one call in a thread that keeps its connection.
    """

    def __init__(self) -> None:
        self.load_middleware(is_async=False)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        await self.handle(scope, receive, send)

    async def get_response_async(self, request: Any) -> Any:
        return await in_thread(self.get_response, request)
