"""Give each layer its own comment, and take those that were overwritten from the log of decisions."""

from typing import Any

from django.db import migrations, models
from django.db.models import Q

LAYERS = ("beats", "waves", "rhythm")


def _latest_comment(row: Any, layer: str, decisions: Any) -> str | None:
    here = decisions.filter(recording=row.recording_id, first__lte=row.first, stop__gt=row.first)
    return next((each.comment for each in here.order_by("-id") if layer in each.layers), None)


def fill_comments(apps: Any, schema_editor: Any) -> None:
    readings, acceptances, decisions = (
        apps.get_model("labeling", name).objects for name in ("Reading", "Acceptance", "Decision")
    )
    for layer in LAYERS:
        for reading in list(readings.filter(**{layer: "returned"})):
            own = decisions.filter(Q(action="return", author=reading.author_id) | Q(action="reopen"))
            comment = _latest_comment(reading, layer, own)
            setattr(reading, f"{layer}_comment", reading.comment if comment is None else comment)
            reading.save(update_fields=[f"{layer}_comment"])
    for row in list(acceptances.filter(reopened=True)):
        row.comment = _latest_comment(row, row.layer, decisions.filter(action="reopen")) or ""
        row.save(update_fields=["comment"])
    if schema_editor.connection.vendor == "postgresql":  # it alters no table that has deferred checks
        schema_editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("labeling", "0002_password_links")]

    operations = [
        *(
            migrations.AddField("reading", f"{layer}_comment", models.TextField(blank=True))
            for layer in LAYERS
        ),
        migrations.AddField("acceptance", "comment", models.TextField(blank=True)),
        migrations.RunPython(fill_comments, migrations.RunPython.noop),
        migrations.RemoveField("reading", "comment"),
        migrations.AddIndex(
            "acceptance",
            models.Index(fields=["recording"], condition=Q(reopened=True), name="reopened_acceptances"),
        ),
        migrations.AlterField(
            "decision",
            "action",
            models.CharField(
                max_length=16,
                choices=[
                    ("submit", "Submit"),
                    ("approve", "Approve"),
                    ("return", "Return"),
                    ("reopen", "Reopen"),
                    ("stop_waiting", "Stop waiting"),
                ],
            ),
        ),
    ]
