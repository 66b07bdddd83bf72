"""A link or a session ends with the authority behind it, and nobody is left without a way back in."""

import re
import smtplib
from urllib.parse import urlsplit

import pytest
from django.core.mail.backends import locmem
from django.test import Client

from labeling.live import devices
from labeling.models import User
from labeling.people import accounts, members
from tests.site import PASSWORD
from tests.study import Study
from tests.team import free_port
from tests.webapp.api.conftest import Api
from tests.webapp.api.test_permissions import client_of
from tests.webapp.pages.test_accounts import NEW, member_path, set_password


@pytest.fixture
def root(study):
    return Api(User.objects.create(username="root", is_superuser=True))


@pytest.fixture
def forgot(study, settings):
    """Asks for a link by mail. The annotator has a password and the address ann@example.org."""
    settings.SENDS_MAIL, study.annotator.email = True, "ann@example.org"
    study.annotator.set_password(PASSWORD)
    study.annotator.save()
    return lambda email="ann@example.org": Client().post("/login/forgotten/", {"email": email}, follow=True)


def password_link(study):
    return Api(study.admin).post(member_path(study, study.annotator) + "password-link/", status=201)["link"]


def invitation(admin, role):
    return urlsplit(admin.post("invitations/", {"role": role}, 201)["link"]).path


def set_active(admin, path, *values):
    for active in values:
        assert admin.send("PUT", path + "active/", {"active": active}).status_code == 204


def opened(link):
    """A browser that shows the link's form, and the address that the form is sent to."""
    client = Client()
    return client, client.get(urlsplit(link).path, follow=True).request["PATH_INFO"]


@pytest.mark.parametrize("who", ["admin", "annotator"])
@pytest.mark.parametrize("how", ["removed", "deactivated"])
def test_a_link_ends_for_good_when_its_maker_or_its_member_leaves(study, root, who, how):
    link, leaver = password_link(study), getattr(study, who)
    if how == "removed":
        root.send("DELETE", member_path(study, leaver))
        assert not set_password(link)
        members.set_role(project=study.project, member=leaver, role=who, user=None)
    else:
        set_active(root, member_path(study, leaver), False)
        assert not set_password(link)
        set_active(root, member_path(study, leaver), True)
    assert not set_password(link)


def test_a_form_that_is_open_already_ends_with_its_makers_demotion(study, root):
    client, form = opened(password_link(study))
    for role in ("reviewer", "admin"):
        root.send("PUT", member_path(study, study.admin), {"role": role})
        assert "no longer works" in client.post(form, {"new_password1": NEW, "new_password2": NEW}).text


def test_a_link_ends_when_its_member_joins_a_project_that_its_maker_does_not_run(study, tmp_path):
    link, other = password_link(study), Study(tmp_path, "other")
    members.set_role(project=other.project, member=study.annotator, role="admin", user=None)
    assert not set_password(link)


def test_a_link_outlasts_a_change_that_leaves_its_maker_in_charge(study, root):
    link = password_link(study)
    root.send("PUT", member_path(study, study.annotator), {"role": "reviewer"})
    assert set_password(link)
    assert study.project.audit.filter(detail__endswith="by a link from study-admin").count() == 1


def test_only_the_newest_link_works_whoever_made_it(study, forgot, mailoutbox):
    links = [password_link(study), password_link(study)]
    forgot(), forgot()
    links += [re.search(r"http\S+", mail.body)[0] for mail in mailoutbox]
    assert [set_password(link) for link in links] == [False, False, False, True]


def test_a_change_of_address_ends_a_link_for_good(study, forgot):
    link = password_link(study)
    for email in ("new@example.org", "ann@example.org"):
        accounts.set_email(user=study.annotator, email=email, password=PASSWORD)
    assert not set_password(link)


@pytest.mark.parametrize("revoke", [True, False])
def test_a_reset_offers_to_close_the_other_ways_in(study, revoke):
    script = Api(study.annotator)
    study.annotator.identities.create(issuer="https://login.example.org", subject="7")
    client, form = opened(password_link(study))
    assert re.search(r'name="revoke_tokens"[^>]* checked', client.get(form).text)
    boxes = {"revoke_tokens": "on", "disconnect_provider": "on"} if revoke else {}
    client.post(form, {"new_password1": NEW, "new_password2": NEW, **boxes})
    assert script.send("GET", "").status_code == (401 if revoke else 200)
    assert study.annotator.identities.exists() != revoke


@pytest.mark.parametrize("on_the_page", [True, False])
def test_reactivation_revives_no_session_or_invitation(study, root, on_the_page):
    path, link = member_path(study, study.admin), invitation(Api(study.admin), "admin")
    theirs, anothers = client_of(study.admin), client_of(study.annotator)
    if on_the_page:
        set_active(root, path, False)
    else:
        User.objects.filter(pk=study.admin.pk).update(is_active=False)
    set_active(root, path, True)
    assert [each.get("/account/").status_code for each in (theirs, anothers)] == [302, 200]
    assert Client().get(link).status_code == 404


def test_a_device_whose_key_a_leaver_has_seen_is_marked_until_it_has_a_new_one(study):
    device, key = devices.register_device(project=study.project, user=study.reviewer, name="Patch")

    def is_marked():
        return "needs a new key" in client_of(study.admin).get("/projects/study/devices/").text

    assert not is_marked()
    Api(study.admin).send("DELETE", member_path(study, study.reviewer))
    assert (is_marked(), devices.device_with_key(key)) == (True, device)
    devices.renew_key(device=device, user=study.admin)
    assert not is_marked()


