"""A report's figures against values worked out by hand, and its drawings' scale."""

import statistics
from io import BytesIO
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reportlab.graphics.shapes import PolyLine, Rect

from inference.formats import Source
from inference.labels.schema import Labels, Note, Rhythm, Span, new_beats
from inference.report.drawings import strip
from inference.report.figures import figures_of
from inference.report.pdf import pdf_of
from inference.report.sections import sections_of
from tests.inference.formats.records import lead_of

FS = 1000
STANDING = ("approved_percent", "worked_on_percent", "proposed_percent", "unlabelled_percent")
POINTS_PER_MM = 72 / 25.4


def labelled(symbols, intervals_ms, spans=None, notes=(), **columns):
    samples = np.cumsum(intervals_ms)
    length = int(samples[-1]) + 1000 if len(samples) else 1000
    spans = (Span(0, length, Rhythm.NSR),) if spans is None else spans
    return Labels(new_beats(samples, symbol=list(symbols), **columns), spans, ((0, length),), notes), length


def figures(*arguments, gaps=(), **options):
    labels, length = labelled(*arguments, **options)
    return figures_of(labels, FS, length, gaps)


@given(st.text("NAVEQ", max_size=40))
def test_singles_couplets_and_runs_are_those_that_the_letters_show(symbols):
    found = figures(symbols, [500] * len(symbols))
    for name in "AV":
        sizes = [len(list(run)) for letter, run in groupby(symbols) if letter == name]
        own = found["ectopy"][name]
        assert (own["singles"], own["couplets"]) == (sizes.count(1), sizes.count(2))
        assert [(run["beats"], run["bpm"]) for run in own["longest"]] == [
            (n, 120) for n in sorted(sizes)[::-1] if n > 2
        ]
    assert found["classes"]["V"] == symbols.count("V") + symbols.count("E")


def test_a_gap_breaks_a_run_and_neither_it_nor_noise_nor_flutter_is_a_pause():
    spans = (
        Span(0, 9000, Rhythm.NSR),
        Span(9000, 11_000, Rhythm.UNREADABLE),
        Span(11_000, 20_000, Rhythm.NSR),
    )
    intervals = [1000, 2500, 500, 4000, 4000, 4000, 1999]
    found = figures("NVVVNNN", intervals, spans, (Note(13_000, "["), Note(15_000, "]")), gaps=((5000, 7000),))
    assert found["pauses"] == {"count": 1, "longest": [{"start_s": 1, "ms": 2500}]}
    assert [found["ectopy"]["V"][key] for key in ("singles", "couplets", "runs")] == [1, 1, 0]
    assert found["readable_percent"] == pytest.approx(100 * (1 - 4000 / 18_999), abs=0.01)


def test_variability_leaves_out_ectopic_beats_and_af():
    sinus = np.random.default_rng(0).integers(700, 900, 60).tolist()
    spans = (Span(0, sum(sinus) + 1, Rhythm.NSR), Span(sum(sinus) + 1, 10**6, Rhythm.AF))
    found = figures("N" * 30 + "V" + "N" * 49, sinus + [400, 1100] * 10, spans)["hrv"]
    before, after = sinus[1:30], sinus[32:]
    changes = [b - a for part in (before, after) for a, b in pairwise(part)]
    assert (found["intervals"], found["sdnn_ms"]) == (57, round(statistics.stdev(before + after), 1))
    assert found["rmssd_ms"] == round(statistics.fmean(each**2 for each in changes) ** 0.5, 1)
    assert found["pnn50_percent"] == round(100 * sum(abs(each) > 50 for each in changes) / 55, 1)


def test_variability_points_to_its_fastest_stretch_which_no_run_of_premature_beats_is():
    intervals = [1000] * 20 + [300] * 15 + [1000] * 5 + [480] * 10 + [1000] * 20
    found = figures("N" * 20 + "A" * 15 + "N" * 35, intervals, (Span(0, 10**6, Rhythm.NSR),))["hrv"]
    assert found["fastest"] == {"start_s": 29.5, "bpm": 125}


