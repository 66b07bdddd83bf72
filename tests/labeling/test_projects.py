import pytest
from django.core.management import call_command
from django.utils import timezone

from inference.errors import InputError
from labeling import projects
from labeling.access import role_of
from labeling.errors import Conflict
from labeling.models import Token, User
from labeling.people import accounts, members


def test_the_migration_matches_the_models(db, capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes" in capsys.readouterr().out


def test_the_setup_link_works_once(db):
    secret = accounts.setup_secret()
    with pytest.raises(Conflict):
        accounts.create_admin(secret="wrong", user=User(username="first", password="a hash"))
    assert accounts.create_admin(secret=secret, user=User(username="first", password="a hash")).is_superuser
    with pytest.raises(Conflict, match="has been used"):
        accounts.create_admin(secret=secret, user=User(username="second", password="a hash"))


def test_an_account_for_scripts_does_not_use_up_the_setup_link(db):
    assert [accounts.create_user(username=name).is_superuser for name in ("one", "two")] == [True, False]
    assert accounts.setup_secret()


def test_a_token_is_stored_only_as_a_hash_and_ends_with_its_account(study):
    _, secret = accounts.create_token(user=study.viewer, name="Notebook")
    assert secret not in str(Token.objects.values().get())
    assert accounts.user_with_token(secret) == study.viewer
    User.objects.update(is_active=False)
    assert accounts.user_with_token(secret) is None


def test_an_invitation_lets_one_person_in_before_it_expires(study):
    secret, late = (members.invite(project=study.project, role="reviewer", user=study.admin) for _ in "ab")
    invitation, newcomer = members.open_invitation(secret), User(username="newcomer")
    members.accept(invitation=invitation, user=newcomer)
    assert role_of(newcomer, study.project) == "reviewer"
    with pytest.raises(Conflict):
        members.accept(invitation=invitation, user=User(username="second"))
    assert not User.objects.filter(username="second").exists()
    study.project.invitations.update(expires=timezone.now())
    assert members.open_invitation(late) is None


def test_a_removed_members_labels_stay_and_an_admin_cannot_remove_themselves(study, recording):
    study.submit(recording, 0, 1)
    members.remove_member(project=study.project, member=study.annotator, user=study.admin)
    study.approve(recording, 0, 1)
    assert study.release().totals["beats"] == 10
    with pytest.raises(InputError, match="Ask another admin"):
        members.remove_member(project=study.project, member=study.admin, user=study.admin)


def test_projects_of_one_name_get_different_slugs(db):
    names = ("AF study", "AF study", "心房")
    slugs = [projects.create_project(name=name, user=None).slug for name in names]
    assert slugs == ["af-study", "af-study-2", "project"]
