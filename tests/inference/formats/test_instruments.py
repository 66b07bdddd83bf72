"""The files of carts and laboratory recorders, and finding the ECG among their channels."""

from datetime import time

import numpy as np
import pytest
from scipy.io import savemat

from inference.errors import InputError, TooLarge
from inference.formats import Limits, find_records, open_source
from inference.formats.corrections import Correction
from inference.formats.identity import holds_identity
from inference.formats.plausibility import quick_estimate
from inference.formats.readers import identity_of
from inference.formats.source import Event, survey
from tests.inference.formats import written, written_channels
from tests.inference.formats.test_readers import MICROVOLTS, changed, microvolts

SECONDS = np.arange(len(MICROVOLTS)) / 250
#: A pulse wave rises steeply and falls slowly.
PULSE = np.rint(900 * (phase := SECONDS * 1.2 % 1) / 0.12 * np.exp(-phase / 0.12)).astype(int)
EEG = np.rint(np.convolve(np.random.default_rng(1).normal(0, 9, len(SECONDS)), np.ones(9), "same")).astype(
    int
)


def is_the_ecg(lead):
    return (lead.fs, lead.unit, microvolts(lead).tolist()) == (250, "mV", MICROVOLTS.tolist())


@pytest.mark.parametrize("write", [written.muse, written.mortara, written.mfer])
def test_a_carts_patient_is_recognised_in_a_files_name(tmp_path, write):
    path = write(tmp_path / "r", MICROVOLTS, 250)
    assert holds_identity("mustermann_1", open_source(path).identity)
    if write is not written.mfer:
        path.write_bytes(path.read_bytes()[:900])
        assert holds_identity("mustermann_1", identity_of(path))


def test_a_carts_xml_expands_no_entities(tmp_path):
    path = written.muse(tmp_path / "r.xml", MICROVOLTS, 250)
    with pytest.raises(InputError, match="damaged or incomplete GE MUSE XML"):
        open_source(changed(path, b'SYSTEM "restecg.dtd"', b'[<!ENTITY a "aaaa">]'))


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize("kind", ["INT_16", "IEEE_FLOAT_32"])
def test_brainvisions_three_files_are_one_record(tmp_path, kind, orientation):
    header = written_channels.brainvision(
        tmp_path / "r.vhdr", [EEG, MICROVOLTS], ["Cz", "ECG"], kind=kind, orientation=orientation
    )
    assert (
        find_records([tmp_path], tmp_path / ".s")
        == find_records(sorted(tmp_path.glob("r.*")), tmp_path / ".s")
        == [header]
    )
    source = open_source(tmp_path / "r.eeg")
    assert (is_the_ecg(source.lead()), source.start_time, source.warnings) == (True, time(22, 30, 5), ())
    (tmp_path / "r.eeg").unlink()
    with pytest.raises(InputError, match=r"without its \.eeg"):
        open_source(header)


def test_an_xdf_gives_the_ecgs_stream_with_its_pauses_and_not_its_name(tmp_path):
    times = 100 + SECONDS + 3 * (SECONDS >= 4)
    streams = (
        ("EEG", ["1", "2"], 125, 99 + SECONDS[::2], np.c_[EEG, EEG][::2]),
        ("ECG", [""], 250, times, MICROVOLTS),
    )
    source = open_source(written_channels.xdf(tmp_path / "r", *streams))
    assert [lead.name for lead in source.leads] == ["EEG 1", "EEG 2", "ECG"]
    assert survey(source.lead()).gaps == ((0, 250), (1250, 2000))
    assert microvolts(source.lead())[2000:].tolist() == MICROVOLTS[1000:].tolist()


def test_a_bids_table_takes_its_columns_from_its_sidecar(tmp_path):
    table = written_channels.bids(
        tmp_path / "sub-1_physio.tsv.gz", {"cardiac": PULSE, "ecg": MICROVOLTS}, 250
    )
    assert find_records(sorted(tmp_path.iterdir()), tmp_path / ".s") == [table]
    source = open_source(table)
    assert (source.name, is_the_ecg(source.lead())) == ("sub-1_physio", True)
    (tmp_path / "sub-1_physio.json").unlink()
    with pytest.raises(InputError, match=r"without a BIDS \.json"):
        open_source(table)


