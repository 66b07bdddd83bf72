import re
from urllib.parse import urlsplit

import pytest
from django.test import Client

from inference.errors import InputError
from labeling.models import User
from tests.provider import Provider
from tests.study import Study
from tests.webapp.api.conftest import Api
from tests.webapp.api.test_permissions import client_of
from webapp.server.mail import mail_settings

NEW = "another long phrase"


def set_password(link):
    """Follows a link, and says whether that ended signed in."""
    client = Client()
    page = client.get(urlsplit(link).path, follow=True)
    client.post(page.request["PATH_INFO"], {"new_password1": NEW, "new_password2": NEW})
    return client.get("/account/").status_code == 200


def member_path(study, user):
    return f"members/{study.project.memberships.get(user=user).pk}/"


def test_an_admins_link_sets_a_new_password_once_and_ends_other_sessions(study):
    old_session = client_of(study.annotator)
    link = Api(study.admin).post(member_path(study, study.annotator) + "password-link/", status=201)["link"]
    assert [set_password(link), set_password(link)] == [True, False]
    assert Client().login(username="study-annotator", password=NEW)
    assert old_session.get("/account/").status_code == 302


def test_an_admin_cannot_take_over_or_shut_an_account_that_opens_another_project(study, tmp_path):
    Study(tmp_path, "other").project.memberships.create(user=study.annotator, role="admin")
    User.objects.filter(pk=study.colleague.pk).update(is_superuser=True)
    admin = Api(study.admin)
    for user in (study.annotator, study.colleague):
        assert "site's admin" in admin.post(member_path(study, user) + "password-link/", status=403)["detail"]
        assert admin.send("PUT", member_path(study, user) + "active/", {"active": False}).status_code == 403


def test_a_forgotten_password_is_reset_by_mail(study, settings, mailoutbox):
    settings.SITE_URL = "https://beatmark.example.org"
    study.annotator.set_password("the old phrase")
    study.annotator.save()
    script, address = Api(study.annotator), {"email": "ann@example.org"}
    assert script.send("PATCH", "/account/", address | {"password": "a guess"}).status_code == 400
    assert script.send("PATCH", "/account/", address | {"password": "the old phrase"}).status_code == 200

    assert "This site sends no mail" in Client().post("/login/forgotten/", address).text
    settings.SENDS_MAIL = True
    answers = [
        Client().post("/login/forgotten/", {"email": e}).url for e in ("no@example.org", "ANN@example.org")
    ]
    assert answers[0] == answers[1]
    (mail,) = mailoutbox
    assert mail.to == ["ann@example.org"]
    assert set_password(re.search(r"https://beatmark\.example\.org/\S+", mail.body)[0])


def test_the_mail_server_is_one_address():
    found = mail_settings("smtp+tls://lab%40example.org:p%2Fw@mail.example.org")
    keys = ("HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS", "USE_SSL")
    assert [found[f"EMAIL_{key}"] for key in keys] == [
        "mail.example.org",
        587,
        "lab@example.org",
        "p/w",
        True,
        False,
    ]
    for wrong in ("mail.example.org", "smtp://", "smtp://host:port"):
        with pytest.raises(InputError, match="should look like"):
            mail_settings(wrong)


def test_deactivation_shuts_every_way_in_until_it_is_undone(study):
    admin, path = Api(study.admin), member_path(study, study.annotator)
    script, session = Api(study.annotator), client_of(study.annotator)
    link = admin.post(path + "password-link/", status=201)["link"]
    admin.send("PUT", path + "active/", {"active": False})
    assert (script.send("GET", "").status_code, session.get("/account/").status_code) == (401, 302)
    assert not set_password(link)
    admin.send("PUT", path + "active/", {"active": True})
    assert script.get("")["role"] == "annotator"


@pytest.mark.parametrize("how", ["withdrawn", "its maker is demoted"])
def test_an_invitation_can_be_ended(study, how):
    admin = Api(study.admin)
    link = urlsplit(admin.post("invitations/", {"role": "admin"}, 201)["link"]).path
    (listed,) = admin.get("invitations/")["results"]
    assert Client().get(link).status_code == 200
    if how == "withdrawn":
        admin.send("DELETE", f"invitations/{listed['id']}/")
    else:
        root = Api(User.objects.create(username="root", is_superuser=True))
        root.send("PUT", member_path(study, study.admin), {"role": "reviewer"})
    assert Client().get(link).status_code == 404


@pytest.fixture
def provider(settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Provider() as provider:
        settings.OIDC = {
            "issuer": provider.url,
            "client_id": provider.CLIENT,
            "client_secret": provider.SECRET,
        }
        yield provider


def sign_in_with(provider, client, onward="", **claims):
    sent_to = client.get("/login/oidc/", {"next": onward}).url
    return client.get("/login/oidc/return/", provider.authorize(sent_to, **claims))


def who(client):
    return client.get("/api/v1/account/").json().get("username")


def test_a_provider_signs_in_a_new_account_that_then_joins_by_invitation(study, provider):
    link = urlsplit(Api(study.admin).post("invitations/", {"role": "annotator"}, 201)["link"]).path
    client = Client()
    assert "Continue with single sign-on" in client.get(link).text
    assert sign_in_with(provider, client, link, sub="7", preferred_username="study-admin").url == link
    assert (who(client), client.get("/api/v1/projects/").json()["count"]) == ("study-admin-2", 0)
    client.post(link)

    again = Client()
    assert (
        sign_in_with(provider, again, "https://elsewhere.example/", sub="7", preferred_username="new").url
        == "/"
    )
    assert again.get("/api/v1/projects/study/").json()["role"] == "annotator"


def test_someone_who_is_signed_in_connects_their_account_and_deactivation_holds_there_too(study, provider):
    sign_in_with(provider, client_of(study.annotator), sub="7")
    assert sign_in_with(provider, client_of(study.colleague), sub="7").status_code == 409
    client = Client()
    sign_in_with(provider, client, sub="7")
    assert who(client) == "study-annotator"
    User.objects.filter(pk=study.annotator.pk).update(is_active=False)
    assert sign_in_with(provider, Client(), sub="7").status_code == 403


@pytest.mark.parametrize(
    "fault",
    [{"aud": "another"}, {"iss": "http://127.0.0.1:1"}, {"nonce": "old"}, {"exp": 1}, {"forged": True}],
)
def test_a_token_that_is_not_right_signs_nobody_in(db, provider, fault):
    client = Client()
    assert sign_in_with(provider, client, sub="7", **fault).status_code == 400
    assert (who(client), User.objects.count()) == (None, 0)


def test_a_return_that_this_browser_did_not_start_signs_nobody_in(db, provider):
    query = provider.authorize(Client().get("/login/oidc/").url, sub="7")
    assert Client().get("/login/oidc/return/", query).status_code == 400
