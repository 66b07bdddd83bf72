"""Who may do what in a project."""

from typing import Any

from django.db.models import F, QuerySet

from inference.errors import InputError
from labeling.errors import Forbidden
from labeling.models import Author, Membership, Project, Role, User


def projects_of(user: User) -> QuerySet[Project]:
    if user.is_superuser:
        return Project.objects.all()
    return Project.objects.filter(memberships__user=user)


def project_at(slug: str, user: User) -> Project | None:
    """For one request, which need not ask for the user's role again. To anyone outside it, there is none."""
    rows: QuerySet[Any] = projects_of(user)
    if not user.is_superuser:
        rows = rows.annotate(own_role=F("memberships__role"))
    for project in rows.filter(slug=slug):
        project.settled_roles = {user.pk: Role.ADMIN if user.is_superuser else Role(project.own_role)}
        return project
    return None


def role_of(user: User, project: Project) -> Role | None:
    if not user.is_active:
        return None
    if user.pk in project.settled_roles:
        return project.settled_roles[user.pk]
    if user.is_superuser:
        return Role.ADMIN
    roles = Membership.objects.filter(project=project, user=user).values_list("role", flat=True)
    return next(map(Role, roles), None)


def at_least(role: Role | None, needed: Role) -> bool:
    return role is not None and Role.values.index(role) >= Role.values.index(needed)


def can_label(user: User, project: Project) -> bool:
    return at_least(role_of(user, project), Role.ANNOTATOR)


def require(user: User | None, needed: Role, project: Project) -> Role:
    """Refuse unless the user has the role or a higher one, and return theirs.

    No user means the command line: whoever can run it owns the data folder already.
    """
    role = Role.ADMIN if user is None else role_of(user, project)
    if role is None or not at_least(role, needed):
        raise Forbidden(f"This needs the {needed.value} role in {project.name}. Ask one of its admins.")
    return role


def may_manage(user: User, member: User) -> bool:
    """An account opens all its projects, so only an admin of them all may take it over or shut it."""
    if user == member or user.is_superuser:
        return user != member
    theirs = Project.objects.filter(memberships__user=member)
    return not member.is_superuser and all(role_of(user, project) == Role.ADMIN for project in theirs)


def require_manager(project: Project, member: User, user: User) -> None:
    require(user, Role.ADMIN, project)
    if member == user:
        raise InputError("This is your own account. Ask another admin.")
    if not may_manage(user, member):
        raise Forbidden(f"{member.username} has a role beyond your projects. Ask the site's admin.")


def author_of(user: User, project: Project) -> Author:
    if user.pk in project.settled_authors:
        return project.settled_authors[user.pk]
    author, _ = Author.objects.get_or_create(project=project, user=user)
    author.user = user
    if user.pk in project.settled_roles:
        project.settled_authors = {user.pk: author}
    return author
