"""The triggers that make the audit trail append-only, for migrations to call."""

from django.apps.registry import Apps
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
DROP_STATEMENTS = {
    "sqlite": ["DROP TRIGGER audit_no_update", "DROP TRIGGER audit_no_delete"],
    "postgresql": ["DROP FUNCTION audit_refuse CASCADE"],
}

#: An erasure may replace an entry's detail and recording with this marker, and change nothing else.
ERASED = "[erased]"
_UNCHANGED_COLUMNS = ("id", "project_id", "user_id", "action", "first", "stop", "created")


def _is_redaction(same: str) -> str:
    kept = " AND ".join(f'NEW."{column}" {same} OLD."{column}"' for column in _UNCHANGED_COLUMNS)
    return f"{kept} AND NEW.detail = '{ERASED}' AND NEW.recording IN (OLD.recording, '{ERASED}')"


ALLOWING_REDACTION = {
    "sqlite": [
        "DROP TRIGGER audit_no_update",
        "CREATE TRIGGER audit_no_update BEFORE UPDATE ON labeling_auditentry "
        f"WHEN NOT ({_is_redaction('IS')}) BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END",
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF TG_OP = 'UPDATE' AND {_is_redaction('IS NOT DISTINCT FROM')} THEN RETURN NEW; END IF; "
        f"RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$",
    ],
}


def add_triggers(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in TRIGGERS[editor.connection.vendor]:
        editor.execute(statement)


def drop_triggers(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in DROP_STATEMENTS[editor.connection.vendor]:
        editor.execute(statement)


def allow_redaction(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in ALLOWING_REDACTION[editor.connection.vendor]:
        editor.execute(statement)


def forbid_redaction(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    drop_triggers(apps, editor)
    add_triggers(apps, editor)
