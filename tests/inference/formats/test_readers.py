"""Each format, and what is particular to it."""

import logging
import struct
from datetime import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError, RateNeeded
from inference.formats import find_records, open_source
from inference.formats.source import Event, survey
from tests.inference.formats import written
from tests.inference.formats.written import WRITERS, beating

MICROVOLTS = beating(250)


def microvolts(lead):
    return np.rint(1000 * lead[:])


def changed(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_ecg_under_any_name_and_names_nobody(kind, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    path = WRITERS[kind](tmp_path / "record.bin", MICROVOLTS, 250)
    caplog.clear()
    assert find_records([tmp_path], tmp_path / ".scratch") == [path]
    source = open_source(path)
    lead = source.lead()
    assert (lead.fs, lead.unit, source.warnings, source.unstated) == (250, "mV", (), set())
    assert microvolts(lead).tolist() == MICROVOLTS.tolist()
    timeless = ("matlab", "matlab_73", "npz", "xlsx", "polar_packets")
    assert source.start_time == (None if kind in timeless else time(22, 30, 5))
    assert not any(word in repr(source) + caplog.text for word in ("Erika", "Muster", "4711", "1964"))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_anywhere_is_refused_or_read_as_far_as_it_goes(kind, tmp_path):
    content = WRITERS[kind](tmp_path / "whole", MICROVOLTS, 250).read_bytes()
    for size in (9, 300, len(content) * 2 // 3):
        (path := tmp_path / f"cut{size}").write_bytes(content[:size])
        try:
            lead = open_source(path).lead()
        except InputError as error:
            refusal = str(error)
        else:
            refusal = path.name
            assert microvolts(lead)[:-1].tolist() == MICROVOLTS[: lead.length - 1].tolist()
        assert path.name in refusal
        assert "Erika" not in refusal


def test_files_of_one_person_share_a_key_and_anonymous_ones_have_none(tmp_path):
    one, other = (written.edf(tmp_path / name, MICROVOLTS, 250) for name in "ab")
    assert open_source(one).person == open_source(other).person != ""
    assert open_source(changed(other, b"4711", b"4712")).person != open_source(one).person
    assert not open_source(
        changed(other, b"MRN-4712 X X Erika_Mustermann", b"X X X Anonymous".ljust(29))
    ).person


@given(
    st.sampled_from([16, 24]),
    st.sampled_from([125, 128.5, 512.25]),
    st.integers(0, 3000),
    st.integers(1, 3000),
)
def test_any_slice_of_an_edf_or_bdf_is_what_edfio_reads(tmp_path_factory, bits, fs, start, count):
    import edfio

    values = np.random.default_rng(start).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), round(8 * fs))
    slow = [("SpO2", np.arange(8), 1)]
    path = written.edf(tmp_path_factory.getbasetemp() / "any", values, fs, bits=bits, others=slow)
    theirs = (edfio.read_edf if bits == 16 else edfio.read_bdf)(path).signals[1]
    lead = open_source(path).lead()
    assert (lead.name, lead.fs) == ("ECG", fs)
    assert lead.read(start, start + count).tolist() == theirs.digital[start : start + count].tolist()
    assert lead[start : start + count] == pytest.approx(theirs.data[start : start + count] / 1000, rel=1e-6)


@pytest.mark.parametrize("kind", [b"EDF+D", b"EDF+C"])
def test_the_records_of_a_discontinuous_edf_lie_at_their_onsets(tmp_path, kind):
    path = written.edf(
        tmp_path / "r.edf", MICROVOLTS, 250, annotations=[(1.5, None, "Patient button: dizzy")]
    )
    for old, new in ((b"EDF+C", kind), (b"+5\x14\x14", b"+9\x14\x14"), (b"+4\x14\x14", b"+8\x14\x14")):
        changed(path, old, new)
    source = open_source(path)
    assert (source.lead().seconds, survey(source.lead()).gaps) == (10, ((1000, 2000),))
    assert microvolts(source.lead())[2000:].tolist() == MICROVOLTS[1000:].tolist()
    assert source.events == (Event(1.5, "Patient button: dizzy"),)


@pytest.mark.parametrize("unit", ["µV".encode("latin-1"), "µV".encode(), b"UV"])
def test_an_edf_may_spell_microvolts_its_own_way_and_not_know_its_length(tmp_path, unit):
    path = changed(written.edf(tmp_path / "r.edf", MICROVOLTS, 250), b"uV      ", unit.ljust(8))
    changed(path, b"6       1       2   ", b"-1      1,0     2   ")
    assert microvolts(open_source(path).lead()).tolist() == MICROVOLTS.tolist()


def test_a_marker_channel_gives_an_event_for_each_press(tmp_path):
    path = written.edf(tmp_path / "r.edf", MICROVOLTS, 250, others=[("Marker", [0, 1, 1, 0, 0, 1], 1)])
    assert [event.seconds for event in open_source(path).events] == [1, 5]


def test_an_edf_with_no_ecg_names_its_channels(tmp_path):
    with pytest.raises(InputError, match=r"no lead that looks like an ECG.*EEG Fpz"):
        open_source(written.edf(tmp_path / "r.edf", MICROVOLTS, 250, label="EEG Fpz")).lead()


def test_ishne_may_count_all_its_leads_samples_and_marks_a_fault(tmp_path):
    faulty = np.where(np.arange(1500) // 100 == 3, -32768, MICROVOLTS)
    source = open_source(written.ishne(tmp_path / "r.ecg", faulty, 250, count=3000))
    assert ([lead.name for lead in source.leads], source.warnings) == (["II", "V1"], ())
    assert (source.lead().length, survey(source.lead()).gaps) == (1500, ((300, 400),))


def test_dicom_is_what_pydicom_reads_with_its_padding_as_a_gap(tmp_path):
    import pydicom

    path = written.dicom(
        tmp_path / "r.dcm", np.where(np.arange(1500) < 50, 9999, MICROVOLTS), 250, padding=9999
    )
    lead = open_source(path).lead("II")
    assert microvolts(lead)[50:].tolist() == pydicom.dcmread(path).waveform_array(1)[50:, 0].tolist()
    assert survey(lead).gaps == ((0, 50),)


def test_an_aecg_keeps_a_whole_rate_and_expands_no_entities(tmp_path):
    path = written.aecg(tmp_path / "r.xml", MICROVOLTS, 512)
    assert open_source(path).lead("II").fs == 512
    (tmp_path / "outside").write_text("1 2 3")
    changed(path, b"<!-- An example -->", b'<!DOCTYPE a [<!ENTITY more SYSTEM "outside">]>')
    with pytest.raises(InputError, match="damaged"):
        open_source(changed(path, b"<digits>", b"<digits>&more; "))


def test_a_kardia_file_with_a_wrong_checksum_says_so(tmp_path):
    path = written.kardia(tmp_path / "r.atc", MICROVOLTS, 300)
    path.write_bytes(path.read_bytes()[:-4] + struct.pack("<I", 1))
    assert "checksum" in open_source(path).warnings[0]


def test_a_bare_array_needs_its_rate_and_lies_either_way(tmp_path):
    for name, array in {
        "rows": np.vstack([MICROVOLTS] * 2),
        "columns": np.column_stack([MICROVOLTS] * 2),
    }.items():
        np.save(path := tmp_path / f"{name}.npy", array.astype(">i2"))
        with pytest.raises(RateNeeded, match="no sampling rate"):
            open_source(path)
        source = open_source(path, fs=250, unit="uV")
        assert (len(source.leads), source.unstated) == (2, {"fs", "unit"})
        assert microvolts(source.lead()).tolist() == MICROVOLTS.tolist()


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.zeros((2, 3, 100, 12)), "recordings × samples × leads"),
        (np.array([{}] * 99), "Python objects"),
        (np.zeros(5), "long enough"),
    ],
)
def test_an_array_that_is_no_one_ecg_is_refused(tmp_path, array, words):
    np.save(tmp_path / "r.npy", array)
    with pytest.raises(InputError, match=words):
        open_source(tmp_path / "r.npy", fs=250)


