"""Finding a person's codes and recording names in text, and replacing them."""

import re
from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from labeling.audit.triggers import ERASED
from labeling.models import Job, Project, Recording
from labeling.storage.row_batches import JSON_BATCH, in_batches

#: A name with a letter and at least this length is unlikely to be an ordinary number or word.
MIN_DISTINCTIVE_LENGTH = 4


class NameReplacer:
    """Matches any of the names as a whole word, in any case.

    A name such as "100" matches only where a sentence could end with it, so "100 recordings" is left alone.
    """

    def __init__(self, names: Iterable[str], replacement: str = ERASED) -> None:
        self.names, self.replacement = frozenset(filter(None, names)), replacement
        longest_first = sorted(self.names, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(_pattern_of, longest_first)) or r"(?!)", re.IGNORECASE)

    def found_in(self, value: Any) -> bool:
        """`value` is a string, or anything else that JSON can hold."""
        return bool(self.replaced(value) != value)

    def replaced(self, value: Any) -> Any:
        """A copy of a text or of JSON with each mention replaced. The keys of objects stay as they are."""
        if isinstance(value, str):
            return self._pattern.sub(lambda _: self.replacement, value)
        if isinstance(value, list):
            return [self.replaced(each) for each in value]
        if isinstance(value, dict):
            return {key: self.replaced(each) for key, each in value.items()}
        return value

    def replaced_in_list(self, names: Iterable[str]) -> list[str]:
        """Replace the items of a list of codes or names that match one of the names exactly."""
        return [self.replacement if name in self.names else name for name in names]


def _pattern_of(name: str) -> str:
    if len(name) >= MIN_DISTINCTIVE_LENGTH and any(map(str.isalpha, name)):
        words = "[ _]".join(map(re.escape, re.split("[ _]", name)))  # file names have _ for a space
        return rf"(?<![\w-]){words}(?![\w-])"
    return rf"(?<![\w.-]){re.escape(name)}(?![\w-]|[.,]\d{{3}}\b|\.\d| (?!on |to ))"


def replace_in_jobs(jobs: QuerySet[Job], replacer: NameReplacer) -> None:
    for job in in_batches(jobs, JSON_BATCH):
        fields = {name: getattr(job, name) for name in ("title", "message", "result", "parameters")}
        changed = replacer.replaced(fields) | {"parameters": _in_parameters(job, replacer)}
        if changed != fields:
            jobs.filter(pk=job.pk).update(**changed | {"title": changed["title"][:200]})


def _in_parameters(job: Job, replacer: NameReplacer) -> dict[str, object]:
    """Only an upload's answers and a release's selection name subjects. The rest are needed for a retry."""
    if "upload" in job.parameters:
        return replacer.replaced(job.parameters)
    if selection := job.parameters.get("selection"):
        subjects = replacer.replaced_in_list(selection["subjects"])
        return {**job.parameters, "selection": selection | {"subjects": subjects}}
    return job.parameters


def replace_in_warnings(project: Project, replacer: NameReplacer) -> None:
    """An import's warnings name its files, and any other recording with the same trace."""
    recordings = Recording.with_deleted.filter(project=project)
    for pk, warnings in list(recordings.exclude(warnings=[]).values_list("pk", "warnings")):
        if replacer.found_in(warnings):
            recordings.filter(pk=pk).update(warnings=replacer.replaced(warnings))
