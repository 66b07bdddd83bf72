"""An admin's pages: the rules, the people, the queues and the audit trail."""

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpResponse
from django.template.response import TemplateResponse

from inference.labels.optional_marks import QT_MARKS, TITLES
from labeling.access import at_least, may_manage
from labeling.audit.audit_trail import entries_for
from labeling.fields.filters import choices_of
from labeling.models import AuditEntry, Job, ModelVersion, Order, Project, Role, User
from labeling.models.projects import all_layers
from labeling.models.queues import QUEUE_ORDERS
from labeling.models.registry import TASK_CHOICES
from labeling.people import members
from labeling.queues import built_queues, leases
from labeling.recordings import originals
from labeling.registry import model_versions
from webapp.api.evidence import AuditFilter
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

PAGE_SIZE = 100


@project_page(Role.ADMIN)
def rules(request: SignedInRequest, project: Project) -> HttpResponse:
    context = {
        "layers": all_layers(),
        "wave_marks": [(name, title, name in QT_MARKS) for name, title in TITLES.items()],
        "originals": originals.kept_in(project).count(),
        "orders": Order.choices,
        "blindings": Project.Blinding.choices,
        "t_end_methods": Project.TEndMethod.choices,
        "interval_methods": Project.METHOD_CHOICES,
        "flutter_choices": Project.FLUTTER_CHOICES,
    }
    return TemplateResponse(request, "projects/settings.html", context)


@project_page(Role.ADMIN)
def people(request: SignedInRequest, project: Project) -> HttpResponse:
    context = {
        "members": [
            {"membership": row, "user": row.user, "managed": may_manage(request.user, row.user)}
            for row in project.memberships.select_related("user")
        ],
        "former_members": members.former_members(project, request.user),
        "invitations": members.open_invitations().filter(project=project),
        "local_only": not settings.SITE_URL,
        "roles": Role.choices,
    }
    return TemplateResponse(request, "projects/people.html", context)


def _comparable_versions(project: Project) -> dict[str, list[ModelVersion]]:
    """Return the versions that have or can make labels, by the name of their task, the current one first."""
    versions = [
        version
        for version in model_versions.versions_of(project)
        if version.outside_id or model_versions.serves_task(version)
    ]
    versions.sort(key=lambda version: not version.current_for.all())
    return {label: [each for each in versions if each.task == task] for task, label in TASK_CHOICES}


@project_page(Role.ADMIN)
def queues(request: SignedInRequest, project: Project) -> HttpResponse:
    memberships = project.memberships.filter(user__is_active=True).select_related("user")
    running = leases.running(project).select_related("recording", "holder", "queue")
    skipped = project.assignments.filter(open=True).exclude(skipped_by=None)
    context = {
        "queues": built_queues.with_progress(project),
        "labellers": [row.user for row in memberships if at_least(Role(row.role), Role.ANNOTATOR)],
        "orders": QUEUE_ORDERS,
        "field_choices": choices_of(project),
        "comparable": _comparable_versions(project),
        "jobs": jobs_to_show(project, request.user, Job.Kind.DISAGREEMENT),
        "page": Paginator(running.order_by("holder__username", "id"), PAGE_SIZE).get_page(
            request.GET.get("page")
        ),
        "skipped": skipped.values("recording", "first").distinct().count(),
        "gold": project.recordings.filter(acceptances__gold=True)
        .annotate(Count("acceptances"))
        .order_by("id"),
    }
    return TemplateResponse(request, "projects/queues.html", context)


@project_page(Role.ADMIN)
def audit_trail(request: SignedInRequest, project: Project) -> HttpResponse:
    chosen = AuditFilter(request.GET, entries_for(project, request.user))
    actors = User.objects.filter(pk__in=project.audit.values("user")).order_by("username")
    context = {
        "page": Paginator(chosen.qs, PAGE_SIZE).get_page(request.GET.get("page")),
        "errors": chosen.errors,
        "actions": AuditEntry.Action.choices,
        "actors": [(name, name) for name in actors.values_list("username", flat=True)],
    }
    return TemplateResponse(request, "projects/audit.html", context)
