"""Looking through a whole recording, and the record of what was on screen."""

import uuid
from dataclasses import replace

import numpy as np
import pytest

from inference.labels.schema import Rhythm, Span
from labeling.storage import files
from tests.records import FS
from tests.study import LENGTH, SEGMENT, R, changed, regular_labels

EARLY = R[10] - FS // 3


@pytest.fixture
def root(study, recording):
    """A recording with one early V, a pause that ends on `R[22]`, and AF in the last segment."""
    labels = regular_labels()
    beats = changed(labels.beats, R[10], sample=EARLY, symbol="V", qrs_onset=EARLY - 9, t_end=EARLY + 90)
    spans = (Span(0, 3 * SEGMENT, Rhythm.NSR), Span(3 * SEGMENT, LENGTH, Rhythm.AF))
    study.propose(recording, replace(labels, beats=np.delete(beats, [20, 21]), spans=spans))
    return f"recordings/{recording.pk}/"


def look(script, root, index, start=0, stop=SEGMENT):
    segment = script.get(f"{root}segments/{index}/")
    sight = {"start": index * SEGMENT + start, "stop": index * SEGMENT + stop}
    sight |= {"revision": segment["revision"], "proposal": segment["proposal"]}
    assert script.send("POST", f"{root}viewings/", {"shown": [sight]}).status_code == 204


@pytest.mark.parametrize(
    ("query", "sample"),
    [
        ("kind=V", EARLY),
        (f"kind=V&after={EARLY}", None),
        (f"kind=V&before={LENGTH}", EARLY),
        (f"kind=V&before={EARLY}", None),
        ("kind=A", None),
        ("kind=pause", R[22]),
        ("kind=af", 3 * SEGMENT),
    ],
)
def test_the_next_of_a_kind_is_found(api, root, query, sample):
    assert api("annotator").get(f"{root}find/?{query}")["sample"] == sample


def test_a_lasso_round_a_plotted_point_selects_its_beat_with_the_signal_there(api, root, recording):
    script = api("annotator")
    point = script.get(f"{root}intervals/")["lorenz"]["V"]
    (x,), (y,) = point["before_ms"], point["after_ms"]
    assert (x, y) == pytest.approx((667, 1333), abs=5)
    lasso = [[x - 5, y - 5], [x + 5, y - 5], [x, y + 5]]
    answer = script.post(f"{root}selection/", {"selection": {"lasso": lasso}})
    assert [beat["sample"] for beat in answer["beats"]] == [EARLY]

    snippets, signal = answer["snippets"], files.samples_of(recording).lead()[:]
    (values,), at, step = snippets["values"], snippets["before"], round(FS / snippets["fs"])
    assert values[at + 20] - values[at] == pytest.approx(signal[EARLY + 20 * step] - signal[EARLY], abs=0.002)


def test_a_snippet_is_empty_past_the_ends(api, root):
    snippets = api("annotator").post(f"{root}selection/", {"selection": {"samples": [R[0], R[-1]]}})[
        "snippets"
    ]
    assert [row.count(None) / snippets["fs"] for row in snippets["values"]] == pytest.approx([0.5, 0.4])


def test_the_labels_of_a_run_come_with_their_states(study, recording, api, root):
    study.submit(recording, 2, 3)
    answer = api("annotator").get(f"{root}labels/?first=1&stop=3")
    assert [beat["sample"] for beat in answer["beats"]] == [EARLY, *R[11:20], *R[22:30]]
    assert [(run["first"], run["beats"]) for run in answer["states"]] == [(1, "proposed"), (2, "submitted")]


def test_submitting_flags_just_what_was_on_screen(study, recording, api):
    script, root = api("annotator"), f"recordings/{recording.pk}/"
    look(script, root, 0, stop=SEGMENT // 2)
    look(script, root, 0, start=SEGMENT // 2)
    look(script, root, 2, stop=SEGMENT // 2)
    look(api("colleague"), root, 3)
    overview = script.get(f"{root}overview/")
    assert (overview["shown"], overview["states"]) == ([{"first": 0, "stop": 1}], [])

    study.submit(recording, 0, 4)
    labels = study.sees(recording)
    for flag in ("seen", "waves_seen"):
        assert labels.beats["sample"][labels.beats[flag]].tolist() == R[:10] + R[20:25]
    assert [(span.start, span.stop) for span in labels.spans if span.seen] == [(0, SEGMENT)]


def test_a_mark_that_changed_after_it_was_on_screen_is_unseen(study, recording, api):
    script, root = api("annotator"), f"recordings/{recording.pk}/"
    look(script, root, 0)
    look(script, root, 1)
    body = {"request_id": str(uuid.uuid4()), "base": script.get(f"{root}overview/")["version"]}
    script.post(f"{root}bulk/relabel/", body | {"selection": {"samples": [R[1], R[21]]}, "symbol": "V"})
    look(script, root, 2)
    study.propose(recording, regular_labels(t_end=100))
    study.submit(recording, 0, 4)
    beats = study.sees(recording).beats
    assert beats["sample"][beats["seen"]].tolist() == [R[0], *R[2:30]]
    assert beats["sample"][beats["waves_seen"]].tolist() == R[:10] + R[20:30]


def test_a_viewing_of_someone_elses_revision_or_across_an_edge_is_refused(study, recording, api):
    theirs = study.edit(recording, R[0], study.colleague, symbol="V").revisions.get().pk
    for sight in ({"revision": theirs}, {"stop": SEGMENT + 1}, {"start": LENGTH, "stop": LENGTH + 1}):
        body = {"shown": [{"start": 0, "stop": 9, "revision": None, "proposal": None} | sight]}
        api("annotator").post(f"recordings/{recording.pk}/viewings/", body, 400)
