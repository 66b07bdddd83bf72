"""Print a new API token for a user. It is stored hashed, so it is shown only once."""

import argparse
import sys

from inference.errors import InputError
from webapp.server.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("user", metavar="USER")
    add(
        "--create", action="store_true", help="make the account if it is missing; a site's first is its admin"
    )
    add("--project", metavar="SLUG", help="also make the user a member of this project")
    add("--role", choices=("viewer", "annotator", "reviewer", "admin"), help="in it (default: annotator)")


def run(args: argparse.Namespace) -> None:
    if args.role and not args.project:
        raise InputError("--role needs the project that it is for. Add --project SLUG.")
    prepare()
    from django.db import transaction

    from labeling import projects
    from labeling.access import projects_of, role_of
    from labeling.models import Role, User
    from labeling.people import accounts, members

    user = User.objects.filter(username=args.user).first()
    if user is None and not args.create:
        raise InputError(f"There is no user {args.user}. Pass --create to make the account.")
    if user and not user.is_active:
        raise InputError(f"The account {args.user} is deactivated, so a token would not work.")
    with transaction.atomic():
        user = user or accounts.create_user(username=args.user)
        if args.project:
            project = projects.project_named(args.project)
            role = Role(args.role or role_of(user, project) or Role.ANNOTATOR)
            members.set_role(project=project, member=user, role=role, user=None)
        _, secret = accounts.create_token(user=user, name="Command line")
    if not user.is_superuser and not projects_of(user).exists():
        print(f"{user.username} is in no project yet. Pass --project SLUG to join one.", file=sys.stderr)
    print(secret)
