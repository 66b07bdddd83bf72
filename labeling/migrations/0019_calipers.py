"""Calipers on resting ECGs. A project that exists already states no method, so its labels do not change."""

from django.db import migrations, models

METHODS = [
    ("median_beat", "On the median beats of all leads, superimposed"),
    ("three_beats", "On three consecutive beats of one lead"),
    ("", "Not at all"),
]


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0018_label_sets"),
    ]

    operations = [
        migrations.AddField(
            model_name="project",
            name="fallback_lead",
            field=models.CharField(blank=True, default="V5", max_length=100),
        ),
        migrations.AddField(
            model_name="project",
            name="interval_lead",
            field=models.CharField(default="II", max_length=100),
        ),
        migrations.AddField(
            model_name="project",
            name="interval_method",
            field=models.CharField(blank=True, choices=METHODS, default="", max_length=16),
        ),
        migrations.AlterField(
            model_name="project",
            name="interval_method",
            field=models.CharField(blank=True, choices=METHODS, default="median_beat", max_length=16),
        ),
        migrations.AddField(
            model_name="proposal",
            name="brought_calipers",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="viewing",
            name="of_calipers",
            field=models.BooleanField(default=False),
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
                    ("remeasure", "Remeasure"),
                ],
                max_length=16,
            ),
        ),
    ]
