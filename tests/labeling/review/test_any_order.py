"""Edits and decisions in any order, against a model that keeps a plain entry for each segment."""

from contextlib import suppress

from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from inference.labels.schema import Layer
from labeling.errors import Conflict
from labeling.releases import releases
from labeling.review import decisions
from tests import depth
from tests.study import SEGMENT, beat_at

PEOPLE = ("annotator", "colleague")
SEGMENTS = range(4)

steps = st.tuples(
    st.sampled_from(["edit", "edit", "submit", "accept", "approve", "return", "reopen"]),
    st.sampled_from(PEOPLE),
    st.sampled_from([(first, stop) for first in SEGMENTS for stop in range(first + 1, 5)]),
    st.sampled_from("AVQ"),
)


class Model:
    """The class of one segment's second beat: as accepted, and as each person has it."""

    def __init__(self):
        self.accepted, self.locked, self.own, self.submitted = "N", False, {}, set()

    def seen_by(self, person):
        return self.accepted if self.locked else self.own.get(person, self.accepted)

    def do(self, action, person, symbol):
        if action == "reopen" and self.locked:
            self.locked, self.own = False, {name: self.own[name] for name in self.submitted}
        elif self.locked:
            return
        if action == "edit" and symbol != self.seen_by(person):
            self.own[person] = symbol
            self.submitted.discard(person)
        if action in ("submit", "accept"):
            self.own[person] = self.seen_by(person)
            self.submitted.add(person)
        if action in ("approve", "accept") and person in self.submitted:
            self.accepted, self.locked = self.own[person], True
        if action in ("approve", "accept", "return"):
            self.submitted.discard(person)


def act(study, recording, action, user, run, symbol):
    by_reviewer = {"recording": recording, "reviewer": study.reviewer, "first": run[0], "stop": run[1]}
    if action == "edit":
        if beat_at(study.sees(recording, user), run[0] * SEGMENT + 540)["symbol"] != symbol:
            study.edit(recording, run[0] * SEGMENT + 540, user, symbol=symbol)
    elif action == "return":
        decisions.return_reading(
            **by_reviewer, author=study.author(user), comment="Again", layers=[Layer.BEATS]
        )
    elif action == "reopen":
        decisions.reopen_layers(**by_reviewer, layers=[Layer.BEATS])
    else:
        getattr(study, action)(recording, *run, user, layers=[Layer.BEATS])


@settings(max_examples=depth.examples(40), suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(steps, min_size=6, max_size=14))
def test_everyone_sees_and_the_release_holds_what_the_rules_say(study, recording, sequence):
    models = [Model() for _ in SEGMENTS]
    with transaction.atomic():
        for action, person, (first, stop), symbol in sequence:
            with suppress(Conflict):
                act(study, recording, action, getattr(study, person), (first, stop), symbol)
            for model in models[first : first + 1 if action == "edit" else stop]:
                model.do(action, person, symbol)
        for person in PEOPLE:
            seen = study.sees(recording, getattr(study, person)).beats["symbol"][1::10]
            assert seen.tolist() == [model.seen_by(person) for model in models]
        if approved := [model.accepted for model in models if model.locked]:
            released = releases.released_labels(study.release(), recording)
            assert released.beats["symbol"][1::10].tolist() == approved
        transaction.set_rollback(True)
