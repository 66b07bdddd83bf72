"""A long list of bad items is refused after the first few, with a short answer."""

import uuid

import pytest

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
    monkeypatch.setattr("labeling.proposals.with_proposed_waves", None)
    body = save_of([{"sample": sample} for sample in range(3000)])
    assert "under 100 ms" in api("annotator").post(f"recordings/{recording.pk}/saves/", body, 400)["detail"]


def test_a_refusal_does_not_quote_a_long_value_in_full(recording, api):
    body = save_of([{"sample": 5, "symbol": "N" * 1_000_000}])
    response = api("annotator").send("POST", f"recordings/{recording.pk}/saves/", body)
    assert len(response.content) < 3000
    assert response.json()["detail"].endswith("is not a valid choice.")
