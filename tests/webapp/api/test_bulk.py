"""Edits of many segments, through the API."""

import uuid
from dataclasses import replace

import pytest

from inference.labels.schema import Layer, Origin, Rhythm, Span
from labeling.models import Edit, Revision
from labeling.readings import blocks
from labeling.releases import releases
from tests.study import LENGTH, SEGMENT, R, beat_at

EVERY = {"classes": ["N", "A", "V", "Q"]}


def symbols(study, recording, user=None):
    return "".join(study.sees(recording, user).beats["symbol"])


def rhythms(study, recording):
    """The first letter of each second's rhythm."""
    spans = study.sees(recording).spans
    return "".join(s.rhythm[0] for r in R for s in spans if s.start <= r < s.stop)


def test_a_relabel_reaches_only_the_chosen_beats_of_the_persons_own_work(study, recording, bulk):
    answer = bulk("relabel", selection={"samples": [R[1], R[31]]}, symbol="V")
    assert answer["changed"]["classes"] == [{"old": "N", "new": "V", "beats": 2}]
    assert symbols(study, recording) == "NV" + "N" * 29 + "V" + "N" * 8
    assert symbols(study, recording, study.colleague) == "N" * 40
    beat = beat_at(study.sees(recording), R[1])
    assert (beat["origin"], beat["seen"]) == (Origin.BULK, False)
    assert [study.states(recording, index)[0] for index in range(4)] == [
        "draft",
        "proposed",
        "proposed",
        "draft",
    ]


def test_a_preview_shows_the_change_and_makes_none(study, recording, bulk):
    answer = bulk("relabel", selection={"samples": [R[1]]}, symbol="V", preview=True)
    ((old, new),) = [(each["old"], each["new"]) for each in answer["examples"]]
    assert (old["sample"], old["symbol"], new["symbol"], answer["edit"]) == (R[1], "N", "V", None)
    assert not Revision.objects.exists()


def test_a_beat_labelled_singly_changes_only_when_named(study, recording, bulk):
    study.edit(recording, R[0], symbol="A")
    assert bulk("relabel", selection=EVERY | {"without": [R[1]]}, symbol="V")["spared"]["singly"] == 1
    assert symbols(study, recording) == "AN" + "V" * 38
    bulk("delete", selection={"samples": [R[0]]})
    assert symbols(study, recording) == "N" + "V" * 38


@pytest.mark.parametrize("selection", [{}, {"without": [1]}, EVERY | {"lassoo": [[0, 0]]}])
def test_a_selection_that_is_empty_or_misspelt_is_refused(bulk, selection):
    assert "Select by" in bulk("delete", 400, selection=selection)["detail"]


def test_a_repeat_is_harmless_and_an_id_serves_one_request(study, recording, bulk):
    base = bulk("delete", selection=EVERY, preview=True)["version"]
    request = {"request_id": str(uuid.uuid4()), "base": base, "selection": {"samples": R[:5]}}
    first, again = bulk("delete", **request), bulk("delete", **request)
    assert first == again
    assert (Edit.objects.count(), len(symbols(study, recording))) == (1, 35)
    bulk("delete", 400, **request | {"selection": {"samples": R[5:]}})


def test_a_stale_base_changes_nothing_and_a_colleagues_draft_makes_none_stale(study, recording, bulk):
    base = bulk("delete", selection=EVERY, preview=True)["version"]
    study.edit(recording, R[0], study.colleague, symbol="A")
    base = bulk("relabel", selection={"samples": [R[1]]}, symbol="V", base=base)["version"]
    study.edit(recording, R[2], symbol="A")
    assert bulk("delete", 409, selection=EVERY, base=base)["code"] == "stale"
    assert symbols(study, recording) == "NVA" + "N" * 37


