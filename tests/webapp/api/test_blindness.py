"""What is withheld shows nowhere: every route answers the same, whatever the hidden labels are."""

import json
import re

import pytest
from django.db import transaction

from labeling import threads
from labeling.models import Assignment
from labeling.work import gold
from tests.webapp.api.routes import QUERIES, bodies_for, filled, methods_of, routes
from tests.webapp.api.test_permissions import client_of

#: Ids, secrets and times differ from one run to the next.
VARYING = re.compile(
    r'"(id|edit|revision|version|base_revision)": ?"?\w+"?|"revisions": ?\{[^}]*\}'
    r"|\d{4}-\d\d-\d\d([T ][\d:.+Z]+)?"
    r'|(content|value)="[A-Za-z0-9]{64}"|(?<=name="revision" )value="\d+"|^\d+(?=,)|thread=\d+',
    re.MULTILINE,
)
#: They answer with a fresh secret, or make something that has nothing to do with labels.
PASSED_OVER = {"api:schema", "api:tokens", "api:invitations", "api:password-link", "api:sample", "logout"}
PASSED_OVER |= {"api:devices"}


def answers(study, user, recording, author=None):
    """Every route's answer to the user, each from the same state."""
    things = {"slug": study.project.slug, "recording": recording.pk, "index": 0}
    bodies, client, found = bodies_for(study), client_of(user), {}
    calls = [(method, name, path) for name, path, view in routes() for method in methods_of(view)]
    for method, name, path in calls:
        tables = [
            "agreement",
            "confusion",
            "t-ends",
            "corrections",
            "sway",
            "references",
            "stamping",
            "suspects",
        ]
        for table in tables if "<slug:table>" in path else [None]:
            try:
                url = filled(path, things | {"table": table}) + QUERIES.get(name, "?")
            except KeyError:
                continue
            for whose in [{}, {"author": author.pk}] if author else [{}]:
                if name in PASSED_OVER:
                    continue
                body = bodies.get(name) and bodies[name] | whose
                query = "".join(f"&{key}={value}" for key, value in whose.items())
                with transaction.atomic():
                    response = client.generic(method, url + query, json.dumps(body), "application/json")
                    transaction.set_rollback(True)
                text = VARYING.sub("", response.getvalue().decode("latin-1"))
                found[method, name, table, bool(whose)] = response.status_code, text
    return found


def differing(study, user, recording, *worlds, author=None):
    seen = []
    for world in worlds:
        with transaction.atomic():
            world()
            seen.append(answers(study, user, recording, author))
            transaction.set_rollback(True)
    assert len(seen[0]) > 80
    return {key[:2] for key in seen[0] if seen[0][key] != seen[1][key]}


def reading(study, recording, said, **marks):
    def world():
        study.take(study.colleague)
        study.read(recording, 0, study.colleague, at=540, **marks)
        threads.open_thread(recording=recording, user=study.colleague, kind="question", sample=540, text=said)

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
    shown = differing(study, study.reviewer, recording, *worlds, author=study.author(study.colleague))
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
    assert shown >= {("GET", f"api:{name}") for name in routes}


def test_gold_looks_to_an_annotator_like_any_other_segment(study, recording):
    study.author(study.annotator), study.author(study.colleague)
    study.rules(gold_percent=100)
    study.recording()  # gold is mixed into other work

    def as_gold():
        study.edit(recording, 540, study.colleague, symbol="V")
        study.accept(recording, 0, 4, study.colleague)
        gold.mark(recording=recording, user=study.admin, first=0, stop=1, gold=True)
        assert study.take() == (recording, 0)
        assert Assignment.objects.get(holder=study.annotator).kind == "gold"

    def as_work():
        study.accept(recording, 1, 4, study.colleague)
        assert study.take() == (recording, 0)

    assert differing(study, study.annotator, recording, as_gold, as_work) == set()
