"""Files that could be read without an error, and wrongly."""

import numpy as np
import pytest
from scipy.io import savemat

from inference.errors import InputError, RateNeeded
from inference.formats import open_source
from tests.inference.formats import written
from tests.inference.formats.test_label_sets import MICROVOLTS as TWELVE_BEATS
from tests.inference.formats.test_label_sets import PEAKS, labels
from tests.inference.formats.test_tables import MICROVOLTS, is_the_ecg, read
from tests.inference.formats.written import NAME, beating, text


@pytest.mark.parametrize("fs", [250, 360, 500])
@pytest.mark.parametrize(("every", "lost"), [(50, 1), (200, 10), (250, 20)])
def test_frequent_dropouts_are_gaps_and_not_a_slower_rate(tmp_path, fs, every, lost):
    values = beating(fs, 12)
    gaps = tuple((at, at + lost) for at in range(20, len(values) - 30, every))
    missing = {n for gap in gaps for n in range(*gap)}
    source = read(
        tmp_path, ["time (s),ECG (uV)"], lambda n, v: None if n in missing else f"{n / fs:.3f},{v}", values
    )
    assert is_the_ecg(source, fs, gaps, values)


@pytest.mark.parametrize("fs", [450, 700, 960])
def test_steps_that_rounding_made_longer_are_no_dropouts(tmp_path, fs):
    values = beating(fs, 12)
    assert is_the_ecg(
        read(tmp_path, ["time (s),ECG (uV)"], lambda n, v: f"{n / fs:.3f},{v}", values), fs, (), values
    )


LABCHART = ["Interval=\t0.004 s", "ChannelTitle=\tPulse\tECG"]
BIOPAC = ["a.acq", "4 msec/sample", "2 channels", "RSP100C", "Volts", "ECG100C", "uV"]
LAYOUTS = {
    "another sensor's rate": (["Resp sample rate,100 Hz", "ECG sample rate,250 Hz", "ECG (uV)"], "{v}"),
    "a former rate": (["Original sample rate,500 Hz", "Sample rate,250 Hz", "ECG (uV)"], "{v}"),
    "kilohertz": (["Sampling rate (kHz),0.25", "ECG (uV)"], "{v}"),
    "a time for each sensor": (["X[s],EMG (V),X[s],ECG (uV)"], "{slow},{other},{s},{v}"),
    "a number beside the headings": (["time (s),ECG (uV),,fs,250"], "{s},{v}"),
    "minutes": (["min,ECG (uV)"], "{minutes},{v}"),
    "R's names": (["t,ecg.uV."], "{s},{v}"),
    "NeuroKit's columns": (["Time,ECG_Rate,ECG_Clean (uV)"], "{s},{other},{v}"),
    "LabChart's range": ([*LABCHART, "Range=\t10.000 V\t5000 uV"], "{s}\t{other}\t{v}"),
    "LabChart's unit": ([*LABCHART, "Range=\t10.000 V\t10.000 V", "UnitName=\tV\tuV"], "{s}\t{other}\t{v}"),
    "LabChart with no time": ([*LABCHART, "Range=\t10.000 V\t5000 uV"], "{other}\t{v}"),
    "BIOPAC's counts": ([*BIOPAC, "CH1\tCH2\t", "1500\t1500\t"], "{other}\t{v}\t"),
    "BIOPAC's minutes": ([*BIOPAC, "min\tCH1\tCH2\t", "\t1500\t1500\t"], "{minutes}\t{other}\t{v}\t"),
}


