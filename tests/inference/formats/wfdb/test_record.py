import contextlib
import tracemalloc
from datetime import date, time

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats import Limits, open_source
from inference.formats.source import MISSING, survey
from tests.inference.formats.records import everything, write_record


def record(folder, header, **files):
    for name, content in files.items():
        (folder / f"{name}.dat").write_bytes(np.array(content, "<i2").tobytes())
    (folder / "rec.hea").write_bytes(header if isinstance(header, bytes) else header.encode())
    return folder / "rec.hea"


@pytest.mark.parametrize(
    ("storage", "bits"),
    [(16, 16), (24, 24), (32, 32), (61, 16), (80, 8), (160, 16), (212, 12), (310, 10), (311, 10)],
)
@pytest.mark.parametrize("signals", [1, 2, 5])
def test_any_slice_of_a_packed_format_equals_the_wfdb_package(tmp_path, storage, bits, signals):
    rng = np.random.default_rng(storage)
    content = np.frombuffer(rng.bytes(9000), np.uint8).copy()
    if storage == 311:
        content[9::4] &= 0x3F  # each word's two unused bits
    content.tofile(tmp_path / "rec.dat")
    header = record(tmp_path, f"rec {signals} 100 401\n" + f"rec.dat {storage}+6 200\n" * signals)
    expected = wfdb.rdrecord(str(tmp_path / "rec"), physical=False).d_signal
    expected = np.where(expected == -(2 ** (bits - 1)), MISSING, expected)
    for number, lead in enumerate(open_source(header).leads):
        for start, stop in [(0, 401), (400, 401), *np.sort(rng.integers(0, 402, (8, 2)))]:
            assert lead.read(start, stop).tolist() == expected[start:stop, number].tolist()


@pytest.mark.parametrize(("storage", "bits"), [("508", 8), ("516", 16), ("524", 24), ("212", 12)])
def test_what_the_wfdb_package_writes_is_read_back(tmp_path, storage, bits):
    integers = np.random.default_rng(0).integers(1 - 2 ** (bits - 1), 2 ** (bits - 1), (9001, 3))
    settings = {"fmt": [storage] * 3, "adc_gain": [200] * 3, "baseline": [0] * 3, "write_dir": str(tmp_path)}
    wfdb.wrsamp("rec", 100, ["mV"] * 3, ["I", "II", "III"], d_signal=integers, **settings)
    source = open_source(tmp_path / "rec.hea")
    assert source.lead("III").read(5000, 10_000).tolist() == integers[5000:, 2].tolist()
    assert source.warnings == ()


def test_a_flac_file_that_was_cut_short_is_refused_by_name(tmp_path):
    integers = np.random.default_rng(0).integers(-999, 999, (20_000, 1))
    settings = {"fmt": ["516"], "adc_gain": [200], "baseline": [0], "write_dir": str(tmp_path)}
    wfdb.wrsamp("rec", 100, ["mV"], ["I"], d_signal=integers, **settings)
    (tmp_path / "rec.dat").write_bytes((tmp_path / "rec.dat").read_bytes()[:9000])
    with pytest.raises(InputError, match=r"rec\.dat is not a whole FLAC"):
        survey(open_source(tmp_path / "rec.hea").lead())


def test_format_8_is_summed_from_the_start_whatever_the_offset(tmp_path):
    steps = np.random.default_rng(1).integers(-128, 128, (50_000, 3)).astype("i1")
    steps.tofile(tmp_path / "rec.dat")
    header = record(tmp_path, "rec 2 100\nrec.dat 8x2 200 8 0 17 0 0 I\nrec.dat 8 200 8 0 -5 0 0 II\n")
    fast, slow = open_source(header).leads
    assert slow.read(40_000, 40_100).tolist() == (-5 + steps[:, 2].cumsum())[40_000:40_100].tolist()
    assert fast.read(70_001, 70_100).tolist() == (17 + steps[:, :2].cumsum())[70_001:70_100].tolist()


def test_a_faster_signal_keeps_its_rate_and_a_skewed_one_is_aligned(tmp_path):
    header = "rec 2 62.5 3\nrec.dat 16x2 200 12 0 0 0 0 II\nrec.dat 16:1 10/mmHg 12 0 0 0 0 ABP\n"
    ecg, pressure = open_source(record(tmp_path, header, rec=[1, 2, 50, 3, 4, 60, 5, 6, 70])).leads
    assert (ecg.fs, everything(ecg)) == (125, [1, 2, 3, 4, 5, 6])
    assert (pressure.fs, everything(pressure)) == (62.5, [60, 70, MISSING])
    assert (pressure.is_ecg, pressure.calibrated, pressure.unit) == (False, False, "mmHg")