def test_matlabs_version_4_and_the_layouts_of_acquisition_programs(tmp_path):
    from scipy.io import savemat

    both = np.column_stack([MICROVOLTS * 0, MICROVOLTS / 1e6])
    savemat(
        tmp_path / "biopac.mat",
        {"data": both, "isi": 4.0, "isi_units": "ms", "labels": ["RSP", "ECG"], "units": ["mmHg ", "Volts"]},
    )
    places = {"datastart": [[1], [1501]], "dataend": [[1500], [3000]], "samplerate": [[250], [250]]}
    names = {"titles": ["Force", "ECG  "], "unittext": ["N", "V"], "unittextmap": [[1], [2]]}
    savemat(tmp_path / "labchart.mat", {"data": both.T.ravel(), **places, **names}, do_compression=True)
    written.matlab(tmp_path / "old.mat", MICROVOLTS, 250, version="4")
    for path in tmp_path.iterdir():
        lead = open_source(path).lead()
        assert (lead.fs, microvolts(lead).tolist()) == (250, MICROVOLTS.tolist())


@pytest.mark.parametrize(
    ("words", "mark"),
    [
        (("Name", "Messrate", "\xa0Hertz", "Ableitung", "Einheit", "µV"), ","),
        (("名前", "サンプルレート", "ヘルツ", "リード", "単位", "µV"), "."),
        (("Имя", "Частота выборки", " Гц", "Отведение", "Единица", "мкВ"), ","),
        (("Jina", "Kiwango", " mizunguko", "Njia", "Kipimo", "mikrovolti"), ","),
    ],
)
def test_a_watchs_export_is_known_by_its_structure_in_any_language(tmp_path, words, mark):
    source = open_source(written.watch(tmp_path / "ecg.csv", MICROVOLTS, 511.422, words, mark))
    assert (source.lead("I").fs, source.start_time) == (511.422, time(22, 30, 5))
    assert 1000 * source.lead()[:] == pytest.approx(MICROVOLTS + 0.01, abs=1e-3)


