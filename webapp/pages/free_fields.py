"""The page that defines a project's free fields, and the form in which their values are typed."""

from typing import Any

from django.http import HttpResponse
from django.template.response import TemplateResponse

from labeling.fields import definitions
from labeling.fields.filters import choices_of
from labeling.fields.values import Owner, values_of
from labeling.models import FreeField, Project, Role
from webapp.pages.layout import SignedInRequest, project_page


@project_page(Role.ADMIN)
def fields(request: SignedInRequest, project: Project) -> HttpResponse:
    context = {"fields": definitions.with_counts(project), "owners": FreeField.Of.choices}
    return TemplateResponse(request, "fields/settings.html", context)


def form_of(project: Project, owner: Owner) -> list[dict[str, Any]]:
    """Return each of the owner's fields with its `text`, and the `suggestions` that others have."""
    (values,) = values_of(project, [owner])
    if not values:
        return []
    suggestions = {each.field: each.texts for each in choices_of(project)}
    return [
        {"field": field, "text": values[field.name], "suggestions": suggestions.get(field, ())}
        for field in project.free_fields.filter(name__in=values)
    ]