def test_values_are_millivolts_and_missing_samples_are_gaps(tmp_path):
    lead = open_source(
        write_record(tmp_path, integers=[10, 210, -32768, -32768, -90], calibration="200(10)")
    ).lead()
    np.testing.assert_array_equal(lead[:], np.float32([0, 1, np.nan, np.nan, -0.5]))
    assert lead[-2:99].dtype == np.float32
    assert (survey(lead).low, survey(lead).high, survey(lead).gaps) == (-90, 210, ((2, 4),))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("calibration", ["1/µV", "1/uV", "1e3/mV", "1000/mv", "1000000/V", "1000/mV(0)"])
def test_every_spelling_of_a_voltage_gives_the_same_millivolts(tmp_path, calibration, encoding):
    header = f"rec 1 100 1\r\n\r\nrec.dat\t16 {calibration} 16 0 0 0 0 II \r\n".encode(encoding)
    lead = open_source(record(tmp_path, header, rec=[1500])).lead()
    assert (lead.name, lead.calibrated, lead[:].tolist()) == ("II", True, [1.5])


def test_a_gain_of_zero_means_uncalibrated(tmp_path):
    lead = open_source(write_record(tmp_path, calibration="0", leads=["noise"])).lead()
    assert (lead.calibrated, lead.is_ecg) == (False, True)


def test_a_given_rate_and_unit_only_fill_in_what_the_header_omits(tmp_path):
    silent = record(tmp_path, "rec 1\nrec.dat 16 2\n", rec=[3000, 0, 0])
    lead = open_source(silent, fs=130, unit="uV").lead()
    assert (lead.fs, lead.length, lead[:1].tolist()) == (130, 3, [1.5])
    assert "250 Hz" in open_source(silent).warnings[0]

    stated = open_source(write_record(tmp_path), fs=130, unit="uV")
    assert (stated.lead().fs, stated.lead().gain, len(stated.warnings)) == (100, 200, 2)


def test_the_start_is_kept_and_comments_are_not(tmp_path):
    header = "# Jane Roe\nrec 1 100 1 9:30:05.25 31/01/2003\nrec.dat 16 200 12 0 0 0 0 II # Roe\n#born 1950\n"
    source = open_source(record(tmp_path, header, rec=[0]))
    assert (source.start_time, source.start_date) == (time(9, 30, 5, 250_000), date(2003, 1, 31))
    assert "Roe" not in repr(source)
    assert "1950" not in repr(source)


@pytest.mark.parametrize(
    ("leads", "expected"),
    [
        (["RESP", "C3-A2", "ECG II"], "ECG II"),
        (["Pleth", "aVF", "V1"], "aVF"),
        (["EEG Fpz", "channel"], "channel"),
        (["", ""], "signal 1"),
    ],
)
def test_the_first_ecg_lead_is_the_default(tmp_path, leads, expected):
    assert open_source(write_record(tmp_path, leads=leads)).lead().name == expected


def test_the_second_lead_is_the_first_other_ecg(tmp_path):
    source = open_source(write_record(tmp_path, leads=["RESP", "I", "II"]))
    assert [source.second_lead(source.lead(name)).name for name in ("I", "II")] == ["II", "I"]
    alone = open_source(write_record(tmp_path, leads=["RESP", "I"]))
    assert alone.second_lead(alone.lead()) is None


def test_leads_get_unique_names_and_an_unknown_one_lists_them(tmp_path):
    source = open_source(write_record(tmp_path, leads=["ECG", "ECG"]))
    assert source.lead("ecg 2") is source.leads[1]
    with pytest.raises(InputError, match=r"no lead 'V5'.*ECG, ECG 2"):
        source.lead("V5")


def test_a_record_opens_by_any_of_its_files_in_any_case(tmp_path):
    write_record(tmp_path, integers=[1, 2])
    (tmp_path / "rec.hea").rename(tmp_path / "REC.HEA")
    (tmp_path / "rec.dat").rename(tmp_path / "REC.DAT")
    for name in ("REC.HEA", "REC.DAT", "REC"):
        assert everything(open_source(tmp_path / name).lead()) == [1, 2]
    (tmp_path / "REC.HEA").rename(tmp_path / "header.txt")
    assert everything(open_source(tmp_path / "header.txt").lead()) == [1, 2]


def test_a_short_signal_file_is_read_as_far_as_it_goes_with_a_warning(tmp_path):
    source = open_source(record(tmp_path, "rec 1 100 1000\nrec.dat 16\n", rec=range(700)))
    assert everything(source.lead()) == list(range(700))
    assert "7.0 s of the 10.0 s" in source.warnings[0]


