"""`Authorization: Token …`, against tokens that are stored hashed."""

from drf_spectacular.authentication import TokenScheme
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed

from labeling.models import User
from labeling.people.accounts import user_with_token


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, None]:
        user = user_with_token(key)
        if user is None:
            raise AuthenticationFailed("That token is unknown or revoked. Make one on your account page.")
        return user, None


class TokenAuthenticationScheme(TokenScheme):
    target_class = "webapp.api.authentication.TokenAuthentication"
    name = "token"
