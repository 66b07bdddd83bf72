"""Changing a password, and setting a new one by a link from a mail or an admin."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth import views as auth
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.mail import EmailMessage
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse, reverse_lazy

from labeling.errors import Conflict
from labeling.models import User
from labeling.people import password_links, password_mail, throttling
from webapp.links import absolute
from webapp.pages.rate_limited_form import RateLimitedForm
from webapp.pages.single_sign_on import provider_name


class Change(RateLimitedForm, auth.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("account", query={"changed": 1})

    def limits(self, address: str) -> throttling.Limits:
        return throttling.password_limits(self.request.user.get_username(), address)


class Forgotten(RateLimitedForm, auth.PasswordResetView):
    """Asks for a password link. The response is the same whether or not the address is known."""

    template_name = "accounts/forgotten.html"
    success_url = reverse_lazy("forgotten", query={"sent": 1})
    counts_all = True

    def limits(self, address: str) -> throttling.Limits:
        return throttling.link_limits(self.typed("email"), address)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"sends_mail": settings.SENDS_MAIL}

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().post(request, *args, **kwargs) if settings.SENDS_MAIL else self.get(request)

    def form_valid(self, form: Any) -> HttpResponse:
        if password_mail.send_links(form.get_users(form.cleaned_data["email"]), self._message):
            return redirect(self.get_success_url())
        return self.render_to_response(self.get_context_data(form=form, mail_is_down=True), status=503)

    def _message(self, user: User, account: str, secret: str) -> EmailMessage:
        link = absolute(self.request, reverse("new-password", args=[account, secret]))
        body = render_to_string("accounts/reset_mail.txt", {"user": user, "link": link})
        return EmailMessage("Your Beatmark password", body, to=[user.email])


class StoredLinks(PasswordResetTokenGenerator):
    def check_token(self, user: Any, token: str | None) -> bool:
        return bool(token and password_links.working_link(user, token))


class NewPasswordForm(SetPasswordForm):
    """Whoever knew the old password could have left a token or a provider's sign-in as a way back in."""

    revoke_tokens = forms.BooleanField(
        required=False,
        initial=True,
        label="Revoke my API tokens",
        help_text="Scripts that use them will need new ones.",
    )
    disconnect_provider = forms.BooleanField(required=False, help_text="Do so if you did not connect it.")

    def __init__(self, user: User | None, *args: Any, **kwargs: Any) -> None:
        """Django builds the form with no user for a link that names no account."""
        super().__init__(user, *args, label_suffix="", **kwargs)
        self.fields["disconnect_provider"].label = f"Disconnect {provider_name() or 'single sign-on'}"
        if not (user and user.tokens.exists()):
            del self.fields["revoke_tokens"]
        if not (user and user.identities.exists()):
            del self.fields["disconnect_provider"]


class SetNew(auth.PasswordResetConfirmView):
    template_name = "accounts/new_password.html"
    form_class = NewPasswordForm
    token_generator = StoredLinks()

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            password_links.set_password(
                member=form.user,
                secret=self.request.session.pop(auth.INTERNAL_RESET_SESSION_TOKEN),
                password=form.cleaned_data["new_password1"],
                revoke_tokens=form.cleaned_data.get("revoke_tokens", False),
                disconnect_provider=form.cleaned_data.get("disconnect_provider", False),
            )
        except Conflict:
            return redirect(self.request.path)  # which now says that the link no longer works
        login(self.request, form.user)
        return redirect("home")