def test_labsystems_integers_are_scaled_by_each_channels_range(tmp_path):
    head = ["[Header]", "Channels exported: 2", "Sample Rate: 250Hz"]
    for number, (label, top) in enumerate([("HIS d", "1mv"), ("V1", "32.768mv")], 1):
        head += [f"Channel #:   {number}", f"Label: {label}", f"Range: {top} ", "Low: .5Hz"]
    rows = (f"{a},{b}" for a, b in zip(EEG, MICROVOLTS, strict=True))
    source = open_source(written.text(tmp_path / "r.txt", *head, "", "[Data]", *rows))
    assert (source.lead().name, is_the_ecg(source.lead()), source.leads[0].gain) == ("V1", True, 32768)


@pytest.mark.parametrize(
    "lines",
    [
        ["# Channels: PPG (uV), II (uV)"],
        ["Channel 1: PPG (uV)", "Channel 2: II (uV)"],
        ["Label: PPG", "Low: 1", "Label: II", "Unit: uV"],
    ],
)
def test_names_in_the_lines_above_a_table_are_its_columns(tmp_path, lines):
    rows = (f"{a},{b}" for a, b in zip(PULSE, MICROVOLTS, strict=True))
    source = open_source(written.text(tmp_path / "r.txt", "fs: 250", *lines, *rows))
    assert (source.lead().name, is_the_ecg(source.lead()), source.warnings) == ("II", True, ())


@pytest.mark.parametrize(
    "names",
    [{"header": {"desc": ["PPG", "II "]}}, {"channels": np.array([("PPG",), ("II",)], [("name", object)])}],
)
def test_names_in_a_struct_are_the_channels(tmp_path, names):
    savemat(tmp_path / "r.mat", {"signal": np.c_[PULSE, MICROVOLTS], "fs": 250, **names})
    assert [(lead.name, lead.is_ecg) for lead in open_source(tmp_path / "r.mat").leads] == [
        ("PPG", False),
        ("II", True),
    ]


def test_among_unnamed_channels_the_one_that_looks_like_an_ecg_is_chosen_with_a_warning(tmp_path):
    np.save(tmp_path / "r.npy", np.c_[PULSE, 500 * np.sin(SECONDS), EEG, MICROVOLTS, -MICROVOLTS])
    source = open_source(tmp_path / "r.npy", fs=250, unit="uV")
    assert [lead.is_ecg for lead in source.leads] == [False, False, False, True, True]
    assert source.warnings[0].endswith("The first that looks like one is signal 4.")


def test_of_many_channels_only_the_ecg_counts_and_a_caps_electrodes_are_none(tmp_path):
    cap = [(f"{bank}{number}", EEG, 250) for bank in "AD" for number in range(1, 21)]
    path = written.edf(
        tmp_path / "r.bdf", MICROVOLTS, 250, bits=24, others=[*cap, ("EXG2", EEG, 250)], label="EXG1"
    )
    source = open_source(path)
    assert ([lead.name for lead in source.leads], is_the_ecg(source.lead())) == (["EXG1"], True)
    assert "42 channels, so only its ECG was kept" in source.warnings[-1]
    path = written.edf(tmp_path / "r.edf", MICROVOLTS, 250, others=[("ECG2", MICROVOLTS, 250)])
    with pytest.raises(TooLarge, match="BEATMARK_MAX_CHANNELS"):
        open_source(path, limits=Limits(max_channels=1))


def test_a_padding_value_that_the_signal_passes_through_is_a_gap_only_where_it_lasts(tmp_path):
    values = np.where(SECONDS >= 5, -120, MICROVOLTS)
    assert (values[:1250] == -120).any()
    assert survey(open_source(written.dicom(tmp_path / "r", values, 250, padding=-120)).lead()).gaps == (
        (1250, 1500),
    )


@pytest.mark.parametrize("record", ["export/r", "export/100"])
def test_a_wfdb_header_may_name_the_folder_that_it_was_written_to(tmp_path, record):
    (tmp_path / "r.dat").write_bytes(MICROVOLTS.astype("<i2").tobytes())
    header = written.text(tmp_path / "r.hea", f"{record} 1 250 1500", "export/r.dat 16 1000/mV 16 0 0 0 0 II")
    assert is_the_ecg(open_source(header).lead())


