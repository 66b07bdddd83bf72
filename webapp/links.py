"""Addresses of pages that the API hands out too."""

from math import ceil
from urllib.parse import urlencode

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from labeling.models import Author, LiveTest, Recording, Thread
from labeling.queues.navigation import Place


def absolute(request: HttpRequest, path: str) -> str:
    """Return a full URL for a link that is sent elsewhere.

    Behind a proxy, only the setting has the scheme.
    """
    return settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)


def editor_url(recording: Recording, segment: int = 0, author: Author | None = None) -> str:
    return sample_url(recording, segment * recording.segment_samples, {"author": author.pk} if author else {})


def place_url(place: Place) -> str:
    return editor_url(place.recording, place.segment, place.author) + "&adjudicate=1" * place.adjudicate


def thread_url(thread: Thread) -> str:
    return sample_url(thread.recording, thread.sample, {"thread": thread.pk})


def live_url(test: LiveTest, sample: int | None = None) -> str:
    """Return the URL of a test's page, or of a sample in it. Once it has a recording, that is the editor."""
    page = reverse("test", args=[test.project.slug, test.pk])
    if sample is None or not test.fs:
        return page
    if test.recording and test.has_recording:
        return sample_url(test.recording, sample)
    return f"{page}?t={sample / test.fs:.3f}"


def sample_url(recording: Recording, sample: int, more: dict[str, int] | None = None) -> str:
    # Rounded up, so that the time falls inside the segment at any rate.
    query = {"t": f"{ceil(sample / recording.fs * 1000) / 1000:.10g}", **(more or {})}
    return f"{reverse('editor', args=[recording.project.slug, recording.pk])}?{urlencode(query)}"
