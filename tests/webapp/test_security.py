import pytest
from django.test import Client
from django.utils import timezone

from labeling.models import ThrottledAttempt
from labeling.people import members
from tests.site import PASSWORD, Site
from tests.study import Study
from tests.webapp.api.conftest import Api


@pytest.fixture
def sign_in(study):
    study.annotator.set_password(PASSWORD)
    study.annotator.save()

    def status(password, name="study-annotator", address="192.0.2.1"):
        return (
            Client(REMOTE_ADDR=address).post("/login/", {"username": name, "password": password}).status_code
        )

    return status


def test_django_finds_nothing_to_warn_of_behind_tls(tmp_path):
    site = Site(tmp_path, {"BEATMARK_URL": "https://beatmark.example.org"}).migrated()
    assert "no issues (0 silenced)" in site.run("django", "check", "--deploy", "--fail-level", "WARNING")


def test_guessing_a_password_is_stopped_for_a_while_but_locks_nobody_else_out(sign_in):
    assert [sign_in("wrong") for _ in range(6)] == [200] * 5 + [429]
    assert [sign_in(PASSWORD, name) for name in ("study-annotator", " ｓtudy-annotator")] == [429, 429]
    assert sign_in(PASSWORD, address="192.0.2.2") == 302
    ThrottledAttempt.objects.update(created=timezone.now() - timezone.timedelta(minutes=16))
    assert [sign_in(PASSWORD) for _ in range(7)] == [302] * 7


def test_guessing_from_many_addresses_or_at_many_names_is_stopped_too(sign_in):
    assert [sign_in("wrong", address=f"192.0.2.{at}") for at in range(31)] == [200] * 30 + [429]
    assert [sign_in("wrong", f"name{at}", "198.51.100.1") for at in range(101)] == [200] * 100 + [429]


def test_an_address_gets_only_so_many_password_links(study, client, settings, mailoutbox):
    settings.SENDS_MAIL, study.viewer.email = True, "viewer@example.org"
    study.viewer.set_password(PASSWORD)
    study.viewer.save()
    for email in ("viewer@example.org", "nobody@example.org"):
        statuses = [client.post("/login/forgotten/", {"email": email}).status_code for _ in range(4)]
        assert statuses == [302, 302, 302, 429]
    assert len(mailoutbox) == 3


def test_a_stolen_token_cannot_be_used_to_guess_the_password(study):
    script, body = Api(study.viewer), {"email": "", "password": "wrong"}
    assert [script.send("PATCH", "/account/", body).status_code for _ in range(6)] == [400] * 5 + [429]


def test_a_removed_members_token_opens_only_their_other_projects_and_goes_with_the_last(study, tmp_path):
    other, script = Study(tmp_path, "other"), Api(study.annotator)
    members.set_role(project=other.project, member=study.annotator, role="annotator", user=None)
    members.remove_member(project=study.project, member=study.annotator, user=study.admin)
    script.get("recordings/", 404)
    script.get("/projects/other/recordings/")
    members.remove_member(project=other.project, member=study.annotator, user=other.admin)
    script.get("/account/", 401)


def test_no_stored_file_has_an_address_of_its_own(study, recording, client):
    client.force_login(study.admin)
    for root in ("/", "/static/", "/media/", "/static/../"):
        assert client.get(f"{root}{recording.samples}/samples.json").status_code == 404
