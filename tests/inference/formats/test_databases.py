"""The readers and the WFDB export against the public databases, with the wfdb package as the judge."""

from itertools import pairwise

import numpy as np
import pytest
import wfdb

from inference.errors import InputError
from inference.exports import ReleasedRecording, write_record
from inference.formats import annotation_extensions, find_records, open_source, read_labels
from inference.labels.schema import NOWHERE, Labels
from inference.signal.samples import open_samples, write_samples
from inference.signal.t_peaks import with_t_peaks
from tests.inference.formats.records import labels_of, marks_in

pytestmark = pytest.mark.reference


def annotations(record):
    """Every annotation, with the subtype, channel and number of those that are not beats or rhythm."""
    found = wfdb.rdann(str(record), "atr")
    rows = zip(found.sample, found.symbol, found.aux_note, found.subtype, found.chan, found.num, strict=True)
    return [
        (at, symbol, text.rstrip("\0"), rest if symbol in '~|"x![]' else [])
        for at, symbol, text, *rest in rows
    ]


def test_all_of_mit_bih_comes_back_from_import_and_export(databases, tmp_path):
    headers = find_records([databases / "mitdb"], tmp_path)
    assert len(headers) == 48
    for header in headers:
        write_samples(open_source(header), tmp_path / "samples")
        source = open_samples(tmp_path / "samples")
        labels, warnings = read_labels(header, "atr", source.lead())
        write_record(
            ReleasedRecording("out", "s", "train", source, source.lead().name, labels, 10_800),
            "wfdb",
            tmp_path,
        )

        ours, theirs = (
            wfdb.rdrecord(str(r), physical=False) for r in (tmp_path / "out", header.with_suffix(""))
        )
        assert np.array_equal(ours.d_signal, theirs.d_signal)
        for name in ("fs", "adc_gain", "baseline", "units", "sig_name"):
            assert getattr(ours, name) == getattr(theirs, name)
        assert annotations(tmp_path / "out") == annotations(header.with_suffix(""))
        assert (labels.covered, warnings) == (((0, 650_000),), ())


def test_the_harder_records_equal_the_wfdb_package_before_and_after_export(shared, tmp_path):
    headers = find_records([shared / "uploads" / "wfdb"], tmp_path)
    assert len(headers) == 8
    for header in headers:
        source = open_source(header)
        labels = read_labels(header, "gqrsh", source.lead())[0] if header.stem == "03700181" else Labels()
        write_record(
            ReleasedRecording("out", "s", "train", source, source.lead().name, labels, 1000), "wfdb", tmp_path
        )
        for record in (header.with_suffix(""), tmp_path / "out"):
            expected = wfdb.rdrecord(str(record), smooth_frames=False)
            for lead, values, count in zip(
                source.leads, expected.e_p_signal, expected.samps_per_frame, strict=True
            ):
                np.testing.assert_allclose(lead[:], values, rtol=1e-6)
                assert lead.fs == pytest.approx(expected.fs * count)


def test_one_detectors_marks_agree_whether_they_count_frames_or_samples(shared):
    header = shared / "uploads" / "wfdb" / "03700181.hea"
    assert annotation_extensions(header) == ["gqrsh", "gqrsl"]
    coarse, fine = (labels_of(header, extension)[0].beats["sample"] for extension in ("gqrsl", "gqrsh"))
    assert np.median(np.abs(coarse[:, None] - fine).min(axis=1)) <= 4


@pytest.mark.parametrize(
    ("database", "count"), [("svdb", 59), ("qtdb", 79), ("ludb", 160), ("nstdb", 3), ("cinc2017", 6396)]
)
def test_every_record_opens_and_a_sample_of_them_equals_the_wfdb_package(
    databases, tmp_path, database, count
):
    headers = find_records([databases / database], tmp_path)
    sources = [open_source(header) for header in headers]
    assert len(sources) == count
    assert all(source.lead() is source.leads[0] and not source.warnings for source in sources)
    for header, source in list(zip(headers, sources, strict=True))[:: max(count // 8, 1)]:
        expected = wfdb.rdrecord(str(header.with_suffix(""))).p_signal
        np.testing.assert_allclose(np.stack([lead[:] for lead in source.leads], axis=1), expected, rtol=1e-6)


def test_a_record_whose_signal_was_left_behind_names_the_file(databases):
    with pytest.raises(InputError, match=r"00\.dat"):
        open_source(databases / "ltafdb" / "00.hea")


@pytest.mark.parametrize(("database", "extension"), [("qtdb", "q1c"), ("qtdb", "q2c"), ("ludb", "ii")])
def test_cardiologists_wave_files_give_their_t_ends_and_no_beats(databases, database, extension):
    marked = found = 0
    for path in sorted((databases / database).glob(f"*.{extension}")):
        labels, _ = labels_of(path.with_suffix(".hea"), extension)
        marks = marks_in(path)
        expected = {end[0] for peak, end in pairwise(marks) if (peak[1], end[1]) == ("t", ")")}
        t_ends = set(labels.beats["t_end"].tolist()) - {NOWHERE}
        assert labels.covered == ()
        assert t_ends <= expected
        marked, found = marked + len(expected), found + len(t_ends)
    assert found >= 0.995 * marked > 0


def test_ecgpuwave_gives_every_beat_with_its_waves(databases):
    labels, _ = labels_of(databases / "qtdb" / "sel100.hea", "pu0")
    expected = [sample for sample, symbol, _ in marks_in(databases / "qtdb" / "sel100.pu0") if symbol == "N"]
    assert labels.beats["sample"].tolist() == expected
    assert labels.beats[["qrs_onset", "t_peak", "t_end"]][0].tolist() == (130, 210, 245)


def test_derived_t_peaks_lie_close_to_the_cardiologists(databases):
    errors = []
    for header in sorted((databases / "ludb").glob("*.hea"))[:40]:
        lead = open_source(header).lead("ii")
        beats = read_labels(header, "ii", lead)[0].beats
        beats = beats[beats["t_end"] != NOWHERE]
        bare = beats.copy()
        bare["t_peak"] = NOWHERE
        errors += list(np.abs(with_t_peaks(bare, lead, lead.fs)["t_peak"] - beats["t_peak"]) / lead.fs)
    assert np.mean(errors) < 0.010
