"""Which free fields hold a study's visit, time point, treatment and period."""

import re
from collections.abc import Sequence

from inference.names import comparison_key
from labeling.models import FreeField, Project

#: For each part of a study, patterns for the name of its field, the likeliest first. Some are CDISC's names.
FIELD_NAMES = {
    "treatment": (r"treatment|^trt", r"\barm\b|drug", r"^dose|group|cohort"),
    "period": (r"period",),
    "visit": (r"^a?visit$", r"visit", r"\bday\b|session|occasion"),
    "time_point": (r"time ?point|^(eg|a)?tpt?$", r"nominal|hour|^time\b"),
}
PARTS = {"visit": "visit", "time_point": "time point", "treatment": "treatment", "period": "period"}


def study_fields(project: Project) -> dict[str, FreeField]:
    """Return the field of each part that the study has: as an admin stated, or else guessed by name."""
    known = list(project.free_fields.all())
    if stored := project.study_design.get("fields"):
        return {part: each for part in PARTS for each in known if each.pk == stored[part]}
    return _guess_fields(known)


def _guess_fields(known: Sequence[FreeField]) -> dict[str, FreeField]:
    found: dict[str, FreeField] = {}
    for part, patterns in FIELD_NAMES.items():
        free = [each for each in known if each not in found.values()]
        free = [each for each in free if part == "treatment" or each.of == FreeField.Of.RECORDING]
        words = {each: re.sub(r"[_-]", " ", comparison_key(each.name)) for each in free}
        if field := next((each for name in patterns for each in free if re.search(name, words[each])), None):
            found[part] = field
    return {part: found[part] for part in PARTS if part in found}
