import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0006_retraining"),
    ]

    operations = [
        migrations.CreateModel(
            name="UploadedFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("path", models.CharField(max_length=512)),
                ("size", models.PositiveBigIntegerField()),
            ],
            options={
                "ordering": ("number",),
            },
        ),
        migrations.RemoveConstraint(
            model_name="recording",
            name="one_recording_a_lead",
        ),
        # A project that has never held its patients' names must not begin to unasked.
        migrations.AddField(
            model_name="project",
            name="keep_originals",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="project",
            name="keep_originals",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="recording",
            name="deleted",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="recording",
            name="events",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="recording",
            name="original",
            field=models.CharField(blank=True, max_length=200),
        ),
        migrations.AddField(
            model_name="recording",
            name="shape",
            field=models.CharField(max_length=64, null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="key",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AddField(
            model_name="upload",
            name="title",
            field=models.CharField(blank=True, max_length=200),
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
                    ("delete", "Delete"),
                    ("release", "Release"),
                    ("download", "Download"),
                    ("promote", "Promote"),
                    ("role", "Role change"),
                    ("account", "Account"),
                    ("settings", "Settings"),
                    ("queue", "Queue"),
                    ("gold", "Gold"),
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
                    ("propose", "Propose"),
                    ("release", "Release"),
                    ("export", "Export"),
                    ("train", "Train"),
                    ("evaluate", "Evaluate"),
                    ("improve", "Improve"),
                    ("cascade", "Cascade"),
                    ("convert", "Convert"),
                    ("adopt", "Adopt"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(fields=["project", "length", "shape"], name="labeling_re_project_83c55b_idx"),
        ),
        migrations.AddConstraint(
            model_name="recording",
            constraint=models.UniqueConstraint(
                condition=models.Q(("deleted", None)),
                fields=("project", "samples", "lead"),
                name="one_recording_a_lead",
            ),
        ),
        migrations.AddField(
            model_name="uploadedfile",
            name="upload",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="files", to="labeling.upload"
            ),
        ),
        migrations.AddConstraint(
            model_name="uploadedfile",
            constraint=models.UniqueConstraint(fields=("upload", "number"), name="one_file_a_number"),
        ),
    ]
