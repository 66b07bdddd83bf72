"""The reads that every save or live chunk makes, written as SQL for `QuerySet.raw`.

The ORM takes several times longer to build one of these queries than the database takes to answer it.
Every other query uses the ORM. The managers' filters do not apply here, so each query states them itself.
"""

from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from labeling.models import (
    Acceptance,
    Assignment,
    Device,
    LiveTest,
    Project,
    Proposal,
    Reading,
    Recording,
    Revision,
    User,
)

Row = TypeVar("Row", bound=Model)

#: SQLite refuses a parameter above this, and no row has such an id.
MAX_ID = 2**63 - 1
#: More ids than this go through the ORM, which keeps to the limit that the database sets on parameters.
MAX_LISTED_IDS = 100


def active_user_with_token(digest: str) -> User | None:
    sql = """
        SELECT u.* FROM labeling_user u JOIN labeling_token t ON t.user_id = u.id
        WHERE t.digest = %s AND u.is_active
    """
    return next(iter(_rows(User, sql, digest)), None)


def device_with_key(digest: str) -> Device | None:
    return next(iter(_rows(Device, "SELECT * FROM labeling_device WHERE digest = %s", digest)), None)


def running_test(device: int) -> LiveTest | None:
    sql = "SELECT * FROM labeling_livetest WHERE device_id = %s AND stopped IS NULL"
    return next(iter(_rows(LiveTest, sql, device)), None)


def project_for(slug: str, user: User) -> Any:
    """The project or None. It has the user's `own_role` and `own_author_id`, either of which may be None."""
    sql = """
        SELECT p.*,
            (SELECT role FROM labeling_membership WHERE project_id = p.id AND user_id = %s) AS own_role,
            (SELECT id FROM labeling_author WHERE project_id = p.id AND user_id = %s) AS own_author_id
        FROM labeling_project p WHERE slug = %s AND erased IS NULL
    """
    return next(iter(_rows(Project, sql, user.pk, user.pk, slug)), None)


def recording_in(project: Project, pk: int) -> Recording | None:
    """The recording with its proposal, unless it has been deleted."""
    sql = "SELECT * FROM labeling_recording WHERE id = %s AND project_id = %s AND deleted IS NULL"
    for recording in _rows(Recording, sql, min(pk, MAX_ID), project.pk):
        recording.project = project
        sql = "SELECT * FROM labeling_proposal WHERE id = %s"
        for proposal in _rows(Proposal, sql, recording.proposal_id):
            recording.proposal = proposal
        return recording
    return None


def readings(recording: int, author: int, first: int, stop: int) -> list[Reading]:
    """An author's readings that overlap these segments."""
    sql = """
        SELECT * FROM labeling_reading WHERE recording_id = %s AND author_id = %s AND stop > %s AND first < %s
    """
    return _rows(Reading, sql, recording, author, first, stop)


def revisions(ids: set[int]) -> dict[int, Revision]:
    """The revisions with these ids, by id. There must be at least one id."""
    if len(ids) > MAX_LISTED_IDS:
        return Revision.objects.in_bulk(ids)
    sql = f"SELECT * FROM labeling_revision WHERE id IN ({', '.join(['%s'] * len(ids))})"
    return {revision.pk: revision for revision in _rows(Revision, sql, *ids)}


def acceptances(recording: int, first: int, stop: int) -> list[Any]:
    """The acceptances that overlap these segments. `reader` is the id of the user who made the revision."""
    sql = """
        SELECT a.*, (
            SELECT w.user_id FROM labeling_revision r JOIN labeling_author w ON w.id = r.author_id
            WHERE r.id = a.revision_id
        ) AS reader
        FROM labeling_acceptance a WHERE recording_id = %s AND stop > %s AND first < %s
    """
    return _rows(Acceptance, sql, recording, first, stop)


def blind_or_unaided(recording: int, first: int, stop: int) -> list[Assignment]:
    """The assignments that overlap these segments and may withhold something."""
    sql = """
        SELECT id, first, stop, kind, open, blind, unaided, holder_id FROM labeling_assignment
        WHERE recording_id = %s AND stop > %s AND first < %s AND (blind OR (unaided AND open))
    """
    return _rows(Assignment, sql, recording, first, stop)


def held_or_expiring(
    recording: int, user: int, first: int, stop: int, *, whole_before: datetime, others_before: datetime
) -> list[Any]:
    """The user's assignments that overlap these segments, and those that are `expiring` anywhere.

    An open assignment is `expiring` if its lease ends before the time given for its kind.
    """
    sql = """
        SELECT * FROM (
            SELECT id, first, stop, open AND expires < CASE kind WHEN 'whole' THEN %s ELSE %s END AS expiring
            FROM labeling_assignment WHERE recording_id = %s AND holder_id = %s
        ) held WHERE expiring OR (stop > %s AND first < %s)
    """
    return _rows(Assignment, sql, whole_before, others_before, recording, user, first, stop)


def _rows(model: type[Row], sql: str, *values: object) -> list[Row]:
    return list(QuerySet(model).raw(sql, values))