@pytest.mark.parametrize(("heading", "form"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_ecg_has_its_own_rate_and_unit(tmp_path, heading, form):
    def row(n, v):
        return form.format(
            v=v, s=n / 250, minutes=f"{n / 15000:.8f}", slow=n / 100, other=f"{np.sin(n / 40):.4f}"
        )

    assert is_the_ecg(read(tmp_path, heading, row))


def test_rates_that_disagree_bring_a_question(tmp_path):
    with pytest.raises(RateNeeded, match="several sampling rates"):
        read(tmp_path, ["Sample rate A,500 Hz", "Sample rate B,250 Hz", "ECG (uV)"], lambda n, v: str(v))


def test_the_lowest_integer_is_a_gap(tmp_path):
    source = read(
        tmp_path, ["time (s),ECG (uV)"], lambda n, v: f"{n / 250},{-32768 if 500 <= n < 750 else v}"
    )
    assert is_the_ecg(source, gaps=((500, 750),))


@pytest.mark.parametrize(
    ("key", "row"),
    [
        ("lead", lambda n: f"{n // 2 / 250},{'I' * (1 + n % 2)}"),
        ("subject", lambda n: f"{n % 5000 / 250},{n // 5000}"),
    ],
)
def test_signals_one_under_another_are_not_joined(tmp_path, key, row):
    with pytest.raises(InputError, match=f"its column {key}"):
        read(tmp_path, [f"time (s),{key},value (uV)"], lambda n, v: f"{row(n)},{v}", beating(250, 40))
    assert is_the_ecg(read(tmp_path, [f"time (s),{key},value (uV)"], lambda n, v: f"{n / 250},II,{v}"))


def test_another_sensors_struct_is_left_alone(tmp_path):
    other = {"signal": np.sin(np.arange(9000) / 80), "fs": 500, "unit": "V"}
    savemat(tmp_path / "r.mat", {"aux": other, "ecg": {"signal": MICROVOLTS, "fs": 250, "unit": "uV"}})
    assert is_the_ecg(open_source(tmp_path / "r.mat"))


def test_counts_beside_a_gain_are_not_millivolts(tmp_path):
    savemat(tmp_path / "r.mat", {"ecg": MICROVOLTS.astype("int16"), "gain": 1000, "fs": 250, "units": "mV"})
    source = open_source(tmp_path / "r.mat")
    assert not source.lead().calibrated
    assert "gain" in source.warnings[0]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        (["Beat,R time (s),Type"], "{n},{s},N"),
        (["# fs = 500 Hz", "sample,label"], "{double},N"),
        (["sample,time (s),label"], "{double},{s},N"),
        (["sample,time (s),label"], "{at},{s:.0f},N"),
    ],
)
def test_labels_land_on_their_beats(tmp_path, heading, form):
    record = written.edf(tmp_path / "r.edf", TWELVE_BEATS, 250)
    rows = (form.format(n=n, at=at, double=2 * at, s=at / 250) for n, at in enumerate(PEAKS, 1))
    text(tmp_path / "r.labels.csv", *heading, *rows)
    assert labels(record, "labels.csv")[0].beats["sample"].tolist() == PEAKS


def test_labels_move_with_their_rows_where_time_starts_again(tmp_path):
    read(tmp_path, ["time (s),ECG (uV)"], lambda n, v: f"{n % 1500 / 250},{v}", TWELVE_BEATS)
    text(tmp_path / "r.labels.csv", "sample,label", *(f"{at},N" for at in PEAKS))
    found = labels(tmp_path / "r.csv", "labels.csv")[0].beats["sample"]
    assert found.tolist() == [at + 250 * (at >= 1500) for at in PEAKS]


def test_a_row_for_every_sample_is_not_a_beat_on_each(tmp_path):
    record = written.edf(tmp_path / "r.edf", TWELVE_BEATS, 250)
    text(tmp_path / "r.labels.csv", "sample,r_peak", *(f"{n},{int(n in PEAKS)}" for n in range(3000)))
    with pytest.raises(InputError, match="too close together"):
        labels(record, "labels.csv")


def test_annotations_lose_the_identity_that_the_header_gives(tmp_path):
    marks = [(1, None, f"Event: {NAME.upper()} dizzy"), (2, None, "No. 4711, born 4.3.1961, on 5.6.2021")]
    record = written.edf(tmp_path / "r.edf", MICROVOLTS, 250, annotations=marks)
    content = record.read_bytes()
    record.write_bytes(content[:8] + content[8:88].replace(b" X X ", b" X 04-MAR-1961 ")[:80] + content[88:])
    assert [event.text for event in open_source(record).events] == ["Event: *** *** dizzy"]
    assert [note.text for note in labels(record, "edf")[0].notes] == ["No. ***, born ***, on 5.6.2021"]
