"""The caller's account and API tokens."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.models import Token
from labeling.people.accounts import create_token, set_email
from webapp.api.base import SignedInView


class AccountSerializer(serializers.Serializer):
    username = serializers.CharField()
    email = serializers.CharField()


class EmailSerializer(serializers.Serializer):
    email = serializers.EmailField(allow_blank=True, max_length=254)
    password = serializers.CharField(trim_whitespace=False, help_text="The caller's current password.")


class TokenSerializer(serializers.ModelSerializer):
    class Meta:
        model = Token
        fields = ("id", "name", "created")


class NewTokenSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    secret = serializers.CharField(help_text="The token itself. It is shown only once.")


class Account(SignedInView):
    serializer_class = AccountSerializer

    def get(self, request: Request) -> Response:
        """The caller's user name and email address."""
        return Response(AccountSerializer(self.user).data)

    @extend_schema(request=EmailSerializer)
    def patch(self, request: Request) -> Response:
        """Set the address that a password link is mailed to."""
        set_email(user=self.user, **self.parsed(EmailSerializer))
        return self.get(request)


class Tokens(SignedInView):
    serializer_class = TokenSerializer

    @extend_schema(responses=TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The caller's tokens."""
        return self.paged(self.user.tokens.all())

    @extend_schema(responses={201: NewTokenSerializer})
    def post(self, request: Request) -> Response:
        """Make a token."""
        token, secret = create_token(user=self.user, **self.parsed(TokenSerializer))
        return Response({"id": token.pk, "secret": secret}, status=201)


class OneToken(SignedInView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, token: int) -> Response:
        """Revoke a token."""
        get_object_or_404(self.user.tokens, pk=token).delete()
        return Response(status=204)
