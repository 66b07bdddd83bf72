import pytest
from asgiref.sync import async_to_sync, sync_to_async
from channels.testing import WebsocketCommunicator
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone

from labeling.jobs import lifecycle
from labeling.live import chunks, devices, live_tests, worker
from labeling.models import Job
from labeling.people import members
from tests.records import FS, real_ecg
from tests.study import Study
from webapp.server.asgi import application
from webapp.sockets import consumers
from webapp.sockets.consumers import routes

pytestmark = pytest.mark.django_db(transaction=True)

JOBS = "/ws/projects/study/jobs/"
WALL = "/ws/projects/study/tests/"
PATIENCE_S = 30


def opener(user, path=JOBS, origin="http://localhost"):
    client = Client()
    if user:
        client.force_login(user)
    cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in client.cookies.items())
    headers = [(b"host", b"localhost"), (b"origin", origin.encode()), (b"cookie", cookies.encode())]
    return lambda: WebsocketCommunicator(application, path, headers)


@async_to_sync
async def admits(open_socket):
    socket = open_socket()
    connected, _ = await socket.connect(PATIENCE_S)
    await socket.disconnect(timeout=PATIENCE_S)
    return connected


@async_to_sync
async def heard(open_socket, *actions, read="receive_json_from"):
    """The first message that the actions cause."""
    socket = open_socket()
    await socket.connect(PATIENCE_S)
    await socket.send_to("not JSON, and ignored")
    for action in actions:
        await sync_to_async(action)()
    message = await getattr(socket, read)(PATIENCE_S)
    await socket.disconnect(timeout=PATIENCE_S)
    return message


def starting(study, kind, title):
    return lambda: lifecycle.start_job(project=study.project, user=study.admin, kind=kind, title=title)


def test_every_socket_is_tested_here():
    assert [str(route.pattern) for route in routes] == [
        f"ws/projects/<slug:slug>/{name}/" for name in ("jobs", "tests", "tests/<int:test>")
    ] + [""]


def test_only_members_are_admitted_and_only_from_the_site_itself(study, tmp_path):
    members = [study.viewer, study.annotator, study.reviewer, study.admin]
    assert [admits(opener(user)) for user in members] == [True] * 4
    assert not admits(opener(None))
    assert not admits(opener(Study(tmp_path, "other").admin))
    assert not admits(opener(study.admin, origin="http://elsewhere.example"))
    assert not admits(opener(study.admin, origin="http://localhost:9"))
    assert not admits(opener(study.admin, path="/ws/nothing/"))


def test_a_member_hears_of_their_own_projects_jobs(study, tmp_path):
    theirs, ours = (
        starting(each, Job.Kind.TRAIN, each.project.slug) for each in (Study(tmp_path, "other"), study)
    )
    job = heard(opener(study.annotator), theirs, ours)
    assert (job["title"], job["state"], job["progress"]) == ("study", "queued", 0)


def test_a_viewer_hears_only_of_downloads(study):
    actions = (starting(study, kind, kind) for kind in (Job.Kind.TRAIN, Job.Kind.EXPORT))
    assert heard(opener(study.viewer), *actions)["kind"] == "export"


@pytest.mark.parametrize("how", ["removed", "signed out"])
def test_a_quiet_socket_is_cut_off_with_its_member(study, how, monkeypatch):
    monkeypatch.setattr(consumers, "RECHECK_S", 0.2)
    monkeypatch.setattr(consumers.MemberSocket, "poll_s", 0.2)

    def end():
        if how == "removed":
            members.remove_member(project=study.project, member=study.annotator, user=study.admin)
        else:
            Session.objects.all().delete()

    assert heard(opener(study.annotator), end, read="receive_output")["type"] == "websocket.close"


def test_only_staff_watch_and_only_their_own_projects_tests(study, tmp_path):
    other = Study(tmp_path, "other")
    assert [admits(opener(user, WALL)) for user in (study.annotator, study.reviewer, other.admin)] == [
        False,
        True,
        False,
    ]
    theirs = running(other)
    assert heard(opener(study.reviewer, f"{WALL}{theirs.pk}/")) == {"ids": [], "tests": []}


def test_a_new_socket_hears_all_that_there_is_to_show(study):
    test = running(study)
    (tile,) = heard(opener(study.reviewer, WALL))["tests"]
    (page,) = heard(opener(study.reviewer, f"{WALL}{test.pk}/"))["tests"]
    assert [(each["strip"]["start_s"], each["strip"]["stop_s"]) for each in (tile, page)] == [
        (34, 40),
        (8, 40),
    ]
    assert tile["strip"]["beats"] == page["strip"]["beats"][-len(tile["strip"]["beats"]) :]
    assert tile["bpm"] == page["bpm"] == pytest.approx(105, abs=15)


def running(study):
    device = devices.register_device(project=study.project, user=study.admin, name="Patch")[0]
    test = live_tests.start_test(
        device=device, subject=study.project.subjects.create(code="S1"), user=study.admin
    )
    samples = (real_ecg()[: 40 * FS] / 200).tolist()
    chunks.receive_chunk(device=device, start=timezone.now(), fs=FS, unit="mV", samples=samples)
    worker.Worker().label_waiting_tests()
    return test
