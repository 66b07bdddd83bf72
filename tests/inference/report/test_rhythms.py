"""What the summary and the report make of rhythms other than sinus and AF, and of paced beats."""

from io import BytesIO

import numpy as np
import pytest

from inference.episodes.finding import episodes_of, pieces_of, rates_bpm
from inference.episodes.kinds import KINDS
from inference.formats import Source
from inference.labels.schema import Flutter, Labels, Rhythm, Span, new_beats
from inference.live.events import Kind, Memory, events_in
from inference.report.drawings import as_svg
from inference.report.figures import figures_of
from inference.report.intervals import rr_ms
from inference.report.pdf import pdf_of
from inference.report.sections import sections_of
from inference.report.summary import qt_intervals, summarize
from tests.inference.formats.records import lead_of

FS = 100
PLAIN = {"N": Rhythm.NSR, "AF": Rhythm.AF, "~": Rhythm.UNREADABLE}


def labelled(*parts):
    """Each part is (seconds, rhythm, symbol), with a beat of QT 400 ms a second, unless the symbol is ""."""
    spans, samples, symbols, start = [], [], [], 0
    for seconds, name, symbol in parts:
        stop = start + seconds * FS
        spans.append(Span(start, stop, PLAIN.get(name, Rhythm.OTHER), "" if name in PLAIN else name))
        samples += range(start + FS // 2, stop, FS) if symbol else []
        symbols += symbol * seconds
        start = stop
    r = np.array(samples)
    return Labels(new_beats(r, symbol=symbols, qrs_onset=r - 4, t_end=r + 36), tuple(spans), ((0, start),))


def sections(labels):
    length = labels.covered[0][1]
    lead = lead_of(np.zeros(length), "II", FS)
    found = figures_of(labels, FS, length) | {"standing": {}}
    return {each.title: each for each in sections_of(found, Source(name="r", leads=(lead,)), lead, labels)}


@pytest.mark.parametrize("rhythm", ["AF", "(AFL", "(SVTA", ""])
def test_qt_and_variability_come_only_from_sinus_rhythm(rhythm):
    labels = labelled((20, "N", "N"), (30, rhythm, "N"), (5, "N", "N"))
    found = figures_of(labels, FS, 55 * FS)
    assert (found["qtc"]["beats"], found["hrv"]["intervals"], found["qtc"]["qt_ms"]) == (19 + 4, 19 + 4, 400)
    by_beat, _ = qt_intervals(labels, FS)
    assert np.isnan(by_beat["fridericia_ms"][20:51]).all()
    assert (by_beat["qt_ms"] == 400).all()


def test_a_paced_patient_has_paced_beats_and_no_normal_ones_and_no_qt():
    labels = labelled((60, "(P", "/"))
    summary = summarize(labels, FS)
    assert (summary["paced_beats"], summary["classes"]["N"], summary["qtc"]["qt_ms"]) == (60, 0, None)
    facts = dict(sections(labels)["Beats"].facts)
    assert (facts["Paced"], facts["Other (Q)"]) == ("60 (100.0%)", "0 (0.0%)")


def test_a_short_run_does_not_split_af_but_a_sustained_one_or_flutter_does():
    af = (10, "AF", "N")
    labels = labelled(af, (3, "(VT", "V"), af, (30, "(VT", "V"), af, (5, "(AFL", "N"), af, (2, "(VT", "V"))
    found = summarize(labels, FS)["af"]
    assert [(each["start_s"], each["stop_s"]) for each in found["episodes"]] == [(0, 23), (53, 63), (68, 78)]
    assert found["seconds"] == 40


@pytest.mark.parametrize(("flutter", "percent"), [("af", 36), ("non_af", 6), ("neither", 6)])
def test_flutter_adds_to_the_af_burden_only_where_it_counts_as_af(flutter, percent):
    labels = labelled((64, "N", "N"), (6, "AF", "N"), (30, "(AFL", "N"))
    found = figures_of(labels, FS, 100 * FS, flutter=Flutter(flutter))
    assert found["af"]["burden_percent"] == found["hours"][0]["af_percent"] == percent
    assert found["rhythms"]["(AFL"]["burden_percent"] == 30


@pytest.mark.parametrize(("text", "family"), [("(VF", "(VF"), ("(VFL", "(VF"), ("(ASYS", "(ASYS")])
def test_vf_and_asystole_are_episodes_and_neither_pauses_nor_part_of_a_heart_rate(text, family):
    labels = labelled((20, "N", "N"), (8, text, ""), (20, "N", "N"))
    found = figures_of(labels, FS, 48 * FS)
    assert (found["pauses"]["count"], found["heart_rate_bpm"]["mean"]) == (0, 60)
    assert found["rhythms"][family]["episodes"] == [{"start_s": 20, "stop_s": 28}]
    assert np.nanmax(rr_ms(labels, FS)) == 1000


def test_the_report_lists_the_most_urgent_rhythm_first_with_a_strip_of_each_dangerous_episode():
    from pypdf import PdfReader

    sinus = (10, "N", "N")
    found = sections(
        labelled(sinus, (40, "(AFL", "N"), (3, "(VT", "V"), sinus, (4, "(VT", "V"), (12, "(VF", ""))
    )
    rhythms = found["Rhythms other than sinus and AF"]
    assert [row.cells[:3] for row in rhythms.rows] == [
        ("Ventricular flutter or fibrillation", "1", "12 s"),
        ("Ventricular tachycardia", "2", "7.0 s"),
        ("Atrial flutter", "1", "40 s"),
    ]
    assert [picture.at_s for picture in rhythms.pictures] == [67, 63, 50]
    (page,) = PdfReader(BytesIO(pdf_of("Report", "", [found["Summary"], rhythms]))).pages
    assert "7.0 s in 2 episodes" in page.extract_text()


def test_vt_whose_beats_were_not_found_is_no_pause_and_no_slow_minute():
    labels = labelled((60, "N", "N"), (3, "(VT", "V"), (94, "(VT", ""), (3, "(VT", "V"), (60, "N", "N"))
    found = figures_of(labels, FS, 220 * FS)
    assert (found["pauses"]["count"], found["heart_rate_bpm"]["min"]) == (0, 60)
    assert np.nanmax(rr_ms(labels, FS)) == 1000
    episodes = episodes_of([pieces_of(labels, at, at + 110 * FS, FS) for at in (0, 110 * FS)], FS)
    assert [list(KINDS)[kind] for kind in episodes["kind"]] == ["vt", "v_run", "v_run"]
    assert rates_bpm(episodes, FS)[0] == 60
    assert not {Kind.PAUSE, Kind.SLOW} & {event.kind for event in events_in(labels, FS, Memory())[0]}


def test_a_pause_that_follows_vt_is_still_a_pause():
    labels = labelled((10, "N", "N"), (3, "(VT", "V"), (2, "N", ""), (10, "N", "N"))
    assert figures_of(labels, FS, 25 * FS)["pauses"]["longest"] == [{"start_s": 12.5, "ms": 3000}]
    assert Kind.PAUSE in {event.kind for event in events_in(labels, FS, Memory())[0]}


def test_the_summary_names_a_sustained_rhythm_and_its_strip_names_the_band():
    found = sections(labelled((20, "N", "N"), (45, "(SVTA", "A"), (10, "N", "N"), (5, "(AFL", "N")))
    facts = dict(found["Summary"].facts)
    assert (facts["Supraventricular tachycardia"], "Atrial flutter" in facts) == ("45 s in 1 episode", False)
    (strip,) = [each for each in found["Strips"].pictures if each.caption.startswith("Supraventricular")]
    assert "Supraventricular tachycardia" in as_svg(strip.drawings[1])
