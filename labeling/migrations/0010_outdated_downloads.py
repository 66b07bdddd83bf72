"""QT downloads that were packed earlier left carried T-ends out of their medians."""

from typing import Any

from django.db import migrations, models


def mark_qt_downloads(apps: Any, schema_editor: Any) -> None:
    apps.get_model("labeling", "Download").objects.filter(format="intervals").update(outdated=True)


class Migration(migrations.Migration):
    dependencies = [("labeling", "0009_erasure")]

    operations = [
        migrations.AddField("download", "outdated", models.BooleanField(default=False)),
        migrations.RunPython(mark_qt_downloads, migrations.RunPython.noop),
    ]
