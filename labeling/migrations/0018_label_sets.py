import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0017_free_fields"),
    ]

    operations = [
        migrations.CreateModel(
            name="ApprovedLabel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first", models.PositiveIntegerField()),
                ("stop", models.PositiveIntegerField()),
                ("set", models.PositiveIntegerField()),
                ("label", models.PositiveIntegerField(null=True)),
                ("text", models.TextField(blank=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CustomModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("set", models.PositiveIntegerField()),
                ("architecture", models.CharField(max_length=64)),
                ("name", models.CharField(max_length=100)),
                ("folder", models.CharField(max_length=200)),
                ("scores", models.JSONField()),
                ("comparison", models.JSONField(default=dict)),
                ("current", models.BooleanField(default=False)),
                ("learned_from_erased", models.BooleanField(default=False)),
                ("created", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
        migrations.RemoveIndex(
            model_name="reading",
            name="draft_readings",
        ),
        migrations.RemoveIndex(
            model_name="reading",
            name="returned_readings",
        ),
        migrations.AddField(
            model_name="project",
            name="label_sets",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="reading",
            name="custom",
            field=models.CharField(
                blank=True,
                choices=[
                    ("draft", "Draft"),
                    ("submitted", "Submitted"),
                    ("returned", "Returned"),
                    ("approved", "Approved"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="custom_comment",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="revision",
            name="custom_from",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="labeling.revision",
            ),
        ),
        migrations.AlterField(
            model_name="acceptance",
            name="layer",
            field=models.CharField(
                choices=[("beats", "beats"), ("waves", "waves"), ("rhythm", "rhythm"), ("custom", "custom")],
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
                    ("prepare", "Prepare"),
                    ("bulk_edit", "Bulk Edit"),
                    ("report", "Report"),
                    ("predictions", "Predictions"),
                    ("disagreement", "Disagreement"),
                    ("train_custom", "Train Custom"),
                    ("import_table", "Import Table"),
                    ("reopen", "Reopen"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="releasedlayer",
            name="layer",
            field=models.CharField(
                choices=[("beats", "beats"), ("waves", "waves"), ("rhythm", "rhythm"), ("custom", "custom")],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="retiredgold",
            name="layer",
            field=models.CharField(
                choices=[("beats", "beats"), ("waves", "waves"), ("rhythm", "rhythm"), ("custom", "custom")],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(
                    ("beats", "draft"),
                    ("waves", "draft"),
                    ("rhythm", "draft"),
                    ("custom", "draft"),
                    _connector="OR",
                ),
                fields=["author", "recording", "first"],
                name="draft_readings",
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(
                    ("beats", "returned"),
                    ("waves", "returned"),
                    ("rhythm", "returned"),
                    ("custom", "returned"),
                    _connector="OR",
                ),
                fields=["author", "recording", "first"],
                name="returned_readings",
            ),
        ),
        migrations.AddField(
            model_name="approvedlabel",
            name="recording",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="approved_labels",
                to="labeling.recording",
            ),
        ),
        migrations.AddField(
            model_name="custommodel",
            name="created_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="custommodel",
            name="job",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="labeling.job"
            ),
        ),
        migrations.AddField(
            model_name="custommodel",
            name="project",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="custom_models",
                to="labeling.project",
            ),
        ),
        migrations.AddField(
            model_name="custommodel",
            name="release",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="custom_models",
                to="labeling.release",
            ),
        ),
        migrations.AddField(
            model_name="custommodel",
            name="rival",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="labeling.custommodel",
            ),
        ),
        migrations.AddField(
            model_name="proposal",
            name="custom_models",
            field=models.ManyToManyField(related_name="proposals", to="labeling.custommodel"),
        ),
        migrations.AddConstraint(
            model_name="custommodel",
            constraint=models.UniqueConstraint(
                fields=("project", "set", "name"), name="one_custom_model_a_name"
            ),
        ),
        migrations.AddConstraint(
            model_name="custommodel",
            constraint=models.UniqueConstraint(
                condition=models.Q(("current", True)), fields=("project", "set"), name="one_current_a_set"
            ),
        ),
    ]
