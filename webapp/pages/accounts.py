"""The pages for the first admin's link, invitations, signing in, and the user's own account."""

from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm, UserCreationForm
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from labeling import projects
from labeling.access import role_of
from labeling.errors import Conflict
from labeling.models import Project, User
from labeling.people import accounts, members, throttling
from webapp.pages.errors import error
from webapp.pages.layout import SignedInRequest
from webapp.pages.rate_limited_form import RateLimitedForm
from webapp.pages.single_sign_on import provider_name


class NewAccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ("username", "email")
        labels = {"email": "Email address (optional)"}
        help_texts = {"username": "", "email": "For a link if you forget your password."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, label_suffix="", **kwargs)
        self.fields["username"].widget.attrs["autocomplete"] = "username"
        if not settings.SENDS_MAIL:
            del self.fields["email"]
        self.fields["password1"].help_text = "At least 8 characters."
        self.fields["password2"].help_text = ""


class SignInForm(AuthenticationForm):
    error_messages = {"invalid_login": "That name and password do not match, or the account is deactivated."}


class Login(RateLimitedForm, LoginView):
    form_class = SignInForm
    template_name = "accounts/login.html"

    def limits(self, address: str) -> throttling.Limits:
        return throttling.password_limits(self.typed("username"), address)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        more = {"needs_setup": accounts.setup_secret() is not None, "provider": provider_name()}
        return super().get_context_data(**kwargs) | more


@login_not_required
def setup(request: HttpRequest, secret: str) -> HttpResponse:
    if not accounts.opens_setup(secret):
        return _used_link(request, "If the admin account exists already, sign in.")
    form = NewAccountForm(request.POST or None)
    if form.is_valid():
        try:
            with transaction.atomic():
                admin = accounts.create_admin(secret=secret, user=form.save(commit=False))
                if not Project.objects.exists():
                    projects.create_project(name="My project", user=admin)
        except Conflict as conflict:
            return _used_link(request, str(conflict))
        login(request, admin)
        return redirect("home")
    return render(request, "accounts/setup.html", {"form": form})


@login_not_required
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = members.open_invitation(secret)
    if invitation is None:
        return _used_link(request, "Ask the project's admin for a new one.")
    member = request.user if isinstance(request.user, User) else None
    form = NewAccountForm(request.POST or None)
    if request.method == "POST" and (member or form.is_valid()):
        user = member or form.save(commit=False)
        try:
            members.accept(invitation=invitation, user=user)
        except Conflict as conflict:
            return _used_link(request, str(conflict))
        login(request, user)
        return redirect("project-home", invitation.project.slug)
    context = {
        "form": form,
        "invitation": invitation,
        "provider": provider_name(),
        "own_role": member and role_of(member, invitation.project),
        "gives_more": not member or members.gives_more(invitation, member),
    }
    return render(request, "accounts/invitation.html", context)


def account(request: SignedInRequest) -> HttpResponse:
    context = {
        "tokens": request.user.tokens.all(),
        "sends_mail": settings.SENDS_MAIL,
        "provider": provider_name(),
        "connected": request.user.identities.exists(),
    }
    return render(request, "accounts/account.html", context)


def _used_link(request: HttpRequest, advice: str) -> HttpResponse:
    return error(request, 404, "not_found", "This link no longer works", advice)
