"""What is withheld shows nowhere: every route answers the same, whatever the hidden labels are."""

import json
import re

import pytest
from django.db import transaction

from labeling.models import Assignment
from labeling.queues import gold
from labeling.recordings import proposals
from labeling.releases import downloads
from labeling.review import discussions
from labeling.training import scoring
from tests import depth
from tests.study import finished
from tests.webapp.api.routes import QUERIES, bodies_for, body_of, filled, methods_of, routes
from tests.webapp.api.test_permissions import client_of

#: Ids, secrets, times and the free disk space differ from one run to the next.
VARYING = re.compile(
    r'"(id|edit|revision|version|base_revision)": ?"?\w+"?|"revisions": ?\{[^}]*\}'
    r"|\d{4}-\d\d-\d\d([T ][\d:.+Z]+)?"
    r'|(content|value)="[A-Za-z0-9]{64}"|(?<=name="revision" )value="\d+"|^\d+(?=,)|thread=\d+'
    r"|server's disk: .*",
    re.MULTILINE,
)
#: They answer with a fresh secret, or make something that has nothing to do with labels.
PASSED_OVER = {"api:schema", "api:tokens", "api:invitations", "api:password-link", "api:sample", "logout"}
PASSED_OVER |= {"api:devices"}


def answers(study, user, recording, author=None, only=None):
    """Every route's answer to the user, each from the same state."""
    things = {"slug": study.project.slug, "recording": recording.pk, "index": 0}
    things |= {"name": "v1", "kind": "npz", "form": "keras"}
    things["model"] = study.project.versions.get(task="ectopy", name="baseline").pk
    bodies, client, found = bodies_for(study), client_of(user), {}
    calls = [(method, name, path) for name, path, view in routes() for method in methods_of(view)]
    for method, name, path in [call for call in calls if call[:2] in only] if only else depth.some(calls):
        tables = [
            "agreement",
            "confusion",
            "t-ends",
            "corrections",
            "sway",
            "references",
            "stamping",
            "suspects",
            "variability",
        ]
        for table in tables if "<slug:table>" in path else [None]:
            try:
                url = filled(path, things | {"table": table}) + QUERIES.get(name, "?")
            except KeyError:
                continue
            for whose in [{}, {"author": author.pk}] if author else [{}]:
                if name in PASSED_OVER:
                    continue
                body = body_of(bodies, method, name) and bodies[name] | whose
                query = "".join(f"&{key}={value}" for key, value in whose.items())
                with transaction.atomic():
                    response = client.generic(method, url + query, json.dumps(body), "application/json")
                    transaction.set_rollback(True)
                text = VARYING.sub("", response.getvalue().decode("latin-1"))
                found[method, name, table, bool(whose)] = response.status_code, text
    return found


def differing(study, user, recording, *worlds, author=None, only=None):
    seen = []
    for world in worlds:
        with transaction.atomic():
            world()
            seen.append(answers(study, user, recording, author, only))
            transaction.set_rollback(True)
    assert len(seen[0]) >= (len(only) if only else depth.examples(80))
    return {key[:2] for key in seen[0] if seen[0][key] != seen[1][key]}


def reading(study, recording, said, **marks):
    def world():
        study.take(study.colleague)
        study.read(recording, 0, study.colleague, at=540, **marks)
        discussions.open_thread(
            recording=recording, user=study.colleague, kind="question", sample=540, text=said
        )

    return world


@pytest.mark.parametrize("role", ["annotator", "reviewer", "admin"])
def test_no_route_shows_one_reader_anothers_labels(study, recording, role):
    study.rules(double_percent=100)
    user, author = getattr(study, role), study.author(study.colleague)
    study.take(user)
    worlds = (
        reading(study, recording, "A V?", symbol="V", t_end=700),
        reading(study, recording, "An A?", symbol="A"),
    )
    assert differing(study, user, recording, *worlds, author=author) == set()


