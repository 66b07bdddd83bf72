"""A save works out its author's new view without reading it again, and the two must agree."""

import random
import uuid
from dataclasses import replace

import pytest

from inference.labels.schema import Layer
from labeling.editing import saving
from labeling.errors import Conflict
from labeling.readings.staleness import segment_version
from labeling.readings.visibility import view_of
from tests.study import R, changed


def shown(view):
    stretches = [view.at(index) for index in range(view.stretches[0].first, view.stretches[-1].stop)]
    return (
        view.version,
        [(labels.beats.tobytes(), labels.spans) for labels in (view.labels, view.started_from)],
        [(segment_version(each, []), each.unaided, each.blind, each.adjudicated) for each in stretches],
        [[each.comment(layer) for layer in Layer] for each in stretches],
    )


@pytest.mark.parametrize("whole_from_minutes", [0, 120])
def test_the_view_that_a_save_returns_is_the_stored_one(study, whole_from_minutes):
    study.rules(whole_from_minutes=whole_from_minutes)
    recording, rng, compared = study.recording(), random.Random(1), 0
    study.submit(recording, 0, 4)
    study.approve(recording, 3, 4)
    for _ in range(25):
        user = rng.choice([study.annotator, study.colleague, study.reviewer])
        segments = [study.open(recording, index, user) for index in rng.sample(range(4), rng.choice([1, 2]))]
        segments = [
            replace(each, beats=changed(each.beats, R[10 * each.index + 2], symbol=rng.choice("NAV")))
            for each in segments
        ]
        try:
            saved = saving.save(recording=recording, user=user, request_id=uuid.uuid4(), segments=segments)
        except Conflict:  # the last segment is approved
            continue
        assert saved.revisions == dict(saved.edit.revisions.values_list("first", "pk"))
        stored = view_of(recording, user, min(saved.revisions), max(saved.revisions) + 1)
        assert shown(saved.view) == shown(stored)
        compared += 1
    assert compared > 10
