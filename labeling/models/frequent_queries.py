"""The reads that every save, live chunk or imported record makes, written as SQL for `prepared_sql`.

The ORM takes several times longer to build one of these queries than the database takes to answer it.
Every other query uses the ORM. The managers' filters do not apply here, so each query states them itself.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from labeling.models import (
    Acceptance,
    Assignment,
    Device,
    LiveTest,
    ModelVersion,
    Project,
    Proposal,
    Reading,
    Recording,
    Revision,
    Subject,
    User,
)
from labeling.models.prepared_sql import execute, select

#: SQLite refuses a parameter above this, and no row has such an id.
MAX_ID = 2**63 - 1
#: More ids than this go through the ORM, which keeps to the limit that the database sets on parameters.
MAX_LISTED_IDS = 100


def active_user_with_token(digest: str) -> User | None:
    sql = """
        SELECT * FROM labeling_user
        WHERE id = (SELECT user_id FROM labeling_token WHERE digest = %s) AND is_active
    """
    return next(iter(select(User, sql, digest)), None)


def device_with_key(digest: str) -> Device | None:
    return next(iter(select(Device, "SELECT * FROM labeling_device WHERE digest = %s", digest)), None)


def running_test(device: int) -> LiveTest | None:
    sql = "SELECT * FROM labeling_livetest WHERE device_id = %s AND stopped IS NULL"
    return next(iter(select(LiveTest, sql, device)), None)


def project_for(slug: str, user: User) -> Any:
    """The project or None. It has the user's `own_role` and `own_author_id`, either of which may be None."""
    sql = """
        SELECT *,
            (SELECT role FROM labeling_membership WHERE project_id = p.id AND user_id = %s),
            (SELECT id FROM labeling_author WHERE project_id = p.id AND user_id = %s AND NOT rereads)
        FROM labeling_project p WHERE slug = %s AND erased IS NULL
    """
    return next(iter(select(Project, sql, user.pk, user.pk, slug, extra=("own_role", "own_author_id"))), None)


def recording_in(project: Project, pk: int) -> Recording | None:
    """The recording with its proposal, unless it has been deleted."""
    sql = "SELECT * FROM labeling_recording WHERE id = %s AND project_id = %s AND deleted IS NULL"
    for recording in select(Recording, sql, min(pk, MAX_ID), project.pk):
        recording.project = project
        sql = "SELECT * FROM labeling_proposal WHERE id = %s"
        for proposal in select(Proposal, sql, recording.proposal_id):
            recording.proposal = proposal
        return recording
    return None


def readings(recording: int, author: int, first: int, stop: int) -> list[Reading]:
    """An author's readings that overlap these segments."""
    sql = """
        SELECT * FROM labeling_reading WHERE recording_id = %s AND author_id = %s AND stop > %s AND first < %s
    """
    return select(Reading, sql, recording, author, first, stop)


def revisions(ids: set[int]) -> dict[int, Revision]:
    """The revisions with these ids, by id. There must be at least one id."""
    if len(ids) > MAX_LISTED_IDS:
        return Revision.objects.in_bulk(ids)
    sql = f"SELECT * FROM labeling_revision WHERE id IN ({', '.join(['%s'] * len(ids))})"
    return {revision.pk: revision for revision in select(Revision, sql, *ids)}


def acceptances(recording: int, first: int, stop: int) -> list[Any]:
    """The acceptances that overlap these segments. `reader` is the id of the user who made the revision."""
    sql = """
        SELECT *, (
            SELECT w.user_id FROM labeling_revision r JOIN labeling_author w ON w.id = r.author_id
            WHERE r.id = a.revision_id
        )
        FROM labeling_acceptance a WHERE recording_id = %s AND stop > %s AND first < %s
    """
    return select(Acceptance, sql, recording, first, stop, extra=("reader",))


def blind_or_unaided(recording: int, first: int, stop: int) -> list[Assignment]:
    """The assignments that overlap these segments and may withhold something."""
    sql = """
        SELECT * FROM labeling_assignment
        WHERE recording_id = %s AND stop > %s AND first < %s AND (blind OR (unaided AND open))
    """
    return select(Assignment, sql, recording, first, stop)


