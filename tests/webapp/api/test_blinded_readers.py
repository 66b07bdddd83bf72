"""A blinded reader gets the same answer from every route, whoever's ECG it is and whenever it was taken."""

from dataclasses import replace
from datetime import UTC, datetime, time

import pytest

from inference.labels.schema import Note
from labeling.fields import definitions
from labeling.fields.values import change_values
from labeling.jobs import lifecycle
from labeling.models import Job, Proposal, Recording
from labeling.queues import built_queues
from labeling.review import decisions, discussions
from labeling.storage import files
from tests.inference.twelve_leads import eight_leads, labels_of
from tests.resting import ON_MEDIAN, measure, moved, resting, write_resting
from tests.webapp.api.test_blindness import differing
from tests.webapp.api.test_permissions import client_of

WORK = ("project", "queue", "review", "recording", "editor", "report")
TELLING = {("GET", name) for name in (*WORK, "api:recordings", "api:recording", "api:jobs")}


@pytest.fixture
def ecgs(study):
    """Four ECGs: one that the queue hands out, a draft, one that was returned, and one to review."""
    for name, of in (("visit", "recording"), ("treatment", "subject")):
        definitions.add_field(project=study.project, user=study.admin, name=name, of=of)
    return [resting(study) for _ in range(4)]


def work_on(study, ecgs, user):
    first, draft, returned, waiting = ecgs
    choice = built_queues.Choice([first.name])
    built_queues.build(
        project=study.project, user=study.admin, name="Some", choice=choice, order="random", assignees=[user]
    )
    assert study.take(user) == (first, 0)
    measure(study, draft, moved(ON_MEDIAN, t_end=190), user)
    discussions.open_thread(recording=draft, user=user, kind="flag", sample=0, text="Noisy")
    study.submit(returned, 0, 1, user)
    decisions.return_reading(
        recording=returned, reviewer=study.admin, author=study.author(user), first=0, stop=1, comment="Late"
    )
    study.submit(waiting, 0, 1, study.colleague)
    for kind in (Job.Kind.PROPOSE, Job.Kind.PREPARE):
        lifecycle.start_job(project=study.project, user=None, kind=kind, title="", recording=first)


def taken_at(study, ecgs, visit, treatment, hour):
    def world():
        for number, recording in enumerate(ecgs):
            name, day = f"{treatment}{number}-{visit}", datetime(2026, 3, hour, tzinfo=UTC)
            Recording.objects.filter(pk=recording.pk).update(
                name=name,
                start_time=time(hour),
                warnings=[f"{name}.hea has a comment"],
                events=[{"sample": 100 * hour, "text": f"Took {treatment}"}],
                created=day.replace(minute=hour),
            )
            Proposal.objects.filter(recording=recording).update(created=day)
            recording.jobs.update(title=f"Analyse {name}", message=f"Finding beats in {name}")
            study.project.subjects.filter(pk=recording.subject_id).update(
                code=f"{treatment}-{number}", age=hour
            )
        change_values(owners=ecgs, user=study.admin, values={"visit": visit, "treatment": treatment})
        study.project.queues.update(name=f"All of {visit}")

    return world


def worlds(study, ecgs):
    return taken_at(study, ecgs, "Day1", "placebo", 8), taken_at(study, ecgs, "Day8", "moxi", 14)


@pytest.mark.parametrize("role", ["annotator", "reviewer"])
def test_no_route_tells_a_blinded_reader_the_subject_visit_time_or_treatment(study, ecgs, role):
    study.rules(blinding="reviewers")
    work_on(study, ecgs, user := getattr(study, role))
    author = study.author(study.colleague) if role == "reviewer" else None
    assert differing(study, user, ecgs[0], *worlds(study, ecgs), author=author) == set()


@pytest.mark.parametrize(("blinding", "found"), [("annotators", TELLING), ("reviewers", set())])
def test_the_same_walk_finds_them_where_only_annotators_are_blinded(study, ecgs, blinding, found):
    study.rules(blinding=blinding)
    work_on(study, ecgs, study.reviewer)
    assert differing(study, study.reviewer, ecgs[0], *worlds(study, ecgs), only=TELLING) == found


def test_the_name_time_and_notes_of_the_files_stay_out_of_the_report_and_the_editor(study, api):
    header = write_resting(study.folder, "S7_Day8", eight_leads())
    header.write_text(header.read_text().replace("5000\n", "5000 14:37:00\n", 1))
    recording = study.load(header)[0].recording
    study.propose(
        recording, replace(labels_of(), notes=(Note(900, '"', "Day8 dose"),), measurement=ON_MEDIAN)
    )
    assert files.samples_of(recording).start_time == time(14, 37)
    root = f"projects/study/recordings/{recording.pk}/"
    addresses = [
        f"/{root}report/",
        *(f"/api/v1/{root}{each}" for each in ("segments/0/", "signal/?stop=9&lead=X")),
    ]

    def told():
        client = client_of(study.annotator)
        texts = [client.get(address).content.decode() for address in addresses]
        pdf = client.get(f"/api/v1/{root}report/pdf/")
        pdf.getvalue()
        return ["Day8" in text for text in (*texts, pdf["Content-Disposition"])] + ["14:37" in texts[0]]

    assert all(told())
    study.rules(blinding="annotators")
    assert not any(told())
    # The audit trail has the real name, whoever acted.
    assert study.project.audit.first().recording == "S7_Day8"


def test_blinded_readers_find_and_list_recordings_only_by_their_codes(study, api):
    ecgs = [resting(study) for _ in range(6)]
    study.rules(blinding="annotators")
    reader, admin, codes = api("annotator"), api("admin"), [each.blind_code for each in ecgs]

    def names(script, query=""):
        return [each["name"] for each in script.get(f"recordings/{query}")["results"]]

    assert names(reader) == sorted(codes) != codes
    assert names(reader, f"?q={codes[2].lower()}") == [codes[2]]
    assert names(reader, "?q=ecg3") == []
    (proposal,) = reader.get(f"recordings/{ecgs[0].pk}/proposals/")["results"]
    assert proposal["created"] is reader.get(f"recordings/{ecgs[0].pk}/")["created"] is None
    assert names(admin, f"?q={codes[2]}") == names(admin, "?q=ecg3") == ["ecg3"]
    for query in ("name=ecg3", "subject__code=ecg3", "field=visit=V1", "state=events"):
        assert reader.get(f"recordings/?{query}", 403)["code"] == "forbidden"
    page = client_of(study.annotator).get("/projects/study/queue/").content.decode()
    assert sorted(codes, key=page.index) == sorted(codes)


def test_a_blinded_project_does_not_hand_out_work_in_the_order_of_import(study):
    recording = study.recording()
    others = [study.recording() for _ in range(2)]
    study.rules(blinding="annotators")
    handed = []
    while place := study.take():
        handed.append((place[0].pk, place[1]))
        study.submit(place[0], place[1], place[1] + 1)
    in_order = [(each.pk, index) for each in (recording, *others) for index in range(4)]
    assert sorted(handed) == in_order != handed


@pytest.mark.parametrize(("blinding", "tells"), [("annotators", True), ("reviewers", False)])
def test_what_is_made_of_approved_labels_keeps_a_reviewer_blind(study, ecgs, blinding, tells):
    study.rules(blinding=blinding)
    study.accept(ecgs[0], 0, 1)
    routes = {("GET", "report"), ("GET", "api:aecg")}
    assert differing(study, study.reviewer, ecgs[0], *worlds(study, ecgs), only=routes) == (
        routes if tells else set()
    )