@pytest.mark.parametrize(
    ("axes", "leads"), [((0, 1, 2), 12), ((0, 2, 1), 12), ((2, 1, 0), 12), ((0, 1, 2), 1), ((1, 0, 2), 1)]
)
def test_each_recording_of_one_array_becomes_a_record(tmp_path, axes, leads):
    """The array starts as recordings × samples × leads."""
    stack = np.stack([np.tile(np.roll(MICROVOLTS, 77 * at), (leads, 1)).T for at in range(40)])
    np.savez(tmp_path / "all.npz", x=stack.transpose(axes).squeeze(), fs=250, units="uV")
    records = find_records([tmp_path / "all.npz"], tmp_path / "scratch")
    assert [record.stem for record in records] == [f"all-{number}" for number in range(1, 41)]
    source = open_source(records[3])
    assert (len(source.leads), microvolts(source.lead()).tolist()) == (
        leads,
        np.roll(MICROVOLTS, 231).tolist(),
    )


def test_the_recordings_of_a_large_hdf5_array_are_named_by_their_ids(tmp_path):
    import h5py

    with h5py.File(tmp_path / "exams.hdf5", "w") as file:
        file["exam_id"], file["tracings"] = (
            7000 + np.arange(60),
            np.tile(MICROVOLTS[:, None], (60, 1, 12)) / 1000,
        )
    records = find_records([tmp_path / "exams.hdf5"], tmp_path / "scratch")
    assert (len(records), records[1].stem) == (60, "7001")
    assert is_the_ecg(open_source(records[1], fs=250, unit="mV").lead())


def test_a_correction_overrules_the_stated_rate_and_unit_and_events_keep_their_samples(tmp_path):
    path = written.edf(tmp_path / "r.edf", MICROVOLTS, 25, annotations=[(20, None, "Patient event")])
    with pytest.raises(InputError, match="25 Hz"):
        open_source(path)
    source = open_source(path, correction=Correction(250, "larger"))
    assert (source.lead().fs, np.rint(source.lead()[:]).tolist()) == (250, MICROVOLTS.tolist())
    assert (source.events, len(source.warnings)) == ((Event(2),), 2)


def test_a_recording_in_a_format_that_is_not_read_is_reported_from_a_folder(tmp_path):
    (path := tmp_path / "r.adicht").write_bytes(b"\xff\0" * 99)
    assert find_records([tmp_path], tmp_path / ".s") == [path]
    with pytest.raises(InputError, match=r"LabChart's own format, .* Export it as MATLAB or text"):
        open_source(path)


@pytest.mark.parametrize("nominal", [250, 0])
def test_an_xdfs_lost_packet_is_a_gap_among_jittered_times(tmp_path, nominal):
    kept = np.r_[:700, 773:1500]
    times = 50 + SECONDS + np.random.default_rng(0).normal(0, 2e-4, len(SECONDS))
    lead = open_source(
        written_channels.xdf(tmp_path / "r", ("ECG", [""], nominal, times[kept], MICROVOLTS[kept]))
    ).lead()
    assert (lead.fs, survey(lead).gaps) == (250, ((700, 773),))


def test_a_struct_for_each_channel_is_known_by_its_title(tmp_path):
    channels = {"Ch1": ("Resp", np.r_[PULSE, PULSE], 0.002), "Ch2": ("ECG", MICROVOLTS, 0.004)}
    structs = {
        key: {"title": title, "values": values, "interval": step, "units": "uV"}
        for key, (title, values, step) in channels.items()
    }
    savemat(tmp_path / "r.mat", structs)
    assert is_the_ecg(open_source(tmp_path / "r.mat").lead())


def test_counts_with_a_gain_for_each_lead_stay_uncalibrated(tmp_path):
    header = {"freq": 250, "gain": [200, 200], "units": ["mV", "mV"], "desc": ["I", "V"]}
    savemat(tmp_path / "r.mat", {"signal": np.c_[MICROVOLTS, MICROVOLTS] * 1.0, "header": header})
    assert not open_source(tmp_path / "r.mat").lead().calibrated


@pytest.mark.parametrize(("other", "lead"), [("D1", "ECG"), ("CS1-2", "II")])
def test_a_caps_electrode_or_a_catheter_does_not_beat_the_ecg(tmp_path, other, lead):
    path = written.edf(tmp_path / "r.edf", MICROVOLTS, 250, others=[(other, EEG, 250)], label=lead)
    assert open_source(path).lead().name == lead


def test_a_lone_pulse_wave_is_said_to_be_no_ecg(tmp_path):
    lead = open_source(written_channels.bids(tmp_path / "a_physio.tsv.gz", {"cardiac": PULSE}, 250)).lead()
    (warning,) = quick_estimate(lead).warnings(lead)
    assert "may be a pulse wave" in warning
