"""The Celery application."""

from pathlib import Path

from celery import Celery
from django.conf import settings

app = Celery("beatmark", include=["labeling.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


def make_broker_folders() -> None:
    """Create the folders that Kombu's filesystem transport expects."""
    for option, folder in getattr(settings, "CELERY_BROKER_TRANSPORT_OPTIONS", {}).items():
        if "folder" in option:
            Path(folder).mkdir(parents=True, exist_ok=True)
