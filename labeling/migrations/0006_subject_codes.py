"""Join the subjects whose codes differ only in their spaces or Unicode form."""

import unicodedata
from collections import defaultdict
from typing import Any, Literal

from django.db import migrations

#: A person whom a model may have learned from must not be tested on, so the first of these wins.
SPLITS = ("train", "validation", "test", "unused")


def normalized(code: str, form: Literal["NFC", "NFKC"] = "NFC") -> str:
    visible = "".join(each for each in code if unicodedata.category(each) != "Cf")
    return " ".join(unicodedata.normalize(form, visible).split())


def join_subjects(apps: Any, schema_editor: Any) -> None:
    groups = defaultdict(list)
    for subject in apps.get_model("labeling", "Subject").objects.order_by("pk"):
        groups[subject.project_id, normalized(subject.code, "NFKC")].append(subject)
    for group in groups.values():
        kept, *others = sorted(group, key=lambda subject: subject.code != normalized(subject.code))
        for other in others:
            join(apps, other, kept)
        # A release's scores are stored under its subjects' codes, so those codes stay.
        if (code := normalized(kept.code)) and code != kept.code and not kept.released.exists():
            kept.code = code
            kept.save()


def join(apps: Any, other: Any, kept: Any) -> None:
    """As when recordings are moved by hand, releases stay as they are."""
    splits = {kept.split, other.split} - {""}
    kept.split = min(splits, key=SPLITS.index, default="")
    kept.age, kept.sex = other.age if kept.age is None else kept.age, kept.sex or other.sex
    kept.notes = "\n".join(dict.fromkeys(filter(None, [kept.notes, other.notes])))
    kept.save()
    for model in ("Recording", "LiveTest"):
        apps.get_model("labeling", model)._base_manager.filter(subject=other).update(subject=kept)
    detail = f"Joined two subjects whose codes both read {normalized(kept.code)}"
    if len(splits) > 1:
        detail += f". They were in the {' and '.join(sorted(splits))} splits, and are now in {kept.split}"
    apps.get_model("labeling", "AuditEntry").objects.create(
        project_id=kept.project_id, action="subject", detail=detail
    )
    if not other.released.exists():
        other.delete()


class Migration(migrations.Migration):
    dependencies = [("labeling", "0005_imported_records")]

    operations = [migrations.RunPython(join_subjects, migrations.RunPython.noop)]