def test_an_account_that_was_deactivated_and_removed_can_be_brought_back(study, tmp_path):
    admin, path = Api(study.admin), member_path(study, study.annotator)
    set_active(admin, path, False)
    admin.send("DELETE", path)
    assert (
        "study-annotator (deactivated)" in client_of(study.admin).get("/projects/study/settings/people/").text
    )
    body = {"username": "study-annotator", "role": "reviewer"}
    Api(Study(tmp_path, "other").admin).post("/projects/other/members/", body, 400)
    assert admin.post("members/", body, 201)["active"] is False
    set_active(admin, member_path(study, study.annotator), True)
    assert set_password(password_link(study))


def test_only_the_sites_admin_adds_an_account_that_was_never_in_the_project(study, root):
    User.objects.create(username="stranger")
    body = {"username": "stranger", "role": "viewer"}
    Api(study.admin).post("members/", body, 400)
    assert root.post("members/", body, 201)["role"] == "viewer"


@pytest.mark.parametrize("who", ["annotator", "admin"])
def test_an_invitation_that_would_change_nothing_is_not_used_up(study, who):
    link, client = invitation(Api(study.admin), "annotator"), client_of(getattr(study, who))
    assert "has not been used" in client.get(link).text
    client.post(link)
    Client().post(link, {"username": "new", "password1": NEW, "password2": NEW})
    roles = dict(study.project.memberships.values_list("user__username", "role"))
    assert (roles[f"study-{who}"], roles["new"]) == (who, "annotator")


def test_an_invitation_to_a_higher_role_gives_that_role(study):
    link = invitation(Api(study.admin), "reviewer")
    client_of(study.annotator).post(link)
    assert Api(study.annotator).get("")["role"] == "reviewer"
    assert Client().get(link).status_code == 404


def test_trying_the_provider_before_connecting_it_does_not_block_connecting(study):
    claims = {"issuer": "https://login.example.org", "subject": "7", "name": "ann"}
    accounts.user_with_identity(**claims, signed_in=None)
    accounts.user_with_identity(**claims, signed_in=study.annotator)
    assert accounts.user_with_identity(**claims, signed_in=None) == study.annotator


@pytest.mark.parametrize("by_link", [True, False])
def test_a_new_password_lifts_the_limit_on_that_account_alone(study, by_link):
    def sign_in(name, password):
        return Client().post("/login/", {"username": name, "password": password}).status_code

    for name in ("study-annotator", "study-viewer"):
        assert [sign_in(name, "wrong") for _ in range(6)][-1] == 429
    if by_link:
        assert set_password(password_link(study))
    else:  # as `beatmark django changepassword` does
        study.annotator.set_password(NEW)
        study.annotator.save()
    assert [sign_in(name, NEW) for name in ("study-annotator", "study-viewer", "nul\0")] == [302, 429, 200]


class RefusingServer(locmem.EmailBackend):
    def send_messages(self, messages):
        raise smtplib.SMTPRecipientsRefused({"ann@example.org": (550, b"No ann@example.org here")})


def warnings_for(user, slug="study"):
    return re.findall(r"not mailed:\s+(.*?)\. Give", client_of(user).get(f"/projects/{slug}/releases/").text)


def test_admins_are_told_of_a_refused_mail_until_they_make_a_link(study, forgot, settings, tmp_path):
    settings.EMAIL_BACKEND = f"{__name__}.RefusingServer"
    assert "on its way" not in forgot().text
    assert forgot().redirect_chain == forgot("nobody@example.org").redirect_chain
    assert warnings_for(study.admin) == ["the mail server refused the account&#x27;s address"]
    assert warnings_for(study.reviewer) == warnings_for(Study(tmp_path, "other").admin, "other") == []
    assert study.project.audit.filter(detail__contains="was not mailed").count() == 2
    link = password_link(study)
    assert warnings_for(study.admin) == []
    forgot()
    assert set_password(link)  # a link that was never sent replaces nothing
    assert warnings_for(study.admin) == []


def test_a_site_admin_is_sent_to_the_project_of_the_person_who_needs_a_link(
    study, forgot, settings, tmp_path
):
    settings.EMAIL_BACKEND = f"{__name__}.RefusingServer"
    forgot()
    site_admin = Study(tmp_path, "other").admin
    site_admin.is_superuser = True
    site_admin.save()
    page = client_of(site_admin).get("/projects/other/releases/").text
    assert re.findall(r'Give them one under <a href="(.*?)"', page) == ["/projects/study/settings/people/"]


def test_everybody_is_told_alike_that_the_mail_server_is_down(study, forgot, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    for page in (forgot(), forgot("nobody@example.org")):
        assert (page.status_code, "No link was sent" in page.text) == (503, True)
    assert warnings_for(study.admin) == [
        "no connection could be made to the mail server in BEATMARK_MAIL_URL"
    ]


def test_a_password_link_that_names_no_account_is_no_server_error(db, client):
    response = client.get("/password/OTk5OTk5/abc-def/")
    assert (response.status_code, response.context["validlink"]) == (200, False)
