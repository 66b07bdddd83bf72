"""Forms with a rate limit."""

from typing import Any
from unicodedata import normalize

from django.http import HttpRequest, HttpResponse
from django.views.generic import FormView

from labeling.errors import TooOften
from labeling.people import throttling
from webapp.pages.errors import error


class RateLimitedForm(FormView):
    #: Whether a try that succeeds counts too.
    counts_all = False

    def limits(self, address: str) -> throttling.Limits:
        raise NotImplementedError

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            attempt_ids = throttling.record_attempt(self.limits(request.META.get("REMOTE_ADDR", "")))
        except TooOften as refusal:
            response = error(request, 429, "too_fast", "Too many tries", str(refusal))
            response["Retry-After"] = 60 * throttling.WINDOW_MINUTES
            return response
        response = super().post(request, *args, **kwargs)
        if response.status_code == 302 and not self.counts_all:
            throttling.forget_attempt(attempt_ids)
        return response

    def typed(self, name: str) -> str:
        """Return a field's value as the form normalises it, so that another spelling does not reset the
        count.
        """
        return normalize("NFKC", self.request.POST.get(name, "")).strip()