def rows_behind_view(recording: int, author: int) -> list[tuple[Any, ...]]:
    """The readings, acceptances and assignments that decide an author's view. Each begins (first, stop)."""
    readings = """
        SELECT first, stop, revision_id, beats, waves, rhythm, custom FROM labeling_reading
        WHERE recording_id = %s AND author_id = %s
    """
    accepted = """
        SELECT first, stop, layer, revision_id, reopened, gold FROM labeling_acceptance
        WHERE recording_id = %s
    """
    withholding = """
        SELECT first, stop, kind, holder_id, blind, unaided, open FROM labeling_assignment
        WHERE recording_id = %s AND (blind OR (unaided AND open))
    """
    return [
        *execute(readings, recording, author),
        *execute(accepted, recording),
        *execute(withholding, recording),
    ]


def held_or_expiring(
    recording: int, user: int, first: int, stop: int, *, whole_before: datetime, others_before: datetime
) -> list[tuple[int, int, bool]]:
    """The user's assignments that overlap these segments, and those that are expiring anywhere.

    Each is (first, stop, expiring). An open one is expiring if its lease ends before the time for its kind.
    """
    sql = """
        SELECT first, stop, expiring FROM (
            SELECT first, stop, open AND expires < CASE kind WHEN 'whole' THEN %s ELSE %s END AS expiring
            FROM labeling_assignment WHERE recording_id = %s AND holder_id = %s
        ) held WHERE expiring OR (stop > %s AND first < %s)
    """
    return execute(sql, whole_before, others_before, recording, user, first, stop)


def subjects_after(project: int, last_id: int) -> list[tuple[int, str]]:
    """The id and code of each subject that was added after this one, in order."""
    sql = "SELECT id, code FROM labeling_subject WHERE project_id = %s AND id > %s ORDER BY id"
    return execute(sql, project, last_id)


def subject_with_code(project: int, code: str) -> Subject | None:
    sql = "SELECT * FROM labeling_subject WHERE project_id = %s AND code = %s"
    return next(iter(select(Subject, sql, project, code)), None)


def recordings_after(project: int, last_id: int) -> list[tuple[int, str]]:
    """The id and name of each recording, deleted or not, that was added after this one, in order."""
    sql = "SELECT id, name FROM labeling_recording WHERE project_id = %s AND id > %s ORDER BY id"
    return execute(sql, project, last_id)


def has_recording_named(project: int, name: str) -> bool:
    return bool(
        execute("SELECT 1 FROM labeling_recording WHERE project_id = %s AND name = %s", project, name)
    )


def recordings_of_shapes(project: int, shapes: Iterable[tuple[int, str]]) -> list[Recording]:
    """The recordings, deleted or not, whose measuring lead has one of these lengths and shapes."""
    sql = "SELECT * FROM labeling_recording WHERE project_id = %s AND length = %s AND shape = %s ORDER BY id"
    return [row for length, shape in shapes for row in select(Recording, sql, project, length, shape)]


def recordings_of_samples(project: int, samples: str) -> list[Recording]:
    sql = "SELECT * FROM labeling_recording WHERE project_id = %s AND samples = %s AND deleted IS NULL"
    return sorted(select(Recording, sql, project, samples), key=lambda recording: recording.pk)


def current_versions(project: int, live: bool) -> list[ModelVersion]:
    """The version that each task uses: for live tests if `live`, else for proposals."""
    table = "labeling_livemodel" if live else "labeling_currentmodel"
    sql = f"""
        SELECT * FROM labeling_modelversion WHERE id IN (SELECT version_id FROM {table} WHERE project_id = %s)
    """
    return select(ModelVersion, sql, project)


def is_untouched(recording: int) -> bool:
    """Whether the recording has no assignments yet, and nobody has looked at it or labelled it."""
    sql = """
        SELECT 1 FROM labeling_assignment WHERE recording_id = %s
        UNION ALL SELECT 1 FROM labeling_reading WHERE recording_id = %s
        UNION ALL SELECT 1 FROM labeling_acceptance WHERE recording_id = %s
        UNION ALL SELECT 1 FROM labeling_viewing WHERE recording_id = %s
        LIMIT 1
    """
    return not execute(sql, *[recording] * 4)


def subject_has_assignments(subject: int) -> bool:
    sql = """
        SELECT 1 FROM labeling_assignment
        WHERE recording_id IN (SELECT id FROM labeling_recording WHERE subject_id = %s) LIMIT 1
    """
    return bool(execute(sql, subject))
