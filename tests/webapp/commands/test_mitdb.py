import numpy as np
import pytest
import wfdb

pytestmark = pytest.mark.reference

BEAT_SYMBOLS = set("NLRBejnAaJSVErF/fQ?")


def marks_of(record):
    """Beats, rhythm changes and all other annotations, each in order."""
    read = wfdb.rdann(str(record), "atr")
    marks = list(zip(read.sample.tolist(), read.symbol, (t.rstrip("\0") for t in read.aux_note), strict=True))
    return (
        [(sample, symbol) for sample, symbol, _ in marks if symbol in BEAT_SYMBOLS],
        [(sample, text) for sample, symbol, text in marks if symbol == "+"],
        [mark for mark in marks if mark[1] not in {"+", *BEAT_SYMBOLS}],
    )


def test_all_of_mit_bih_comes_back_from_a_release_as_it_went_in(beatmark, databases, tmp_path):
    headers = sorted((databases / "mitdb").glob("*.hea"))
    assert len(headers) == 48
    options = ["--labels", "atr", "--approve", "--subjects", databases / "splits.csv"]
    beatmark("import", *headers, "--project", "study", *options)
    assert "Beats: 109,494. T-ends: 0. Subjects: 22 train, 22 test, 4 unused." in beatmark(
        "release", "study", "v1"
    )
    beatmark("export", "study", "v1", "--format", "wfdb", "--out", tmp_path)

    for header in headers:
        pair = header.with_suffix(""), tmp_path / header.stem
        original, exported = (wfdb.rdrecord(str(record), physical=False, return_res=16) for record in pair)
        assert np.array_equal(exported.d_signal, original.d_signal), header.stem
        for field in ("fs", "sig_name", "adc_gain", "baseline", "units"):
            assert getattr(exported, field) == getattr(original, field), header.stem
        assert marks_of(pair[1]) == marks_of(pair[0]), header.stem
