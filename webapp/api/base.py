"""The base views of the API. Each finds its project and states the role that it needs."""

from functools import cache, cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import Http404
from rest_framework.exceptions import AuthenticationFailed, ParseError, ValidationError
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from labeling.access import project_at, require
from labeling.blinding import is_blinded, shown_to
from labeling.errors import NotReady
from labeling.models import Project, Recording, Role, User, frequent_queries
from labeling.readings.gold_visibility import is_tested, refuse_if_tested
from webapp.api.ignored_bodies import refuse_undeclared_body, refuse_unknown_fields
from webapp.api.waiting import JobSerializer, wait_for
from webapp.blinded_routes import require_open


class AnyAccept(DefaultContentNegotiation):
    """Ignores the Accept header, so that a download is not refused just because its errors are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class AsciiRenderer(JSONRenderer):
    """Escapes non-ASCII text, because an error may quote a lone surrogate, which UTF-8 cannot encode."""

    ensure_ascii = True


@cache
def _validator(serializer: type[BaseSerializer]) -> BaseSerializer:
    """Each new serializer makes a deep copy of its fields. Validating changes nothing, so one serves all."""
    return serializer()


class ParsingView(GenericAPIView):
    renderer_classes = (AsciiRenderer,)
    #: Ends the refusal of a body that this view would ignore.
    ignored_body_advice = ""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        refuse_undeclared_body(self)

    def parsed(self, serializer: type[BaseSerializer]) -> dict[str, Any]:
        """The request's query or body, validated."""
        try:
            data = self.request.query_params if self.request.method in ("GET", "HEAD") else self.request.data
        except RecursionError as error:
            raise ParseError("The JSON is nested too deeply.") from error
        if self.request.method == "DELETE" and data is None:  # some clients send no body as JSON's null
            data = {}
        if data is None:
            raise ValidationError({"non_field_errors": ["No data provided"]})
        validator = _validator(serializer)  # type: ignore[arg-type]
        values: dict[str, Any] = validator.run_validation(data)
        refuse_unknown_fields(self, validator, data)
        return values


class SignedInView(ParsingView):
    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def require_sender(self, user: int | None) -> None:
        """Refuse work that a page sends for another user, so it is not stored as the signed-in user's."""
        if user not in (None, self.user.pk):
            raise AuthenticationFailed("This is another user's work. They must sign in again.", "other_user")

    def paged(self, rows: QuerySet | list[Any]) -> Response:
        page = self.paginate_queryset(self.filter_queryset(rows) if isinstance(rows, QuerySet) else rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class ProjectView(SignedInView):
    """A view of one project. It answers 404 to anyone who is not a member."""

    #: The lowest role for any request. The function that a write calls may require a higher one.
    role: ClassVar[Role]
    #: Whether annotators are refused while the project has gold.
    reveals_gold: ClassVar[bool] = False
    project: Project
    own_role: Role

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not (project := project_at(kwargs["slug"], self.user)):
            raise Http404("There is no such project, or you are not in it.")
        self.project = project
        self.own_role = require(self.user, self.role, self.project)
        require_open(request._request, self.user, self.project)
        if self.reveals_gold:
            refuse_if_tested(self.user, self.project)

    def get_serializer_context(self) -> dict[str, Any]:
        """`hides_gold` and `blinded` tell a serializer to leave out what would show gold, or the visit."""
        in_project = hasattr(self, "project")  # the schema is made with no request
        hides_gold = in_project and is_tested(self.user, self.project)
        blinded = in_project and is_blinded(self.user, self.project)
        return {**super().get_serializer_context(), "hides_gold": hides_gold or blinded, "blinded": blinded}


class RecordingView(ProjectView):
    role = Role.ANNOTATOR

    @cached_property
    def recording(self) -> Recording:
        if recording := frequent_queries.recording_in(self.project, self.kwargs["recording"]):
            return shown_to(self.user, self.project, recording)
        raise Http404("There is no such recording.")

    def handle_exception(self, exc: Exception) -> Any:
        """If the answer needs a job, wait and answer again, unless the caller prefers to follow the job."""
        while isinstance(exc, NotReady):
            if "respond-async" in self.request.headers.get("Prefer", "").lower():
                return Response(
                    {"waits_for": JobSerializer(exc.job, context=self.get_serializer_context()).data},
                    202,
                    headers={"Preference-Applied": "respond-async"},
                )
            try:
                wait_for(exc.job)
                del self.recording  # it may have a new proposal by now
                return getattr(self, str(self.request.method).lower())(
                    self.request, *self.args, **self.kwargs
                )
            except Exception as error:
                exc = error
        return super().handle_exception(exc)
