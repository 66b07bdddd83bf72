import django.db.models.deletion
from django.db import migrations, models

from labeling.audit import triggers


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0008_borrowed_recordings"),
    ]

    operations = [
        migrations.AddField(
            model_name="modelversion",
            name="learned_from_erased",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="project",
            name="erased",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="recording",
            name="former_names",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="release",
            name="predecessor",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="successor",
                to="labeling.release",
            ),
        ),
        migrations.AddField(
            model_name="release",
            name="withdrawn",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="subject",
            name="former_names",
            field=models.JSONField(default=list),
        ),
        migrations.AlterField(
            model_name="auditentry",
            name="action",
            field=models.CharField(
                choices=[
                    ("edit", "Edit"),
                    ("submit", "Submit"),
                    ("approve", "Approve"),
                    ("adjudicate", "Adjudicate"),
                    ("auto_approve", "Automatic approval"),
                    ("return", "Return"),
                    ("reopen", "Reopen"),
                    ("import", "Import"),
                    ("move", "Move"),
                    ("rename", "Rename"),
                    ("delete", "Delete"),
                    ("erase", "Erase"),
                    ("release", "Release"),
                    ("download", "Download"),
                    ("promote", "Promote"),
                    ("role", "Role change"),
                    ("account", "Account"),
                    ("settings", "Settings"),
                    ("queue", "Queue"),
                    ("gold", "Gold"),
                    ("subject", "Subject"),
                    ("device", "Device"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="kind",
            field=models.CharField(
                choices=[
                    ("fetch", "Fetch"),
                    ("inspect", "Inspect"),
                    ("import", "Import"),
                    ("conclude", "Conclude"),
                    ("propose", "Propose"),
                    ("release", "Release"),
                    ("export", "Export"),
                    ("train", "Train"),
                    ("evaluate", "Evaluate"),
                    ("improve", "Improve"),
                    ("cascade", "Cascade"),
                    ("convert", "Convert"),
                    ("adopt", "Adopt"),
                    ("successor", "Successor"),
                    ("erase", "Erase"),
                    ("erase_project", "Erase Project"),
                ],
                max_length=16,
            ),
        ),
        migrations.RunPython(triggers.allow_redaction, triggers.forbid_redaction),
    ]
