"""Keeps the channel layer's tables in their own database, and all others out of it."""

from typing import Any

from django.db.models import Model


class ChannelLayerRouter:
    def db_for_read(self, model: type[Model], **hints: Any) -> str | None:
        return "channels" if model._meta.app_label == "channels_lite" else None

    db_for_write = db_for_read

    def allow_migrate(self, db: str, app_label: str, **hints: Any) -> bool:
        return (db == "channels") == (app_label == "channels_lite")
