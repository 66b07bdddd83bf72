"""Projects and their settings."""

from collections.abc import Mapping
from itertools import chain, count

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import slugify

from inference.errors import InputError
from inference.labels.measurements import Method
from inference.labels.optional_marks import QT_MARKS
from inference.labels.schema import Layer
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Forbidden
from labeling.field_edits import require_unchanged
from labeling.jobs import lifecycle
from labeling.models import Job, Project, Role, User
from labeling.queues import planning, subject_readers
from labeling.registry.shipped_versions import add_shipped


@transaction.atomic
def create_project(*, name: str, user: User | None, slug: str = "") -> Project:
    """A new project, with the shipped models current and its maker as admin."""
    if user and not user.is_superuser:
        raise Forbidden("Only a site admin can create a project.")
    project = Project(name=name, slug=slug or _free_slug(name))
    try:
        project.full_clean()
    except ValidationError as error:
        raise InputError(f"{slug or name!r} cannot name a project. {error.messages[0]}") from error
    project.save()
    add_shipped(project)
    if user:
        project.memberships.create(user=user, role=Role.ADMIN)
        audit_trail.record(
            project, user, audit_trail.Action.ROLE, f"{user.username} made the project, as its admin"
        )
    return project


def project_named(slug: str) -> Project:
    """Return the project with this slug, creating it if it is missing. Commands use this."""
    return Project.objects.filter(slug=slug).first() or create_project(name=slug, slug=slug, user=None)


def existing_project(slug: str) -> Project:
    """Commands that need recordings use this, so that a mistyped slug leaves no empty project behind."""
    if project := Project.objects.filter(slug=slug).first():
        return project
    slugs = ", ".join(Project.objects.order_by("slug").values_list("slug", flat=True)[:12])
    raise InputError(f"There is no project {slug}." + f" The projects are: {slugs}." * bool(slugs))


def update_project(
    *, project: Project, user: User | None, was: Mapping[str, object] | None = None, **rules: object
) -> Project:
    """Change its name or rules. Recordings keep the segment length that they were imported with.

    `was` holds the values that the user last saw. If one of those has changed, nothing is saved.
    """
    require(user, Role.ADMIN, project)
    with transaction.atomic():
        if was:
            locked = Project.objects.select_for_update(no_key=True)
            project.refresh_from_db(fields=list(was), from_queryset=locked)
            require_unchanged(vars(project), was)
        measured, marks = _way_of_measuring(project), set(project.marks)
        changed = {name: value for name, value in rules.items() if getattr(project, name) != value}
        details = [_change(name, getattr(project, name), value) for name, value in changed.items()]
        for name, value in changed.items():
            setattr(project, name, value)
        if not project.labelled:
            raise InputError("Choose at least one layer to label.")
        if Layer.WAVES in project.layers and Layer.BEATS not in project.layers:
            raise InputError("Waves are marked on beats, so a project that labels waves labels beats too.")
        if not set(QT_MARKS) <= set(project.marks):
            raise InputError(
                "The waves layer always has QRS onsets and T-ends. The other marks are optional."
            )
        if changed:
            project.save(update_fields=list(changed))
            audit_trail.record(project, user, audit_trail.Action.SETTINGS, f"Changed {'; '.join(details)}")
        if _way_of_measuring(project) != measured and project.recordings.exists():
            title = "Propose the calipers of the resting ECGs again"
            lifecycle.start_job(project=project, user=user, kind=Job.Kind.REMEASURE, title=title)
        if changed.get("one_reader_per_subject"):
            subject_readers.adopt(project, project.subjects.all())
        if set(project.marks) - marks and project.recordings.exists():
            title = "Propose the new wave marks"
            lifecycle.start_job(project=project, user=user, kind=Job.Kind.PROPOSE_MARKS, title=title)
    if planning.SETTINGS & changed.keys():
        planning.plan_all(project)
    return project


def _way_of_measuring(project: Project) -> tuple[object, ...]:
    uses_leads = project.caliper_method == Method.THREE_BEATS
    return project.caliper_method, uses_leads and (project.interval_lead, project.fallback_lead)


def _change(name: str, *values: object) -> str:
    was, now = (", ".join(value) if isinstance(value, list) else value for value in values)
    return f"the {name}" if name in ("guide", "credit") else f"{name.replace('_', ' ')} from {was} to {now}"


def _free_slug(name: str) -> str:
    stem = slugify(name)[:44] or "project"
    slugs = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(slug for slug in slugs if not Project.objects.filter(slug=slug).exists())