def test_approved_layers_are_left_and_submitted_ones_withdrawn(study, recording, bulk):
    study.accept(recording, 0, 1, study.colleague, layers=[Layer.BEATS])
    study.submit(recording, 1, 3)
    answer = bulk("relabel", selection={"samples": R[:20]}, symbol="V")
    assert (answer["changed"]["relabelled"], answer["held_back"]["relabelled"]) == (10, 10)
    assert answer["withdrawn"] == 1
    assert symbols(study, recording) == "N" * 10 + "V" * 10 + "N" * 20
    assert study.states(recording, 1) == ["draft", "submitted", "submitted"]
    assert study.states(recording, 2) == ["submitted"] * 3


def test_undo_leaves_what_changed_since_and_can_itself_be_undone(study, recording, bulk, api):
    edit = bulk("relabel", selection=EVERY, symbol="V")["edit"]
    study.edit(recording, R[3], symbol="A")
    undo = bulk("undo", edit=edit, base=None)["edit"]
    assert symbols(study, recording) == "NNNA" + "N" * 36
    beat = beat_at(study.sees(recording), R[20])
    assert (beat["origin"], beat["confidence"]) == (Origin.PROPOSED, 0.75)
    bulk("undo", edit=undo)
    assert symbols(study, recording) == "VVVA" + "V" * 36

    listed = api("annotator").get(f"recordings/{recording.pk}/bulk/")["results"]
    assert [(each["action"], each["changed"]["relabelled"]) for each in listed] == [
        ("undo", 39),
        ("undo", 39),
        ("relabel", 40),
    ]
    theirs = {"request_id": str(uuid.uuid4()), "edit": edit}
    api("colleague").post(f"recordings/{recording.pk}/bulk/undo/", theirs, 404)


def test_deleted_beats_come_back_whole(study, recording, bulk):
    before = study.sees(recording).beats.tobytes()
    bulk("undo", edit=bulk("delete", selection={"samples": R[5:25]})["edit"])
    assert study.sees(recording).beats.tobytes() == before