def widened(path, mark, change):
    lines = written.watch(path, MICROVOLTS, 511.422, mark=mark).read_text().splitlines()
    return written.text(path, *(change(line) if line else line for line in lines))


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    "change",
    [
        lambda line: f"{line},checked",
        lambda line: f"{line},1",
        lambda line: f"{line},",
        lambda line: f"7,{line}",
        lambda line: f"{line}{',' * (',' not in line)},checked",
    ],
    ids=["text", "number", "empty", "before", "padded"],
)
def test_a_watchs_export_with_another_column_reads_as_the_watch_wrote_it(tmp_path, mark, change):
    source = open_source(widened(tmp_path / "ecg.csv", mark, change))
    [lead] = source.leads
    assert (lead.name, lead.fs, lead.calibrated, source.warnings) == ("I", 511.422, True, ())
    assert source.identity == open_source(written.watch(tmp_path / "a.csv", MICROVOLTS, 511.422)).identity
    assert 1000 * lead[:] == pytest.approx(MICROVOLTS + 0.01, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda line: line if line[0].isalpha() else f"{line},0.5", "line 14 has more columns"),
        (lambda line: "µV,Unit" if line == "Unit,µV" else line, "has been rearranged"),
    ],
)
def test_a_watchs_export_whose_samples_are_in_doubt_is_found_and_refused(tmp_path, change, cause):
    path = widened(tmp_path / "ecg.csv", ".", change)
    assert find_records([tmp_path], tmp_path / "scratch") == [path]
    with pytest.raises(InputError, match=f"is an Apple Watch export.* {cause}"):
        open_source(path)


def test_a_watchs_export_that_was_given_headings_is_read_by_them(tmp_path):
    keys = written.watch(tmp_path / "a.csv", [], 250).read_text().splitlines()
    rows = (f"{n / 250},{value}" for n, value in enumerate(MICROVOLTS))
    lead = open_source(written.text(tmp_path / "ecg.csv", *keys, "time (s),ECG (uV)", *rows)).lead()
    assert (lead.fs, microvolts(lead).tolist()) == (250, MICROVOLTS.tolist())


def test_each_reading_of_a_withings_export_is_a_record(tmp_path):
    path = written.withings(tmp_path / "signal.csv", MICROVOLTS, 300, readings=3)
    sources = [open_source(each) for each in find_records([path], tmp_path / "scratch")]
    assert [(each.name, each.lead().length) for each in sources] == [
        (f"signal-{n}", 1501 - n) for n in (1, 2, 3)
    ]
    assert open_source(path).warnings == ("signal.csv holds 3 recordings, and this is the first.",)


def test_fitbits_takeout_says_that_its_rate_and_scale_are_assumed(tmp_path):
    row = f"7,Thu Oct 08 07:15:06 UTC 2020,NSR,[{'  '.join(['10922', '-5461', '0'] * 200)}]"
    source = open_source(
        written.text(
            tmp_path / "r.csv", "reading_id,reading_time,result_classification,waveform_samples", row
        )
    )
    assert (source.lead().fs, source.start_time) == (250, time(7, 15, 6))
    assert source.lead()[:3] == pytest.approx([1, -0.5, 0])
    assert "Fitbit's usual ones" in source.warnings[0]


def test_samples_that_opensignals_lost_are_a_gap(tmp_path):
    source = open_source(written.opensignals(tmp_path / "r.txt", MICROVOLTS, 250, lost=range(700, 705)))
    assert (source.lead().name, survey(source.lead()).gaps) == ("ECG A2", ((700, 705),))


def test_answers_for_a_batch_leave_wfdbs_own_defaults_alone(tmp_path):
    written.text(tmp_path / "r.hea", "r 1 360", "r.dat 16 200")
    (tmp_path / "r.dat").write_bytes(struct.pack("<h", 200))
    source = open_source(tmp_path / "r.hea", fs=130, unit="uV", in_batch=True)
    assert (source.lead().fs, source.lead()[:].tolist(), source.warnings) == (360, [1], ())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7 ...", "picture of an ECG"),
        (b"sample,symbol\n5,N\n", "holds labels"),
        (b"<Patients>1,2</Patients>", "known format"),
        (
            b"<?xml?><sapphire xmlns='urn:ge'>",
            "Sapphire XML, which Beatmark does not read. Export it as MUSE",
        ),
        (b"GDF 2.51\0\0\xff", "GDF, which Beatmark does not read. Export it as EDF"),
    ],
)
def test_what_is_no_signal_is_told_what_it_is(tmp_path, content, words):
    (tmp_path / "r").write_bytes(content)
    with pytest.raises(InputError, match=words):
        open_source(tmp_path / "r")
