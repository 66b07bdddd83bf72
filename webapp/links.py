"""Addresses of pages that the API hands out too."""

from math import ceil
from urllib.parse import urlencode

from django.urls import reverse

from labeling.models import Author, Recording


def editor_url(recording: Recording, segment: int = 0, author: Author | None = None) -> str:
    # Rounded up, so that the time falls inside the segment at any rate.
    query = {"t": f"{ceil(segment * recording.segment_samples / recording.fs * 1000) / 1000:.10g}"}
    if author:
        query["author"] = str(author.pk)
    return f"{reverse('editor', args=[recording.project.slug, recording.pk])}?{urlencode(query)}"
