import json
import subprocess
import sys
from dataclasses import astuple

import numpy as np
import pytest

from inference.analysis.global_intervals import (
    outermost_marks,
    propose_global_marks,
    range_to_measure,
)
from inference.labels.measurements import Calipers
from inference.labels.schema import Labels, Rhythm, Span
from inference.signal.lead_strips import read_strip
from inference.signal.median_beats import median_beats
from inference.versions import Task, default_versions
from tests.inference.twelve_leads import FS, LENGTH, R, eight_leads, labels_of
from webapp.cli import main


def marks_of(leads, labels=None, start=0, without_leads=(), without_beats=()):
    labels = labels or labels_of()
    strip = read_strip(leads, FS, (start, start + LENGTH), left_out=without_leads)
    medians = median_beats(strip, labels.beats, left_out=without_beats)
    return propose_global_marks(strip, medians, labels, default_versions()[Task.WAVES])


@pytest.mark.parametrize(("pr", "qrs", "qt"), [(160, 90, 400), (240, 90, 480), (140, 130, 360)])
def test_the_marks_lie_where_the_waves_were_drawn(pr, qrs, qt):
    marks = marks_of(eight_leads(pr / 1000, qrs / 1000, qt / 1000))
    found_ms = [1000 * offset / FS for offset in astuple(marks)[:5]]
    assert found_ms == pytest.approx([-45 - pr, 55 - pr, -45, qrs - 45, qt - 45], abs=20)


def test_there_is_no_pr_without_a_p_wave_or_in_af():
    for marks in (marks_of(eight_leads(pr_s=None)), marks_of(eight_leads(), labels_of(rhythm=Rhythm.AF))):
        intervals = marks.intervals_ms(FS)
        assert (marks.p_onset, marks.p_end, intervals["pr_ms"]) == (None, None, None)
        assert intervals["qt_ms"] == pytest.approx(400, abs=20)


def test_the_latest_leads_set_the_t_end_unless_they_are_left_out():
    late = ["V2", "V3", "V4"]
    leads = eight_leads() | {name: eight_leads(qt_s=0.48)[name] for name in late}
    assert marks_of(leads).intervals_ms(FS)["qt_ms"] == pytest.approx(480, abs=20)
    assert marks_of(leads, without_leads=late).intervals_ms(FS)["qt_ms"] == pytest.approx(400, abs=20)


def test_beats_that_are_left_out_do_not_move_the_marks():
    long, short = eight_leads(qt_s=0.48), eight_leads()
    leads = {name: np.where(np.arange(LENGTH) < R[7] - 150, long[name], short[name]) for name in long}
    assert marks_of(leads).intervals_ms(FS)["qt_ms"] == pytest.approx(480, abs=20)
    assert marks_of(leads, without_beats=R[:7]).intervals_ms(FS)["qt_ms"] == pytest.approx(400, abs=20)
    assert marks_of(leads, without_beats=R) == Calipers()


def test_a_strip_late_in_a_recording_has_the_same_marks_and_leaves_the_labels_alone():
    later = {name: np.append(np.zeros(7777), samples) for name, samples in eight_leads().items()}
    labels = labels_of(R + 7777)
    assert marks_of(later, labels, start=7777) == marks_of(eight_leads())
    assert labels.beats["sample"].tolist() == (R + 7777).tolist()


def test_leads_that_were_recorded_in_turn_beside_a_rhythm_lead_are_all_used():
    leads, column = eight_leads(), np.arange(LENGTH) * 3 // LENGTH
    for index, name in enumerate(name for name in leads if name != "II"):
        leads[name][column != index // 3] = np.nan
    assert len(median_beats(read_strip(leads, FS, (0, LENGTH)), labels_of().beats).leads) == 12
    assert list(marks_of(leads).intervals_ms(FS).values()) == pytest.approx([160, 90, 400], abs=30)


def test_one_stray_lead_and_a_p_wave_in_a_few_leads_are_ignored():
    rows = np.tile([np.nan, np.nan, -40, 50, 350], (12, 1))
    rows[0, 2:], rows[:5, :2] = (-90, 120, 500), (-200, -100)
    assert outermost_marks(rows, 1000) == Calipers(None, None, -43, 58, 354)


def test_intervals_are_the_distances_between_the_calipers():
    assert Calipers(-50, -25, -10, 14, 90).intervals_ms(250) == {"pr_ms": 160, "qrs_ms": 96, "qt_ms": 400}


def test_a_long_recording_is_measured_where_it_is_first_readable():
    spans = (Span(0, 40, Rhythm.UNREADABLE), Span(40, 70, Rhythm.OTHER), Span(70, 200, Rhythm.NSR))
    assert range_to_measure(Labels(spans=spans), 1, 200) == (90, 120)
    assert range_to_measure(Labels(spans=spans[:2]), 1, 70) == (40, 70)
    assert range_to_measure(Labels(), 1, 10) == (0, 10)


@pytest.mark.reference
def test_the_intervals_agree_with_the_cardiologists_of_ludb(shared, databases, tmp_path):
    """Every fourth training record is scored, so that the test records guide no change."""
    heading, *rows = (databases / "splits.csv").read_text().splitlines()
    rows = [row for row in rows if row.startswith("ludb,") and row.endswith(",train")][::4]
    (tmp_path / "splits.csv").write_text("\n".join([heading, *rows]))
    (tmp_path / "ludb").symlink_to(databases / "ludb")
    records = [str(databases / "ludb" / f"{row.split(',')[1]}.hea") for row in rows]
    assert main(["analyze", *records, "--marks", "all", "--out", str(tmp_path / "out")]) == 0
    scorer = [
        sys.executable,
        shared / "tools/score-intervals",
        tmp_path,
        tmp_path / "out",
        "--split",
        "train",
    ]
    figures = json.loads(subprocess.check_output(scorer))
    assert figures["qt_found"] >= 97
    assert figures["pr_found"] >= 90
    for name, limit_ms in (("pr", 10), ("qrs", 9), ("qt", 13)):
        assert figures[f"{name}_mae_ms"] <= limit_ms
