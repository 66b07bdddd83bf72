"""Keep the answers of retired gold, and find those of gold that was retired before."""

from typing import Any

from django.db import migrations, models


def find_retired_gold(apps: Any, schema_editor: Any) -> None:
    """Labels that were already approved when someone read them as gold are the answers that they were."""
    submissions, acceptances, retired = (
        apps.get_model("labeling", name).objects for name in ("Submission", "Acceptance", "RetiredGold")
    )
    found = {}
    for submission in submissions.filter(gold=True):
        for row in acceptances.filter(
            recording=submission.recording_id,
            layer__in=submission.layers,
            first__lt=submission.stop,
            stop__gt=submission.first,
            gold=False,
            decision__created__lte=submission.created,
        ):
            found[row.pk] = row
    columns = ("recording_id", "layer", "first", "stop", "revision_id")
    retired.bulk_create(
        retired.model(**{name: getattr(row, name) for name in columns}) for row in found.values()
    )
    if schema_editor and schema_editor.connection.vendor == "postgresql":
        schema_editor.connection.check_constraints()  # it indexes no table that has deferred checks


class Migration(migrations.Migration):
    dependencies = [("labeling", "0006_subject_codes")]

    operations = [
        migrations.CreateModel(
            name="RetiredGold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first", models.PositiveIntegerField()),
                ("stop", models.PositiveIntegerField()),
                (
                    "layer",
                    models.CharField(
                        choices=[("beats", "beats"), ("waves", "waves"), ("rhythm", "rhythm")], max_length=16
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey("labeling.recording", models.CASCADE, related_name="retired_gold"),
                ),
                ("revision", models.ForeignKey("labeling.revision", models.RESTRICT, related_name="+")),
            ],
            options={"abstract": False},
        ),
        migrations.RunPython(find_retired_gold, migrations.RunPython.noop),
    ]
