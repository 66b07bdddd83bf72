"""Settings, releases and models: a page names what it showed, and is refused if that has changed."""

from html.parser import HTMLParser

import pytest

from labeling.models import Job, Release
from labeling.registry import model_versions, promotion
from labeling.review import decisions, discussions
from tests.labeling.queues.test_built_queues import build
from tests.study import R, finished


class Forms(HTMLParser):
    """The hidden fields of each form of a page, by its button's accessible name."""

    def __init__(self, html):
        super().__init__()
        self.fields, self.by_button, self.api, self.in_button = {}, {}, "", False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.fields, self.api = {}, attrs.get("data-api", "")
        elif attrs.get("type") == "hidden":
            name, value = attrs["name"], attrs.get("value", "")
            self.fields[name.removesuffix("[]")] = [value] if "[]" in name else value
        self.in_button = tag == "button" and "aria-label" not in attrs
        if tag == "button" and "aria-label" in attrs:
            self.handle_button(attrs["aria-label"])

    def handle_data(self, data):
        if self.in_button:
            self.handle_button(data)

    def handle_button(self, name):
        self.by_button.setdefault(name, (self.api.removeprefix("/api/v1"), self.fields))


@pytest.fixture
def form(study, client):
    """Gives the address and the hidden fields of a form, as the admin's page has them now."""
    client.force_login(study.admin)
    return lambda page, name: Forms(client.get(f"/projects/study/{page}").content.decode()).by_button[name]


def promote(study, *names, live=False):
    for name in names:
        version = study.project.versions.get(task="af", name=name)
        promotion.promote(version=version, user=study.admin, reason="To try it", live=live)


def current(study, live=False):
    return model_versions.current(study.project, live)["af"].name


@pytest.mark.parametrize("meanwhile", ["rolled back", "came back another way"])
def test_rolling_back_goes_to_the_version_on_the_button_or_nowhere(study, api, form, meanwhile):
    promote(study, "lstm", "tcn")
    address, fields = form("models/", "Roll back to lstm")
    if meanwhile == "rolled back":
        api("admin").post(address, fields)
    else:
        promote(study, "beatnet", "tcn")
    before = current(study)
    refused = api("admin").post(address, fields, 409)
    assert current(study) == before == ("lstm" if meanwhile == "rolled back" else "tcn")
    assert [each["version"] for each in refused["current"] if each["task"] == "af"] == [before]


def test_the_live_model_is_rolled_back_once(study, api, form):
    promote(study, "lstm", "tcn", live=True)
    address, fields = form("models/", "Roll live devices back to lstm")
    api("admin").post(address, fields)
    api("admin").post(address, fields, 409)
    assert current(study, live=True) == "lstm"


def test_a_version_replaces_only_the_one_that_it_was_shown_beside(study, api, form):
    version = study.project.versions.get(task="af", name="tcn")
    address, fields = form(f"models/{version.pk}/", "Promote tcn")
    promote(study, "lstm")
    refused = api("admin").post(address, fields | {"reason": "Better than the baseline"}, 409)
    assert (current(study), "is now lstm" in refused["detail"]) == ("lstm", True)
    address, fields = form(f"models/{version.pk}/", "Promote tcn")
    api("admin").post(address, fields | {"reason": "Faster"})


@pytest.mark.parametrize("button", ["Reopen beats", "Use approved labels as gold"])
def test_a_recordings_page_acts_only_on_the_approvals_that_it_counted(study, recording, api, form, button):
    study.accept(recording, 0, 1)
    address, fields = form(f"recordings/{recording.pk}/", button)
    study.accept(recording, 1, 4)
    assert api("admin").post(address, fields | {"first": 0, "stop": 4}, 409)["code"] == "stale"


def test_a_release_holds_what_its_preview_counted(study, recording, api, form):
    script = api("admin")
    study.accept(recording, 0, 1)
    address, fields = form("releases/", "Make a release")
    study.accept(recording, 1, 2)
    assert script.post(address, fields | {"name": "v1"}, 409)["code"] == "stale"
    job = script.post(address, {"name": "v1", "base": script.post("release-preview/", {})["version"]}, 202)
    study.accept(recording, 2, 4)  # while the job waits
    finished(Job.objects.get(pk=job["id"]))
    assert Release.objects.get().totals["beats"] == 20


def test_a_waiting_release_fails_if_labels_that_it_counted_are_reopened(study, recording, api, form):
    study.accept(recording, 0, 2)
    address, fields = form("releases/", "Make a release")
    job = api("admin").post(address, fields | {"name": "v1"}, 202)
    decisions.reopen_layers(recording=recording, reviewer=study.reviewer, first=0, stop=1)
    assert "reopened while this release waited" in finished(Job.objects.get(pk=job["id"])).message
    assert not Release.objects.exists()


def test_a_setting_that_someone_else_changed_is_not_overwritten_unseen(study, api):
    script = api("admin")
    study.rules(double_percent=20, guide="One\r\nTwo")
    stale = {"double_percent": 50, "readers": 3, "was": {"double_percent": 0, "readers": 2}}
    refused = script.answer(script.send("PATCH", "", stale), 409)
    assert (refused["current"]["double_percent"], script.get("")["readers"]) == (20, 2)
    assert "“double percent” to “20”" in refused["detail"]
    saved = script.answer(script.send("PATCH", "", {"guide": "Three", "was": {"guide": "One\nTwo"}}), 200)
    assert (saved["guide"], saved["double_percent"]) == ("Three", 20)


def test_a_subjects_notes_are_not_overwritten_unseen(recording, api):
    script, address = api("reviewer"), f"subjects/{recording.subject_id}/"
    script.answer(script.send("PATCH", address, {"notes": "Pacemaker", "was": {"notes": ""}}), 200)
    refused = script.answer(script.send("PATCH", address, {"notes": "Tall", "was": {"notes": ""}}), 409)
    assert refused["current"]["notes"] == script.get(address)["notes"] == "Pacemaker"


def test_reassigning_a_queue_does_not_drop_someone_who_was_added_meanwhile(study, recording, api):
    script, queue = api("admin"), build(study, assignees=[study.annotator])
    was = {"was": {"assignees": ["study-annotator"]}}
    both = ["study-annotator", "study-colleague"]
    script.answer(script.send("PUT", f"queues/{queue.pk}/", {"assignees": both} | was), 200)
    refused = script.answer(script.send("PUT", f"queues/{queue.pk}/", {"assignees": []} | was), 409)
    assert sorted(refused["current"]["assignees"]) == both


def test_work_is_taken_back_only_from_the_person_that_the_page_named(study, recording, api, form):
    study.take()
    address, fields = form("settings/queues/", "Take back")
    assert api("admin").send("DELETE", address, fields).status_code == 204
    assert study.take(study.colleague) == (recording, 0)
    assert api("admin").send("DELETE", address, fields).status_code == 409
    assert [each["holder"] for each in api("admin").get("leases/")["results"]] == ["study-colleague"]


def test_a_thread_is_not_resolved_over_an_unread_reply(study, recording, api):
    asked = {"recording": recording, "kind": "question", "sample": R[1], "text": "Is it a V?"}
    thread = discussions.open_thread(user=study.annotator, **asked)
    discussions.reply(thread=thread, user=study.annotator, text="And the next one?")
    api("reviewer").post(f"threads/{thread.pk}/", {"resolved": True, "remarks": 1}, 409)
    resolved = api("reviewer").post(f"threads/{thread.pk}/", {"resolved": True, "remarks": 2})
    assert resolved["resolved_by"] == "study-reviewer"
