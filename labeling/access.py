"""Who may do what in a project."""

from django.db.models import QuerySet

from inference.errors import InputError
from labeling.errors import Forbidden
from labeling.models import Author, Membership, Project, Role, User, frequent_queries


def projects_of(user: User) -> QuerySet[Project]:
    if user.is_superuser:
        return Project.objects.all()
    return Project.objects.filter(memberships__user=user)


def project_at(slug: str, user: User) -> Project | None:
    """The project at this slug, or None if the user is outside it.

    The instance remembers the user's role and author, so it must not outlive the request.
    """
    project = frequent_queries.project_for(slug, user)
    if not project or not (project.own_role or user.is_superuser):
        return None
    project.cached_roles = {user.pk: Role.ADMIN if user.is_superuser else Role(project.own_role)}
    if project.own_author_id:
        project.cached_authors = {user.pk: Author(pk=project.own_author_id, project=project, user=user)}
    return project


def role_of(user: User, project: Project) -> Role | None:
    if not user.is_active:
        return None
    if user.pk in project.cached_roles:
        return project.cached_roles[user.pk]
    if user.is_superuser:
        return Role.ADMIN
    roles = Membership.objects.filter(project=project, user=user).values_list("role", flat=True)
    return next(map(Role, roles), None)


def at_least(role: Role | None, needed: Role) -> bool:
    return role is not None and Role.values.index(role) >= Role.values.index(needed)


def can_label(user: User, project: Project) -> bool:
    return at_least(role_of(user, project), Role.ANNOTATOR)


def require(user: User | None, needed: Role, project: Project) -> Role:
    """Raise Forbidden unless the user has the needed role or a higher one, and return the user's role.

    `user` is None on the command line, which counts as an admin because it can read the data folder anyway.
    """
    role = Role.ADMIN if user is None else role_of(user, project)
    if role is None or not at_least(role, needed):
        raise Forbidden(f"This needs the {needed.value} role in {project.name}. Ask one of its admins.")
    return role


def may_manage(user: User, member: User) -> bool:
    """Whether `user` may reset or deactivate `member`'s account.

    An account opens all of its projects, so `user` has to be an admin of every one of them.
    """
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
    if user.pk in project.cached_authors:
        return project.cached_authors[user.pk]
    author, _ = Author.objects.get_or_create(project=project, user=user, rereads=False)
    author.user = user
    if user.pk in project.cached_roles:
        project.cached_authors = {user.pk: author}
    return author
