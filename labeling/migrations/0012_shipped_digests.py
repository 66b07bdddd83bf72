"""A shipped version's row says which weights it stands for, so that an upgrade can tell new ones."""

from typing import Any

from django.db import migrations, models

#: The versions that every Beatmark shipped before this migration, by task and name.
DIGESTS = {
    ("af", "baseline"): "0d83c7cc541e2879",
    ("af", "beatnet"): "74132fa5b3d22cc4",
    ("af", "lstm"): "3a69d48623a8ce26",
    ("af", "tcn"): "71bddc115c076c7f",
    ("ectopy", "baseline"): "0551c85f56acca3a",
    ("ectopy", "beatnet"): "5801bf9734ce33e8",
    ("ectopy", "lstm"): "226d6089246f1f60",
    ("ectopy", "tcn"): "c6c2b7f37c8997ec",
    ("waves", "baseline"): "4212116770337025",
    ("waves", "tcn"): "070f5a3a2f7340b9",
    ("waves", "unet"): "91db90d30310dece",
}


def record_digests(apps: Any, schema_editor: Any) -> None:
    shipped = apps.get_model("labeling", "ModelVersion").objects.filter(folder="")
    for (task, name), digest in DIGESTS.items():
        shipped.filter(task=task, name=name).update(digest=digest)


class Migration(migrations.Migration):
    dependencies = [("labeling", "0011_plain_names")]

    operations = [
        migrations.AddField("modelversion", "digest", models.CharField(blank=True, max_length=16)),
        migrations.AddField("modelversion", "retired", models.BooleanField(default=False)),
        migrations.RunPython(record_digests, migrations.RunPython.noop),
    ]
