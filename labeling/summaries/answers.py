"""Answers that need all of a long recording's labels. A job computes one, and the request then finds it."""

from typing import Any

from django.db import transaction

from labeling.errors import NotReady
from labeling.jobs import lifecycle
from labeling.models import Job
from labeling.readings import blocks
from labeling.readings.outline import Outline
from labeling.summaries import editing_jobs, store
from labeling.summaries.store import Content, Key

NAME = "answer"


def find(outline: Outline, question: object, kind: Job.Kind, title: str, /, **parameters: Any) -> Content:
    """Return the stored answer, or else queue the job that computes it and raise NotReady.

    `question` holds everything besides the labels and the user that the answer depends on.
    """
    key = _key(outline, question)
    if found := store.find(outline.recording, [key]):
        return found[key]
    raise NotReady(editing_jobs.queue(outline, kind, title, **parameters))


def save(job: Job, outline: Outline, question: object, answer: Content) -> None:
    store.discard_outdated(outline.recording, outline.author, current_digests(outline))
    with transaction.atomic():
        lifecycle.finish_job(job, {})
        store.save(outline.recording, outline.author, {_key(outline, question): answer})


def current_digests(outline: Outline) -> set[str]:
    """The digests under which this view's answers and its blocks' summaries are stored."""
    return {outline.digest, *(block.digest for block in outline.blocks)}


def _key(outline: Outline, question: object) -> Key:
    return store.key_of(NAME, outline.digest, blocks.digest((outline.user and outline.user.pk, question)))