def test_painted_rhythm_is_released_as_one_span_and_can_be_undone(study, recording, bulk, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SEGMENTS", 2)
    edit = bulk("rhythm", start=R[5], stop=R[35], rhythm="AF")["edit"]
    assert rhythms(study, recording) == "N" * 5 + "A" * 30 + "N" * 5
    bulk("undo", edit=bulk("undo", edit=edit)["edit"])
    study.accept(recording, 0, 4)
    spans = releases.released_labels(study.release(), recording).spans
    assert [(s.start, s.stop, s.origin) for s in spans if s.rhythm == "AF"] == [(R[5], R[35], Origin.BULK)]


@pytest.mark.parametrize(
    "paint",
    [{"start": 9, "stop": 9}, {"stop": LENGTH + 1}, {"text": "(AFIB"}, {"rhythm": "sinus"}, {"base": None}],
)
def test_an_impossible_painting_is_refused(bulk, paint):
    bulk("rhythm", 400, **{"start": 0, "stop": 100, "rhythm": "NSR"} | paint)
    assert not Revision.objects.exists()


def test_a_segment_is_edited_and_restored_within_a_bulk_revision(study, recording, bulk, api):
    study.edit(recording, R[11], symbol="A")
    bulk("relabel", selection=EVERY, symbol="V")
    study.edit(recording, R[12], symbol="Q")
    assert symbols(study, recording) == "V" * 11 + "AQ" + "V" * 27
    history = api("annotator").get(f"recordings/{recording.pk}/segments/1/history/")["results"]
    assert [(each["action"], "".join(b["symbol"] for b in each["beats"][:4])) for each in history] == [
        ("", "VAQV"),
        ("relabel", "VAVV"),
        ("", "NANN"),
    ]
    assert {beat["sample"] // SEGMENT for each in history for beat in each["beats"]} == {1}


def test_open_waves_are_left_alone_by_an_edit_over_imported_beats(study, api):
    recording = study.labelled(approve=[Layer.BEATS])
    before = study.sees(recording).beats.tobytes()
    root, script = f"recordings/{recording.pk}/", api("annotator")
    body = {"request_id": str(uuid.uuid4()), "base": script.get(f"{root}overview/")["version"]}
    script.post(f"{root}bulk/rhythm/", body | {"start": 0, "stop": LENGTH, "rhythm": "AF"})
    assert study.sees(recording).beats.tobytes() == before
    assert rhythms(study, recording) == "A" * 40


def test_deleting_noise_spares_a_beat_whose_t_end_the_person_placed(study, recording, bulk):
    study.edit(recording, R[3], t_end=R[3] + 100)
    answer = bulk("delete", selection=EVERY)
    assert (answer["changed"]["deleted"], answer["spared"]["singly"]) == (39, 1)
    assert list(study.sees(recording).beats["t_end"]) == [R[3] + 100]


def test_a_class_can_be_given_without_losing_subtypes(study, recording, bulk):
    bulk("relabel", selection={"samples": R[:2]}, symbol="L")
    bulk("relabel", selection={"samples": R[2:4]}, symbol="V")
    bulk("relabel", selection=EVERY, symbol="N", keep_subtypes=True)
    assert symbols(study, recording) == "LL" + "N" * 38


def test_no_group_becomes_a_inside_af(study, recording, bulk):
    bulk("rhythm", start=0, stop=SEGMENT, rhythm="AF")
    assert bulk("relabel", selection=EVERY, symbol="A")["spared"]["in_af"] == 10
    assert symbols(study, recording) == "N" * 10 + "A" * 30


def test_a_beats_come_back_when_their_af_is_painted_over(study, recording, bulk):
    proposed = study.sees(recording)
    beats = proposed.beats.copy()
    beats["symbol"][[2, 4, 12]] = "A"
    study.propose(recording, replace(proposed, beats=beats))
    bulk("rhythm", start=0, stop=LENGTH, rhythm="AF")
    assert symbols(study, recording) == "N" * 40
    bulk("relabel", selection={"samples": [R[4]]}, symbol="N")
    bulk("rhythm", start=0, stop=SEGMENT, rhythm="NSR")
    assert symbols(study, recording) == "NNA" + "N" * 37
    assert beat_at(study.sees(recording), R[2])["origin"] == Origin.PROPOSED


def test_a_long_stroke_passes_over_the_persons_own_rhythm_unless_it_is_aimed_at_it(study, recording, bulk):
    edges, kinds = (SEGMENT, R[12], R[14], 2 * SEGMENT), (Rhythm.NSR, Rhythm.OTHER, Rhythm.NSR)
    spans = tuple(map(Span, edges, edges[1:], kinds))
    study.save(recording, replace(study.open(recording, 1), spans=spans))
    assert bulk("rhythm", start=R[5], stop=R[35], rhythm="AF")["spared"]["islands"] == 1
    assert rhythms(study, recording) == "N" * 5 + "A" * 7 + "oo" + "A" * 21 + "N" * 5
    assert bulk("rhythm", start=R[11], stop=R[15], rhythm="AF")["spared"]["islands"] == 0
    assert rhythms(study, recording) == "N" * 5 + "A" * 30 + "N" * 5


def test_rhythm_that_bulk_edits_saved_in_pieces_is_released_whole(study, recording, bulk):
    bulk("relabel", selection={"samples": [R[1], R[21]]}, symbol="V")
    bulk("relabel", selection=EVERY, symbol="L")
    study.accept(recording, 0, 4)
    spans = releases.released_labels(study.release(), recording).spans
    assert [(span.start, span.stop) for span in spans] == [(0, LENGTH)]


def test_the_review_list_says_which_layer_was_partly_withdrawn(study, recording, bulk, client):
    study.submit(recording, 0, 4)
    bulk("relabel", selection={"samples": [R[1]]}, symbol="V")
    client.force_login(study.reviewer)
    assert "beats (only 3), waves, rhythm" in client.get("/projects/study/review/").text