def test_the_same_walk_finds_a_reading_that_is_not_blind(study, recording):
    worlds = (
        reading(study, recording, "A V?", symbol="V", t_end=700),
        reading(study, recording, "An A?", symbol="A"),
    )
    routes = (
        "segment",
        "history",
        "labels",
        "overview",
        "find",
        "comparison",
        "threads",
        "standing",
        "evidence",
    )
    showing, author = {("GET", f"api:{name}") for name in routes}, study.author(study.colleague)
    assert differing(study, study.reviewer, recording, *worlds, author=author, only=showing) == showing


def test_gold_looks_to_an_annotator_like_any_other_segment(study, recording):
    study.author(study.annotator), study.author(study.colleague)
    study.rules(gold_percent=100)
    study.recording()  # gold is mixed into other work
    # Annotators may know that the project has gold. Nobody is handed their own.
    own = study.recording()
    study.accept(own, 0, 4)
    gold.mark(recording=own, user=study.admin, first=0, stop=4, gold=True)

    def as_gold():
        study.edit(recording, 540, study.colleague, symbol="V")
        study.accept(recording, 0, 4, study.colleague)
        gold.mark(recording=recording, user=study.admin, first=0, stop=1, gold=True)
        assert study.take() == (recording, 0)
        assert Assignment.objects.get(holder=study.annotator, recording=recording).kind == "gold"

    def as_work():
        study.accept(recording, 1, 4, study.colleague)
        assert study.take() == (recording, 0)

    assert differing(study, study.annotator, recording, as_gold, as_work) == set()


def make_gold(study, recording):
    study.edit(recording, 540, study.colleague, symbol="V")
    for index in range(4):
        study.read(recording, index, study.colleague)
    study.approve(recording, 0, 4, study.colleague)
    gold.mark(recording=recording, user=study.admin, first=0, stop=4, gold=True)


def test_releases_splits_scores_and_jobs_do_not_tell_an_annotator_which_recording_is_gold(study, recording):
    study.author(study.annotator), study.author(study.colleague)
    study.rules(gold_percent=0)
    first, other = recording, study.recording()
    study.recording()

    def world(chosen):
        def make():
            make_gold(study, chosen)
            study.project.subjects.filter(pk=chosen.subject_id).update(split="test")
            study.project.recordings.filter(pk=chosen.pk).update(warnings=["r.atr: 2 marks were dropped."])
            release = study.release()
            version = study.project.versions.get(task="ectopy", name="baseline")
            finished(scoring.queue_evaluation(version=version, release=release, user=study.admin))
            assert list(version.evaluations.get().by_subject) == [chosen.subject.code]
            finished(downloads.queue_download(release=release, format="npz", user=study.admin))

        return make

    # The next piece of work is another, but looks like any.
    handing_out = {("GET", "api:next"), ("POST", "api:next"), ("POST", "api:skip"), ("POST", "api:submit")}
    handing_out.add(("GET", "api:upcoming"))
    assert differing(study, study.annotator, first, world(first), world(other)) <= handing_out


@pytest.mark.parametrize(
    "address",
    [
        "/api/v1/projects/study/releases/v1/manifest/",
        "/api/v1/projects/study/releases/v1/downloads/npz/",
        "/api/v1/projects/study/recordings/?subject__split=train",
        "/api/v1/projects/study/recordings/?state=released",
        "/projects/study/?split=train",
        "/projects/study/?state=released",
        "/projects/study/releases/v1/",
    ],
)
def test_what_holds_gold_is_closed_to_annotators_alone_and_only_while_there_is_gold(
    study, recording, address
):
    make_gold(study, recording)
    finished(downloads.queue_download(release=study.release(), format="npz", user=study.admin))

    def status(user):
        response = client_of(user).get(address, follow=True)
        response.getvalue()
        return response.status_code

    assert (status(study.annotator), status(study.reviewer)) == (403, 200)
    gold.mark(recording=recording, user=study.admin, first=0, stop=4, gold=False)
    assert status(study.annotator) == 200


def test_gold_is_proposed_again_with_the_other_work(study, recording):
    make_gold(study, recording)
    recording.proposal.versions.add(study.project.versions.filter(current_for=None).first())
    assert list(proposals.outdated_recordings(study.project)) == [recording]
