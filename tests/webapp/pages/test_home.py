"""A project's home page counts each stage of the loop, and names the next step for each role."""

from functools import partial

import pytest
from django.utils import timezone

from inference.labels.schema import Layer
from labeling.models import Job
from labeling.queues import gold
from labeling.review import decisions
from tests.webapp.api.test_permissions import client_of
from webapp.pages.filters import share

HOME = "/projects/study/home/"


def home(user):
    return client_of(user).get(HOME).context


def steps(study):
    return [home(user)["step"] for user in (study.annotator, study.reviewer, study.admin)]


def test_a_project_opens_on_its_home_page_and_its_own_address_still_lists_recordings(study, recording):
    client = client_of(study.annotator)
    assert client.get("/").url == HOME
    assert f'aria-label="Label {recording.name}"' in client.get("/projects/study/").text


def test_the_next_step_goes_round_the_loop(study):
    assert steps(study) == ["import"] * 3
    recording = study.recording()
    assert steps(study) == ["label"] * 3
    study.submit(recording, 0, 4)
    assert steps(study) == ["none", "review", "review"]
    run = {"recording": recording, "author": study.author(study.annotator), "first": 0, "stop": 1}
    decisions.return_reading(**run, reviewer=study.reviewer, comment="A beat is missing.")
    assert steps(study) == ["returned", "review", "review"]
    study.submit(recording, 0, 1)
    study.approve(recording, 0, 4)
    assert steps(study) == ["none", "none", "release"]
    study.release()
    assert steps(study) == ["none", "none", "train"]
    assert "v1 is ready to download" in client_of(study.viewer).get(HOME).text


def test_each_stage_has_its_number(study, recording):
    study.labelled(approve=(Layer.BEATS,))  # its rhythm waits for review, and nobody has marked its waves
    study.accept(recording, 0, 1)
    study.submit(recording, 1, 3)
    admin, annotator = home(study.admin), home(study.annotator)
    assert admin["recordings"] == {"count": 2, "seconds": 80, "subjects": 2, "unanalysed": 0}
    assert (admin["to_label"], admin["to_review"]) == (1 + 4, 2 + 4)
    assert (annotator["to_label"], annotator["to_review"]) == (1 + 4, 2)
    assert admin["approved"] == {"beats": (5, 8), "waves": (1, 8), "rhythm": (1, 8)}
    assert "to_label" not in home(study.viewer)


def test_a_blind_segment_is_not_ready_for_review_nor_counted_twice_for_an_annotator(study, recording):
    study.rules(double_percent=100)
    assert home(study.annotator)["to_label"] == 4
    study.take(study.colleague), study.read(recording, 0, study.colleague)
    assert (home(study.annotator)["to_label"], home(study.reviewer)["to_review"]) == (4, 0)
    study.take(), study.read(recording, 0)
    assert (home(study.annotator)["to_label"], home(study.reviewer)["to_review"]) == (3, 1)


def test_to_an_annotator_gold_is_unlabelled_and_releases_and_models_are_closed(study, recording):
    study.accept(recording, 0, 4, study.colleague)
    gold.mark(recording=recording, user=study.admin, first=0, stop=3, gold=True)
    study.release()
    figures = home(study.annotator)
    assert (figures["to_label"], figures["approved"]["beats"]) == (3, (1, 4))
    assert "release" not in figures
    assert "models" not in figures
    assert home(study.reviewer)["approved"]["beats"] == (4, 4)


@pytest.mark.parametrize(
    ("role", "menu"),
    [
        ("viewer", "Home Releases"),
        ("annotator", "Home Recordings Label Releases Models"),
        ("reviewer", "Home Recordings Label Review Releases Models Jobs"),
        ("admin", "Home Recordings Label Review Releases Models Settings"),
    ],
)
def test_the_menu_follows_the_loop_and_the_role(study, role, menu):
    assert [each["label"] for each in home(getattr(study, role))["menu"]] == menu.split()


@pytest.mark.parametrize(("part", "shown"), [(0, "0"), (1, "1"), (500, "50"), (999, "99"), (1000, "100")])
def test_a_share_is_shown_as_0_only_for_none_and_as_100_only_for_all(part, shown):
    assert str(share(part, 1000)) == shown


def test_when_only_one_layer_is_left_it_is_named_and_a_release_is_offered(study):
    study.labelled(approve=(Layer.BEATS, Layer.RHYTHM))
    page = client_of(study.admin).get(HOME).text
    assert "Still to label: waves</h2>" in page
    assert "Make a release</a>" in page
    assert "Make a release</a>" not in client_of(study.annotator).get(HOME).text
    study.release()
    assert "Go to training</a>" in client_of(study.admin).get(HOME).text
    study.recording()
    assert "Correct the next ECG" in client_of(study.admin).get(HOME).text


def test_the_list_leads_a_reviewer_to_imported_labels_that_wait(study, recording):
    study.submit(recording, 0, 4)
    study.labelled(approve=(Layer.BEATS, Layer.RHYTHM))
    waiting = study.labelled(approve=(Layer.BEATS,))

    def offered(user):
        rows = client_of(user).get("/projects/study/").context["rows"]
        return [row["recording"] for row in rows if row["imported_labels_wait"]]

    assert (offered(study.reviewer), offered(study.annotator)) == ([waiting], [])


@pytest.mark.parametrize(("ending", "step"), [(Job.State.DONE, "none"), (Job.State.FAILED, "train")])
def test_retraining_that_gained_nothing_is_not_asked_for_again(study, recording, ending, step):
    study.accept(recording, 0, 4)
    study.release()
    finished = partial(study.project.jobs.create, heartbeat=timezone.now())
    run = finished(kind=Job.Kind.IMPROVE, state=Job.State.DONE)
    finished(kind=Job.Kind.TRAIN, state=ending, parameters={"improvement": run.pk})
    assert home(study.admin)["step"] == step
