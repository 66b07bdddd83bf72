"""Give what was handed in before its submissions, and make the audit trail append-only."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

REFUSAL = "The audit trail is append-only."
# SQLite drops a table's triggers when a migration rebuilds it. A test checks that they are still there.
TRIGGERS = {
    "sqlite": [
        f"CREATE TRIGGER audit_no_{verb} BEFORE {verb} ON labeling_auditentry "
        f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        for verb in ("update", "delete")
    ],
    "postgresql": [
        "CREATE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$",
        "CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE ON labeling_auditentry "
        "FOR EACH ROW EXECUTE FUNCTION audit_refuse()",
    ],
}
UNDOING = {
    "sqlite": ["DROP TRIGGER audit_no_update", "DROP TRIGGER audit_no_delete"],
    "postgresql": ["DROP FUNCTION audit_refuse CASCADE"],
}


def add_triggers(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in TRIGGERS[editor.connection.vendor]:
        editor.execute(statement)


def drop_triggers(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in UNDOING[editor.connection.vendor]:
        editor.execute(statement)


def add_submissions(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    submission = apps.get_model("labeling", "Submission")
    readings = (
        apps.get_model("labeling", "Reading").objects.select_related("revision").defer("revision__marks")
    )
    submission.objects.bulk_create(
        submission(
            recording_id=row.recording_id,
            author_id=row.author_id,
            revision_id=row.revision_id,
            first=row.first,
            stop=row.stop,
            layers=layers,
            created=row.revision.created,
        )
        for row in readings.order_by("revision_id", "first")
        if (
            layers := [
                name for name in ("beats", "waves", "rhythm") if getattr(row, name) not in ("", "draft")
            ]
        )
    )


class Migration(migrations.Migration):
    dependencies = [("labeling", "0002_teams")]

    operations = [
        migrations.RunPython(add_triggers, drop_triggers),
        migrations.RunPython(add_submissions, migrations.RunPython.noop),
    ]