def test_segments_join_with_gaps_by_signal_name_and_at_one_scale(tmp_path):
    (tmp_path / "layout.hea").write_text("layout 2 100 0\n~ 0 200 12 0 0 0 0 II\n~ 0 200 12 0 0 0 0 V\n")
    write_record(tmp_path, "a", [[7, 1], [8, 2]], leads=["V", "II"])
    write_record(tmp_path, "b", [15, -32768, 16], calibration="100(10)/mV")
    source = open_source(record(tmp_path, "rec/4 2 100 7\nlayout 0\na 2\n~ 2\nb 3\n"))
    assert everything(source.lead()) == [1, 2, MISSING, MISSING, 10, MISSING, 12]
    assert source.lead().read(1, 5).tolist() == [2, MISSING, MISSING, 10]
    assert everything(source.lead("V")) == [7, 8, *[MISSING] * 5]
    assert source.lead().gain == 200
    assert "differ in gain" in source.warnings[0]


def test_segments_without_a_layout_join_by_position(tmp_path):
    write_record(tmp_path, "a", [[1, 7]], leads=["ECG", "ECG"])
    write_record(tmp_path, "b", [[2, 8]], leads=["ECG", "ECG"])
    source = open_source(record(tmp_path, "rec/2 2 100 2\na 1\nb 1\n"))
    assert [everything(lead) for lead in source.leads] == [[1, 2], [7, 8]]


def test_a_slice_of_ten_days_takes_little_memory(tmp_path):
    header = record(tmp_path, "rec 1 250\nrec.dat 16\n")
    with (tmp_path / "rec.dat").open("wb") as file:
        file.truncate(10 * 86_400 * 250 * 2)
    tracemalloc.start()
    lead = open_source(header).lead()
    last = lead[-7500:]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (lead.seconds, len(last)) == (864_000, 7500)
    assert peak < 8 * 2**20


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("rec 1 100 10\nlost.dat 16\n", r"needs the file lost\.dat"),
        ("rec 1 100 10\n../rec.dat 16\n", "outside its folder"),
        ("rec 1 100 10\n..\\rec.dat 16\n", "outside its folder"),
        ("rec/1 1 100 10\nsub/../../a 10\n", "outside its folder"),
        ("rec/1 1 100 10\nrec 10\n", "segments of its own"),
        ("rec/1 1 100 10\n~ 10\n", "almost wholly gaps"),
        ("rec 1 100 100000\nrec.dat 16\n", "holds 1.0 s of the 1,000.0 s"),
        ("rec 1 100 999999999999\nrec.dat 16\n", "BEATMARK_MAX_DAYS"),
        ("rec 1 20 10\nrec.dat 16\n", "BEATMARK_MIN_HZ"),
        ("rec 1 20000 10\nrec.dat 16\n", "BEATMARK_MAX_HZ"),
        ("rec 1 0 10\nrec.dat 16\n", "rate of 0 Hz"),
        ("rec 1 249,89 10\nrec.dat 16\n", "not a WFDB header"),
        ("rec 33 100 1\n" + "rec.dat 16\n" * 33, "BEATMARK_MAX_CHANNELS"),
        ("rec 2 100 10\nrec.dat 16\n", "announces 2 signals"),
        ("rec 1 100 10\nrec.dat 17\n", "storage format 17"),
        ("rec 1 100 10\nrec.dat 516\n", "FLAC"),
        ("rec 1 100 10\nrec.dat 16 2,5/mV\n", "Line 2"),
        ("rec 1 100 10\nrec.dat 16+999\n", "no samples"),
        ("rec 0 100 10\n", "no signals"),
        ("", "is empty"),
    ],
)
def test_a_bad_header_is_refused_with_its_reason(tmp_path, header, words):
    with pytest.raises(InputError, match=words):
        open_source(record(tmp_path, header, rec=range(100)))


def test_another_format_is_refused_with_what_is_read(tmp_path):
    (tmp_path / "table.txt").write_text("No numbers here.\n")
    with pytest.raises(InputError, match=r"table\.txt is not in a known format.*WFDB"):
        open_source(tmp_path / "table.txt")


def test_limits_come_from_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("BEATMARK_MAX_DAYS", "0.0001")
    with pytest.raises(InputError, match="BEATMARK_MAX_DAYS"):
        open_source(write_record(tmp_path), limits=Limits.from_environment())
    monkeypatch.setenv("BEATMARK_MAX_CHANNELS", "many")
    with pytest.raises(InputError, match="BEATMARK_MAX_CHANNELS is 'many'"):
        Limits.from_environment()


@given(
    st.lists(st.tuples(st.integers(0, 80), st.text("0123456789x:+/()-.e~# \n\0é", max_size=4)), max_size=3)
)
def test_a_mistyped_header_is_read_whole_or_refused(tmp_path_factory, edits):
    text = "rec 2 100 20 10:00:00\nrec.dat 212x2 200(3)/mV 12 0 0 0 0 II\nrec.dat 212:1 200 12 0 0 0 0 V\n"
    for at, typed in edits:
        text = text[:at] + typed + text[at + 1 :]
    header = record(tmp_path_factory.mktemp("typo"), text, rec=range(100))
    with contextlib.suppress(InputError):
        assert all(len(lead[:]) == lead.length for lead in open_source(header).leads)
