"""Signing in through an OpenID Connect provider: the code flow, with PKCE."""

import logging
from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from labeling.errors import Conflict
from labeling.models import User
from labeling.people import accounts
from webapp.links import absolute
from webapp.pages.errors import error

logger = logging.getLogger(__name__)

TIMEOUT_S = 15
NEXT_KEY = "after_single_sign_on"


def provider_name() -> str | None:
    """Return the name on the provider's sign-in button, or None if no provider is set up."""
    return settings.OIDC_NAME if settings.OIDC["issuer"] and settings.OIDC["client_id"] else None


@login_not_required
def start(request: HttpRequest) -> HttpResponse:
    client, onward = _client(), request.GET.get("next", "")
    request.session[NEXT_KEY] = onward if url_has_allowed_host_and_scheme(onward, None) else ""
    try:
        return client.authorize_redirect(request, absolute(request, reverse("oidc-return")))
    except Exception as failure:
        return _failed(request, failure)


@login_not_required
def callback(request: HttpRequest) -> HttpResponse:
    client = _client()
    try:
        # Authlib checks the state, and the ID token's signature, issuer, audience, nonce and time.
        claims = client.authorize_access_token(request)["userinfo"]
    except Exception as failure:
        return _failed(request, failure)
    name = claims.get("preferred_username") or claims.get("email") or claims.get("name") or ""
    signed_in = request.user if isinstance(request.user, User) else None
    try:
        user = accounts.user_with_identity(
            issuer=claims["iss"], subject=str(claims["sub"]), name=str(name), signed_in=signed_in
        )
    except Conflict as conflict:
        return error(request, 409, "conflict", "Not connected", str(conflict))
    if not user.is_active:
        return error(request, 403, "forbidden", "Not allowed", "This account is deactivated. Ask an admin.")
    onward = request.session.pop(NEXT_KEY, "")
    login(request, user)
    return redirect(onward if onward.startswith("/") else "home")


def _client() -> Any:
    if not provider_name():
        raise Http404
    # Importing it takes a while, and most sites have no provider.
    from authlib.integrations.django_client import OAuth

    return OAuth().register(
        "provider",
        client_id=settings.OIDC["client_id"],
        client_secret=settings.OIDC["client_secret"] or None,
        server_metadata_url=f"{settings.OIDC['issuer'].rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid profile email",
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_S,
        },
    )


def _failed(request: HttpRequest, failure: Exception) -> HttpResponse:
    """Log the failure and show an error page.

    A provider can fail in many ways, such as by sending no JSON.
    """
    logger.warning("Single sign-on failed: %r", failure)
    detail = f"Signing in through {provider_name()} did not work. Try again; the server's log says why."
    return error(request, 400, "invalid", "Not signed in", detail)
