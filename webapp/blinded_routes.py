"""The pages and API routes of a project that are open to a blinded reader. Any other is closed to them."""

from django.http import HttpRequest

from labeling.blinding import refuse_if_blinded
from labeling.models import Project, User

OPEN_PAGES = ("project-home", "project", "queue", "strips", "review")
OPEN_ROUTES = (
    *("project", "label-sets", "recordings", "next", "skips", "next-strips", "submitted-strips"),
    *("threads", "thread", "reviews", "approve-agreeing", "jobs", "job", "cancel", "retry"),
)
#: Whatever is about one recording is open, since it gets the recording from `shown_to`, except for these.
CLOSED_OF_RECORDING = ("recording-values", "lineage", "PATCH recording", "POST proposals")


def require_open(request: HttpRequest, user: User, project: Project) -> None:
    """Refuse a blinded user, unless this route is known to keep them blind."""
    match = request.resolver_match
    assert match
    if "/recordings/<int:" in match.route:
        is_open = not {match.url_name, f"{request.method} {match.url_name}"} & {*CLOSED_OF_RECORDING}
    else:
        is_open = match.url_name in (OPEN_ROUTES if match.namespace else OPEN_PAGES)
    if not is_open:
        refuse_if_blinded(user, project)
