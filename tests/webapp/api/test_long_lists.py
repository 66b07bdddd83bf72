"""A long list of bad items is refused after the first few, with a short answer."""

import uuid

import pytest
from rest_framework import serializers

from tests.webapp.api.routes import filled, methods_of, routes, things_in
from webapp.api import bounded_fields
from webapp.api.base import ParsingView
from webapp.api.marks import BeatSerializer


def save_of(beats, segments=1):
    segment = {"base_revision": None, "beats": beats, "rhythm": []}
    return {
        "request_id": str(uuid.uuid4()),
        "segments": [segment | {"index": index} for index in range(segments)],
    }


@pytest.mark.parametrize(("count", "checked"), [(200_000, 0), (10_000, 10)])
def test_a_save_of_many_bad_beats_is_refused_without_checking_each(
    recording, api, monkeypatch, count, checked
):
    calls, check = [], BeatSerializer.run_validation
    monkeypatch.setattr(BeatSerializer, "run_validation", lambda *args: calls.append(1) or check(*args))
    body = save_of([{"sample": "x"}] * count)
    response = api("annotator").send("POST", f"recordings/{recording.pk}/saves/", body)
    assert (response.status_code, len(calls)) == (400, checked)
    assert len(response.content) < 1000
    assert response.json()["detail"].startswith("segments.0.beats")


def test_no_waves_are_proposed_for_more_beats_than_a_segment_has_room_for(recording, api, monkeypatch):
    monkeypatch.setattr("labeling.recordings.proposals.with_proposed_waves", None)
    body = save_of([{"sample": sample} for sample in range(3000)])
    assert "under 100 ms" in api("annotator").post(f"recordings/{recording.pk}/saves/", body, 400)["detail"]


def test_a_refusal_does_not_quote_a_long_value_in_full(recording, api):
    body = save_of([{"sample": 5, "symbol": "N" * 1_000_000}])
    response = api("annotator").send("POST", f"recordings/{recording.pk}/saves/", body)
    assert len(response.content) < 3000
    assert response.json()["detail"].endswith("is not a valid choice.")


def unbounded(field, name):
    """The names of the lists and dictionaries within a field that would report every bad item."""
    if field.read_only:
        return
    if isinstance(field, serializers.Serializer):
        for inner in field.fields.values():
            yield from unbounded(inner, f"{name}.{inner.field_name}")
    elif isinstance(field, (bounded_fields.ListField, bounded_fields.DictField)):
        yield from unbounded(field.child, name)
    elif hasattr(field, "child"):
        yield name


def test_every_route_takes_its_lists_through_the_fields_that_stop_early(study, api, monkeypatch):
    things, used, script = things_in(study), set(), api("admin")

    def note_and_refuse(view, serializer):
        used.add(serializer)
        raise serializers.ValidationError("Noted.")

    monkeypatch.setattr(ParsingView, "parsed", note_and_refuse)
    script.url = lambda path: path
    for name, path, view in routes():
        for method in {"GET", "POST", "PUT", "PATCH"} & set(methods_of(view)) if "api:" in name else ():
            script.send(method, filled(path, things), {})
    assert len(used) > 40
    assert [name for each in used for name in unbounded(each(), each.__name__)] == []
