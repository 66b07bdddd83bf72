"""The socket that pushes a project's jobs to open pages. It takes no messages."""

from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncJsonWebsocketConsumer
from django.urls import path, re_path

from labeling.access import projects_of
from labeling.jobs import group_of, visible_jobs
from labeling.models import Project, User
from webapp.api.jobs import JobSerializer


class JobsConsumer(AsyncJsonWebsocketConsumer):
    async def connect(self) -> None:
        member = await database_sync_to_async(self._member)()
        if member is None:
            await self.close()
            return
        self.groups = [group_of(member[1].pk)]  # the base class leaves these on disconnect
        await self.channel_layer.group_add(self.groups[0], self.channel_name)
        await self.accept()

    async def receive(self, *args: Any, **kwargs: Any) -> None:
        pass

    async def job(self, event: dict[str, Any]) -> None:
        member = await database_sync_to_async(self._member)()
        if member is None:
            await self.close()
        elif job := await database_sync_to_async(_job)(*member, event["id"]):
            await self.send_json(job)

    def _member(self) -> tuple[User, Project] | None:
        """Looked up for each message, so that a member who is removed hears no more."""
        scope: Any = self.scope
        user = User.objects.filter(pk=scope["user"].pk, is_active=True).first()
        project = (
            projects_of(user).filter(slug=scope["url_route"]["kwargs"]["slug"]).first() if user else None
        )
        return (user, project) if user and project else None


class NoSuchSocket(AsyncJsonWebsocketConsumer):
    async def connect(self) -> None:
        await self.close()


def _job(user: User, project: Project, job_id: int) -> dict[str, Any] | None:
    job = visible_jobs(project, user).filter(pk=job_id).first()
    return JobSerializer(job).data if job else None


routes: list[Any] = [
    path("ws/projects/<slug:slug>/jobs/", JobsConsumer.as_asgi()),  # type: ignore[arg-type]
    re_path("", NoSuchSocket.as_asgi()),  # type: ignore[arg-type]
]
