import pytest

from inference.exports import write_record
from inference.exports.csv_files import as_text


@pytest.fixture
def lines(released, tmp_path):
    return {path.name: path.read_text().splitlines() for path in write_record(released, "csv", tmp_path)}


def test_each_rate_has_a_signal_file_with_empty_cells_in_gaps(lines):
    signal = lines["rec.signal.csv"]
    assert signal[:2] == ["sample,time_s,II (mV)", "0,0.000000,-0.5"]
    assert (signal[901], len(signal)) == ("900,9.000000,", 1001)
    assert lines["rec.signal-25hz.csv"][:3] == [
        "sample,time_s,'=ABP (mmHg)",
        "0,0.000000,0.5",
        "1,0.040000,0.6",
    ]


def test_beats_tell_unmeasurable_from_unlabelled(lines):
    assert lines["rec.beats.csv"] == [
        "sample,symbol,class,origin,seen,qrs_onset,onset_origin,t_peak,t_end,t_unmeasurable,t_origin,waves_seen",
        "100,L,N,imported,false,96,imported,122,130,false,imported,false",
        "200,N,N,proposed,true,196,proposed,220,231,false,edited,true",
        "300,V,V,edited,true,294,proposed,,,true,edited,true",
        "400,N,N,bulk,false,,,,,false,,false",
        "800,,,,false,796,proposed,820,830,false,edited,true",
    ]


def test_spans_and_notes_have_a_row_each(lines):
    assert lines["rec.rhythm.csv"][:2] == [
        "start,stop,rhythm,text,origin,seen",
        "0,150,NSR,(SBR,imported,false",
    ]
    assert lines["rec.notes.csv"][1:] == ['250,"""",\'=1+1,-1,0,0']


@pytest.mark.parametrize("text", ["=A1", "+1", "-1", "@x", " =A1", "\tx"])
def test_text_that_a_spreadsheet_would_run_stays_text(text):
    assert as_text(text) == "'" + text
