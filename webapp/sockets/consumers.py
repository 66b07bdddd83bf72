"""The sockets that push a project's jobs and running tests to open pages. They take no messages."""

import asyncio
import logging
from contextlib import suppress
from time import monotonic
from typing import Any, ClassVar

from channels.generic.websocket import AsyncJsonWebsocketConsumer
from django.conf import settings
from django.db import DatabaseError
from django.urls import path, re_path

from labeling.access import at_least, projects_of, role_of
from labeling.blinding import is_blinded
from labeling.jobs.lifecycle import channel_group, visible_jobs
from labeling.models import Project, Role, User
from webapp.api.jobs import JobSerializer
from webapp.server.handler import in_thread
from webapp.server.middleware import user_with_cookies
from webapp.sockets.live_feeds import TestFeed, WallFeed

logger = logging.getLogger(__name__)

#: The socket of a user who signs out or is removed is closed within this many seconds.
RECHECK_S = 2


def _is_from_own_page(headers: dict[bytes, bytes]) -> bool:
    """Cookies go to every port of a host, so another program's page on the same machine has to be refused."""
    origin, host = (headers.get(name, b"").decode("latin-1") for name in (b"origin", b"host"))
    return bool(origin) and origin in (f"http://{host}", f"https://{host}", settings.SITE_URL)


class MemberSocket(AsyncJsonWebsocketConsumer):
    """A socket that stays open for as long as its session belongs to a member with at least `role`."""

    role: ClassVar[Role] = Role.VIEWER
    open_to_blinded: ClassVar[bool] = False
    poll_s: ClassVar[float] = RECHECK_S
    user: User
    project: Project
    polling: asyncio.Task[None] | None = None

    def next_message(self) -> dict[str, Any] | None:
        """Return the message to send now, or None."""
        return None

    async def on_authorised(self) -> None:
        pass

    async def connect(self) -> None:
        if await self.check_access():
            await self.on_authorised()
            await self.accept()
            self.polling = asyncio.create_task(self._poll())

    async def disconnect(self, code: int) -> None:
        if self.polling:
            self.polling.cancel()

    async def receive(self, *args: Any, **kwargs: Any) -> None:
        pass

    async def check_access(self) -> bool:
        if not (allowed := await in_thread(self._look_up)):
            with suppress(OSError):  # the page has just gone
                await self.close()
        return allowed

    @property
    def arguments(self) -> dict[str, Any]:
        scope: Any = self.scope
        return scope["url_route"]["kwargs"]

    def _look_up(self) -> bool:
        scope: Any = self.scope
        if not _is_from_own_page(dict(scope["headers"])) or not (user := user_with_cookies(scope["cookies"])):
            return False
        if not (project := projects_of(user).filter(slug=self.arguments["slug"]).first()):
            return False
        self.user, self.project = user, project
        is_closed = not self.open_to_blinded and is_blinded(user, project)
        return at_least(role_of(user, project), self.role) and not is_closed

    async def _poll(self) -> None:
        """Send messages and recheck access in a loop.

        On a failure the socket closes, and the page reconnects.
        """
        try:
            while True:
                recheck = monotonic() + RECHECK_S
                while monotonic() < recheck:
                    if message := await in_thread(self.next_message):
                        try:
                            await self.send_json(message)
                        except OSError:  # the page has just gone
                            return
                    await asyncio.sleep(self.poll_s)
                if not await self.check_access():
                    return
        except DatabaseError:
            logger.warning("A socket was closed, since the database did not answer")
        except Exception:
            logger.exception("A socket failed")
        await self.close()


class Jobs(MemberSocket):
    open_to_blinded = True

    async def on_authorised(self) -> None:
        self.groups = [channel_group(self.project.pk)]  # the base class leaves these on disconnect
        await self.channel_layer.group_add(self.groups[0], self.channel_name)

    async def job(self, event: dict[str, Any]) -> None:
        if await self.check_access() and (job := await in_thread(self._job, event["id"])):
            await self.send_json(job)

    def _job(self, job_id: int) -> dict[str, Any] | None:
        job = visible_jobs(self.project, self.user).filter(pk=job_id).first()
        return (
            JobSerializer(job, context={"blinded": is_blinded(self.user, self.project)}).data if job else None
        )


class Live(MemberSocket):
    """Streams one test, or all running tests.

    It reads the database, so the first message is the whole state.
    """

    role = Role.REVIEWER
    poll_s = 0.2

    async def on_authorised(self) -> None:
        test = self.arguments.get("test")
        self.feed = WallFeed(self.project) if test is None else TestFeed(self.project, test)

    def next_message(self) -> dict[str, Any] | None:
        return self.feed.next_message()


class NoSuchSocket(AsyncJsonWebsocketConsumer):
    async def connect(self) -> None:
        await self.close()


routes: list[Any] = [
    path("ws/projects/<slug:slug>/jobs/", Jobs.as_asgi()),  # type: ignore[arg-type]
    path("ws/projects/<slug:slug>/tests/", Live.as_asgi()),  # type: ignore[arg-type]
    path("ws/projects/<slug:slug>/tests/<int:test>/", Live.as_asgi()),  # type: ignore[arg-type]
    re_path("", NoSuchSocket.as_asgi()),  # type: ignore[arg-type]
]
