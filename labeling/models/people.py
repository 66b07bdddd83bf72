from django.contrib.auth.models import AbstractUser
from django.db import models

from labeling.models.projects import Project


class User(AbstractUser):
    """An account. A superuser is the site's admin, and an admin of every project."""


class Identity(models.Model):
    """Who an OpenID Connect provider says that a user is."""

    user = models.ForeignKey(User, models.CASCADE, related_name="identities")
    issuer = models.CharField(max_length=255)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_user_an_identity")]


class Role(models.TextChoices):
    """A member's role in a project, in rising order. Each role may do all that the earlier ones may."""

    VIEWER = "viewer"
    ANNOTATOR = "annotator"
    REVIEWER = "reviewer"
    ADMIN = "admin"


class Membership(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)

    class Meta:
        ordering = ("id",)
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="one_role_a_project")]


class Invitation(models.Model):
    """A link that lets one person join a project. Only its hash is kept."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=16, choices=Role)
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    accepted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    expires = models.DateTimeField()

    class Meta:
        ordering = ("id",)


class Removal(models.Model):
    """The project from which an account was last removed. Its admins can add the account back."""

    user = models.OneToOneField(User, models.CASCADE, related_name="removal")
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")


class PasswordLink(models.Model):
    """An account's newest password link. Only its hash is kept. A mailed one has no maker or project."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64)
    made_by = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    project = models.ForeignKey(Project, models.CASCADE, null=True, related_name="+")


class MailFailure(models.Model):
    """A password link that the mail server did not take, which the account's admins are shown."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    reason = models.CharField(max_length=200)
    failed = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.reason


class Token(models.Model):
    """A personal key to the API. Only its hash is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name


class Author(models.Model):
    """Whose labels a reading holds: a user's, or those of a named import such as `atr`."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="authors")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    import_name = models.CharField(max_length=100, blank=True)
    # A user's repeat readings have an author of their own, so that they start afresh and change nothing.
    rereads = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "user", "rereads"], name="one_author_a_user"),
            models.UniqueConstraint(
                fields=["project", "import_name"], condition=models.Q(user=None), name="one_author_an_import"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        """A user's name, or for an import the file that it came from. No user's name has a space."""
        if self.user:
            return self.user.username
        return f"label file {'' if '.' in self.import_name else '.'}{self.import_name}"


class ThrottledAttempt(models.Model):
    """A password attempt or a request for a link, kept for as long as it counts towards a rate limit."""

    # A digest, since people sometimes type their password as the user name.
    key = models.CharField(max_length=64)
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["key", "created"])]
