import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0007_files_and_deletion"),
    ]

    operations = [
        migrations.AddField(
            model_name="subject",
            name="age",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="subject",
            name="notes",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="subject",
            name="sex",
            field=models.CharField(
                blank=True, choices=[("female", "Female"), ("male", "Male"), ("other", "Other")], max_length=8
            ),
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
                ],
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="Device",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("digest", models.CharField(max_length=64, null=True, unique=True)),
                ("created", models.DateTimeField(auto_now_add=True)),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="devices",
                        to="labeling.project",
                    ),
                ),
            ],
            options={
                "ordering": ("name", "id"),
            },
        ),
        migrations.CreateModel(
            name="LiveTest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lead", models.CharField(max_length=60)),
                ("started", models.DateTimeField(auto_now_add=True)),
                ("stopped", models.DateTimeField(null=True)),
                ("fs", models.FloatField(null=True)),
                ("origin", models.DateTimeField(null=True)),
                ("first", models.BigIntegerField(default=0)),
                ("stop", models.BigIntegerField(default=0)),
                ("received", models.BigIntegerField(default=0)),
                ("heard", models.DateTimeField(null=True)),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tests",
                        to="labeling.device",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="labeling.job",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tests",
                        to="labeling.project",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="tests",
                        to="labeling.recording",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tests",
                        to="labeling.subject",
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Chunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.BigIntegerField()),
                ("stop", models.BigIntegerField()),
                ("samples", models.BinaryField()),
                ("format", models.PositiveSmallIntegerField(default=1)),
                (
                    "test",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="chunks",
                        to="labeling.livetest",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="device",
            constraint=models.UniqueConstraint(fields=("project", "name"), name="one_device_a_name"),
        ),
        migrations.AddConstraint(
            model_name="livetest",
            constraint=models.UniqueConstraint(
                condition=models.Q(("stopped", None)), fields=("device",), name="one_running_test_a_device"
            ),
        ),
        migrations.AddIndex(
            model_name="chunk",
            index=models.Index(fields=["test", "stop"], name="labeling_ch_test_id_07c654_idx"),
        ),
    ]
