import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0008_devices"),
    ]

    operations = [
        migrations.CreateModel(
            name="Watch",
            fields=[
                (
                    "test",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="watch",
                        serialize=False,
                        to="labeling.livetest",
                    ),
                ),
                ("revision", models.BigIntegerField(default=0)),
                ("chunk", models.BigIntegerField(default=0)),
                ("first", models.BigIntegerField(default=0)),
                ("stop", models.BigIntegerField(default=0)),
                ("received", models.BigIntegerField(default=0)),
                ("due", models.JSONField(default=list)),
                ("resume", models.DateTimeField(null=True)),
                ("worker", models.CharField(blank=True, max_length=32)),
                ("touched", models.DateTimeField(auto_now_add=True)),
                ("problem", models.TextField(blank=True)),
                ("glance", models.JSONField(default=dict)),
            ],
        ),
        migrations.AddField(
            model_name="promotion",
            name="live",
            field=models.BooleanField(default=False),
        ),
        migrations.CreateModel(
            name="LiveModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "task",
                    models.CharField(
                        choices=[("waves", "Beats and waves"), ("af", "AF"), ("ectopy", "PAC and PVC")],
                        max_length=16,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="live_models",
                        to="labeling.project",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="live_for",
                        to="labeling.modelversion",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("project", "task"), name="one_live_a_task")],
            },
        ),
        migrations.CreateModel(
            name="LiveEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("block", models.IntegerField()),
                ("kind", models.CharField(max_length=16)),
                ("sample", models.BigIntegerField()),
                ("value", models.BigIntegerField(null=True)),
                (
                    "watch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to="labeling.watch",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["watch", "sample"], name="labeling_li_watch_i_09b8a9_idx")],
            },
        ),
        migrations.CreateModel(
            name="LiveBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("index", models.IntegerField()),
                ("beats", models.BinaryField()),
                ("rest", models.JSONField()),
                (
                    "watch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="labeling.watch",
                    ),
                ),
            ],
            options={
                "ordering": ("index",),
                "constraints": [
                    models.UniqueConstraint(fields=("watch", "index"), name="one_block_an_index")
                ],
            },
        ),
    ]
