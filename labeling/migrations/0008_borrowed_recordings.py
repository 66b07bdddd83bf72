"""Mark the tests that were pointed to a recording which a file or another test had made."""

from typing import Any

from django.db import migrations, models


def find_borrowers(apps: Any, schema_editor: Any) -> None:
    tests = apps.get_model("labeling", "LiveTest").objects
    made = set()
    for test in list(tests.exclude(recording=None).select_related("recording").order_by("stopped", "id")):
        recording = test.recording
        _, named, number = recording.name.rpartition("-test-")
        names_another = named and number.isdigit() and int(number) != test.pk
        if recording.pk in made or recording.created < test.stopped or names_another:
            tests.filter(pk=test.pk).update(borrows_recording=True)
        else:
            made.add(recording.pk)


class Migration(migrations.Migration):
    dependencies = [("labeling", "0007_retired_gold")]

    operations = [
        migrations.AddField("livetest", "borrows_recording", models.BooleanField(default=False)),
        migrations.RunPython(find_borrowers, migrations.RunPython.noop),
    ]
