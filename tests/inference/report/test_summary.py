import json

import numpy as np

from inference.labels.schema import Labels, Origin, Rhythm, Span, new_beats
from inference.report.summary import summarize


def test_af_burden_is_a_share_of_readable_time_and_touching_spans_are_one_episode():
    spans = (
        Span(0, 3000, Rhythm.NSR),
        Span(3000, 3500, Rhythm.AF),
        Span(3500, 4000, Rhythm.AF),
        Span(4000, 9000, Rhythm.UNREADABLE),
    )
    summary = summarize(Labels(spans=spans), 100)
    assert summary["af"] == {"burden_percent": 25, "seconds": 10, "episodes": [{"start_s": 30, "stop_s": 40}]}
    assert summary["unreadable_seconds"] == 50


def test_heart_rate_leaves_out_intervals_across_unreadable_time():
    samples = np.concatenate([np.arange(0, 3001, 100), np.arange(6000, 9001, 50)])
    labels = Labels(new_beats(samples), (Span(3010, 5990, Rhythm.UNREADABLE),), ((0, 9001),))
    assert summarize(labels, 100)["heart_rate_bpm"] == {"mean": 90, "min": 60, "max": 120}


def test_qtc_leaves_out_ectopic_post_ectopic_and_unmeasurable_beats():
    r = np.arange(1, 7) * 640
    beats = new_beats(r, symbol=list("NNVNNN"), qrs_onset=r - 40, t_end=r + np.array([1, 350, 1, 1, 370, 1]))
    beats["t_origin"][4], beats["t_end"][5] = Origin.BULK, -1
    summary = summarize(Labels(beats, covered=((0, 5000),)), 1000)
    assert summary["qtc"] == {
        "beats": 2,
        "qt_ms": 400,
        "bazett_ms": 500,
        "fridericia_ms": 464.2,
        "t_ends": {"placed_singly": 0, "carried": 1, "proposed": 1, "imported": 0},
        "qtc_beats": 2,
    }
    assert (summary["beats"], summary["classes"]) == (6, {"N": 5, "A": 0, "V": 1, "Q": 0})


def test_no_labels_give_nulls_and_valid_json():
    summary = json.loads(json.dumps(summarize(Labels(), 100), allow_nan=False))
    assert summary["beats"] == 0
    assert (
        summary["heart_rate_bpm"]["mean"]
        is summary["qtc"]["qt_ms"]
        is summary["af"]["burden_percent"]
        is None
    )
