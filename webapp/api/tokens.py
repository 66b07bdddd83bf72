"""The caller's API tokens."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.accounts import create_token
from labeling.models import Token
from webapp.api.base import SignedInView


class TokenSerializer(serializers.ModelSerializer):
    class Meta:
        model = Token
        fields = ("id", "name", "created")


class NewTokenSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    secret = serializers.CharField(help_text="Shown only this once.")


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