def test_a_strip_shades_af_from_its_onset():
    drawing, _ = strip(lead_of(np.zeros(1000)), Labels(spans=(Span(300, 1000, Rhythm.AF),)), 100)
    (band,) = (each for each in drawing.contents if isinstance(each, Rect))
    assert (band.x / POINTS_PER_MM, band.width / POINTS_PER_MM) == pytest.approx(
        (5 + 2 * 25, 5 * 25), abs=0.3
    )


def test_each_hour_has_its_own_rate_af_and_qt():
    intervals = [1000] * 3600 + [500] * 3600
    samples = np.cumsum(intervals)
    spans = (Span(0, 4_500_000, Rhythm.NSR), Span(4_500_000, 5_401_000, Rhythm.AF))
    first, second = figures("N" * 7200, intervals, spans, qrs_onset=samples - 40, t_end=samples + 360)[
        "hours"
    ]
    assert [first[key] for key in ("beats", "mean_bpm", "af_percent", "qt_ms", "bazett_ms")] == [
        3599,
        60,
        0,
        400,
        400,
    ]
    assert [second[key] for key in ("max_bpm", "af_percent", "bazett_ms")] == [
        120,
        50,
        round(400 / 0.5**0.5, 1),
    ]


@pytest.mark.parametrize(("height_mv", "mm_a_mv"), [(1, 10), (4, 5)])
def test_a_strip_is_at_25_mm_a_second_with_a_pulse_of_one_millivolt(height_mv, mm_a_mv):
    lead = lead_of(200 * height_mv * (np.arange(1000) == 300))
    drawing, scale = strip(lead, Labels(), 100)
    assert scale == f"25 mm/s, {mm_a_mv} mm/mV"
    trace, pulse = (
        np.reshape(each.points, (-1, 2)) / POINTS_PER_MM
        for each in drawing.contents
        if isinstance(each, PolyLine)
    )
    assert trace[trace[:, 1].argmax(), 0] - trace[0, 0] == pytest.approx(2 * 25, abs=0.01)
    assert (np.ptp(trace[:, 1]), np.ptp(pulse[:, 1])) == pytest.approx(
        (height_mv * mm_a_mv, mm_a_mv), abs=0.01
    )


@pytest.mark.parametrize("symbols", ["", "N", "NVVVNAAN"])
def test_any_recording_has_a_pdf_in_which_a_name_stays_text(symbols):
    from pypdf import PdfReader

    labels, length = labelled(symbols, [800] * len(symbols))
    lead = lead_of(np.zeros(length), "<b>II", FS)
    found = figures_of(labels, FS, length) | {"standing": {"beats": dict.fromkeys(STANDING, 25)}}
    content = pdf_of(
        "Report", "<img src='x'/> & co", sections_of(found, Source(name="r", leads=(lead,)), lead, labels)
    )
    text = "".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)
    assert all(
        words in text for words in ("<img src='x'/> & co", "<b>II at 1000 Hz", f"Beats\n{len(symbols)}\n")
    )


@pytest.mark.parametrize(
    ("name", "printed"),
    [(name, name) for name in ("Łódź-Šimková", "Пациент 7", "Ασθενής", "患者さん", "张伟", "환자")]
    + [
        ("e\N{COMBINING ACUTE ACCENT}", "é"),
        ("\N{HEBREW LETTER ALEF}\N{ANATOMICAL HEART}", "[U+05D0][U+1FAC0]"),
    ],
)
def test_a_name_in_a_pdf_may_be_in_another_script(name, printed):
    from pypdf import PdfReader

    (page,) = PdfReader(BytesIO(pdf_of(name, name, []))).pages
    assert page.extract_text().count(printed) == 3  # with the foot
