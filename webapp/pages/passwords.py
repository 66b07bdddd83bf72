"""Changing a password, and setting a new one by a link from a mail or an admin."""

from typing import Any

from django.conf import settings
from django.contrib.auth import views as auth
from django.http import HttpRequest, HttpResponse
from django.urls import reverse_lazy

from labeling import audit
from labeling.people import throttling
from webapp.links import absolute
from webapp.pages.throttled import ThrottledForm


class Change(ThrottledForm, auth.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("account", query={"changed": 1})

    def limits(self, address: str) -> throttling.Limits:
        return throttling.of_password(self.request.user.get_username(), address)


class Forgotten(ThrottledForm, auth.PasswordResetView):
    """It answers alike whether or not the address is known."""

    template_name = "accounts/forgotten.html"
    email_template_name = "accounts/reset_mail.txt"
    subject_template_name = "accounts/reset_subject.txt"
    success_url = reverse_lazy("forgotten", query={"sent": 1})
    counts_all = True

    def limits(self, address: str) -> throttling.Limits:
        return throttling.of_link(self.typed("email"), address)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"sends_mail": settings.SENDS_MAIL}

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.extra_email_context = {"site_url": absolute(request, "/").rstrip("/")}
        return super().post(request, *args, **kwargs) if settings.SENDS_MAIL else self.get(request)


class SetNew(auth.PasswordResetConfirmView):
    template_name = "accounts/new_password.html"
    success_url = reverse_lazy("home")
    post_reset_login = True

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        user: Any = self.user
        audit.record_account(user, user, f"{user.username} set a new password by link")
        return super().form_valid(form)
