"""The manual. It needs no account, since the sign-in page links to it too."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from webapp.manual import rendering


@login_not_required
def contents(request: HttpRequest) -> HttpResponse:
    return TemplateResponse(request, "manual/page.html", {"document": rendering.contents()})


@login_not_required
def page(request: HttpRequest, page: str) -> HttpResponse:
    if page not in rendering.page_names():
        raise Http404
    return TemplateResponse(request, "manual/page.html", {"document": rendering.page(page), "name": page})
