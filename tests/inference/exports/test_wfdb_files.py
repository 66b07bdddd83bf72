from dataclasses import replace

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from inference.exports import ReleasedRecording, write_record
from inference.formats import Source, open_source
from inference.formats.source import MISSING
from inference.labels.schema import Labels, Rhythm, Span
from tests.inference.formats import records
from tests.inference.formats.records import everything, labels_of, lead_of, marks_in


def test_the_atr_holds_approved_beats_changes_of_rhythm_and_notes(released, tmp_path):
    write_record(released, "wfdb", tmp_path)
    assert marks_in(tmp_path / "rec.atr") == [
        (0, "+", "(SBR"),
        (100, "L", ""),
        (150, "+", "(AFIB"),
        (200, "N", ""),
        (250, '"', "=1+1"),
        (300, "V", ""),
        (400, "N", ""),
        (450, "+", "(UNREADABLE"),
        (500, "+", "(OTHER"),
        (599, '"', "rhythm labels end"),
    ]


def test_the_wave_file_holds_no_unapproved_t_end_or_class(released, tmp_path):
    write_record(released, "wfdb", tmp_path)
    marks = marks_in(tmp_path / "rec.wave")
    assert "".join(symbol for _, symbol, _ in marks) == "(Lt)(Nt)(V(Qt)"
    assert [mark[0] for mark in marks] == [
        96,
        100,
        122,
        130,
        196,
        200,
        220,
        231,
        294,
        300,
        796,
        800,
        820,
        830,
    ]


def test_the_sidecar_carries_origin_and_seen(released, tmp_path):
    write_record(released, "wfdb", tmp_path)
    lines = (tmp_path / "rec.origins.csv").read_text().splitlines()
    assert lines[:3] == [
        "mark,start,stop,origin,seen",
        "beat,100,101,imported,false",
        "beat,200,201,proposed,true",
    ]
    assert [line for line in lines if "t_end" in line] == [
        "t_end,100,101,imported,false",
        "t_end,200,801,edited,true",
    ]
    assert "rhythm,250,450,edited,true" in lines


def test_leads_keep_their_rates_units_and_gaps_and_the_date_is_left_out(released, tmp_path):
    write_record(released, "wfdb", tmp_path)
    found = wfdb.rdrecord(str(tmp_path / "rec"), smooth_frames=False)
    assert (found.fs, found.samps_per_frame, found.units) == (25, [4, 1], ["mV", "mmHg"])
    assert (str(found.base_time), found.base_date, found.comments) == ("09:30:00", None, [])
    assert found.e_p_signal[0][0] == -0.5
    assert np.flatnonzero(np.isnan(found.e_p_signal[0])).tolist() == list(range(900, 910))
    np.testing.assert_allclose(found.e_p_signal[1], (np.arange(250) + 5) / 10)


@given(
    st.lists(st.sampled_from([MISSING, 0, 7, 32_767, -32_767, -32_768, 2**23]), min_size=1, max_size=9),
    st.sampled_from([50, 249.89, 512.25, 1000 / 3]),
    st.sampled_from([(200, "mV"), (1e-5, "mV"), (-2963.77, "mV"), (200, "")]),
)
def test_any_integers_come_back_with_their_calibration(tmp_path_factory, integers, fs, calibration):
    out = tmp_path_factory.mktemp("export")
    source = Source(
        name="a", leads=(lead_of(integers, "ECG 1", fs, calibration[0], unit=calibration[1], baseline=3),)
    )
    write_record(ReleasedRecording("a", "s", "test", source, "ECG 1", Labels(), 100), "wfdb", out)
    lead = open_source(out / "a.hea").lead("ECG 1")
    assert (everything(lead), (lead.gain, lead.unit), lead.baseline) == (integers, calibration, 3)
    assert lead.fs == pytest.approx(fs, rel=1e-14)


def test_a_subtype_that_contradicts_its_rhythm_is_not_written(released, tmp_path):
    labels = Labels(spans=(Span(0, 500, Rhythm.NSR, "(AFL"), Span(500, 1000, Rhythm.OTHER, "(AFIB")))
    write_record(replace(released, labels=labels), "wfdb", tmp_path)
    assert marks_in(tmp_path / "rec.atr") == [(0, "+", "(N"), (500, "+", "(OTHER")]


def test_custom_symbols_pass_through_with_their_definitions(tmp_path):
    header = records.write_record(tmp_path / "in")
    records.write_marks(header, [(5, "N"), (9, "z")], custom_labels=[(42, "z", "button")])
    labels = replace(labels_of(header)[0], spans=(Span(0, 1000, Rhythm.AF),))
    write_record(
        ReleasedRecording("rec", "s", "test", open_source(header), "II", labels, 100), "wfdb", tmp_path
    )
    assert marks_in(tmp_path / "rec.atr") == [(0, "+", "(AFIB"), (5, "N", ""), (9, "z", "")]


def test_rhythm_ends_where_it_did_even_without_the_manifest(released, tmp_path):
    write_record(released, "wfdb", tmp_path)
    spans = labels_of(tmp_path / "rec.hea")[0].spans
    assert [(span.stop, span.rhythm) for span in spans] == [
        (150, "NSR"),
        (450, "AF"),
        (500, "unreadable"),
        (600, "other"),
    ]
