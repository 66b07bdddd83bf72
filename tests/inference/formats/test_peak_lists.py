"""Lists of R peaks, as other people's programs save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from inference.formats import annotation_extensions, find_records, open_source, read_labels
from inference.formats.search import unmatched_task_warnings
from tests.inference.formats import test_label_studio as studio
from tests.inference.formats.written import beating, text

PEAKS = np.array([75, 283, 496, 700, 908, 1113, 1325])


def record_in(folder, name="rec"):
    rows = (f"{4 * n},{value}" for n, value in enumerate(beating(250)))
    return text(folder / f"{name}.csv", "time (ms),ECG (uV)", *rows)


def beats_of(record, extension):
    source = open_source(record)
    assert find_records([record.parent], record.parent / ".s") == [record]
    assert annotation_extensions(record) == [extension]
    return read_labels(record, extension, source.lead(), source)[0].beats["sample"].tolist()


@given(
    heading=st.sampled_from(["", "sample", "# R peaks", "0", "ECG_R_Peaks", "index", "rpeaks"]),
    form=st.sampled_from(["{}", "{:.18e}", "{:.1f}"]),
    numbered=st.booleans(),
    word=st.sampled_from(["qrs.txt", "pred.csv", "marks.tsv", "mymodel.csv"]),
)
def test_sample_numbers_are_read_under_any_heading_and_name(tmp_path_factory, heading, form, numbered, word):
    record = record_in(folder := tmp_path_factory.mktemp("peaks"))
    rows = [f"{at}," * numbered + form.format(peak) for at, peak in enumerate(PEAKS)]
    text(folder / f"rec_{word}", *["," * numbered + heading] * bool(heading), *rows)
    assert beats_of(record, word) == PEAKS.tolist()


@pytest.mark.parametrize(
    "lines",
    [
        [f"{peak / 250:.3f}" for peak in PEAKS],
        [f"{peak / 250:.3f}".replace(".", ",") for peak in PEAKS],
        [str(4 * peak) for peak in PEAKS],
        ["time (s)", *(str(peak / 250) for peak in PEAKS)],
        [f'"{peak:,}"' for peak in PEAKS],
        [f"{peak:,}" for peak in PEAKS],
        ["sample,remarks", *(f"{peak},checked" for peak in PEAKS)],
        ["A title", "", "sample", *map(str, PEAKS[:3]), "NaN", *map(str, PEAKS[3:])],
        ["```", *map(str, PEAKS), "```"],
        [f"{peak} {1 + at % 2 / 10}" for at, peak in enumerate(PEAKS)],
        [np.array2string(PEAKS, max_line_width=20)],
        ["ECG_P_Onsets,ECG_R_Peaks", *(f"{peak - 40},{peak}" for peak in PEAKS)],
        [str(PEAKS.tolist())],
        [",".join(map(str, PEAKS))],
    ],
)
def test_seconds_milliseconds_and_one_line_are_read_too(tmp_path, lines):
    text(tmp_path / "rec_r.txt", *lines)
    assert beats_of(record_in(tmp_path), "r.txt") == PEAKS.tolist()


def test_peaks_are_read_from_an_array_beside_the_record_or_in_it(tmp_path):
    for name in "abc":
        (tmp_path / name).mkdir()
    savemat(tmp_path / "a/rec_R.mat", {"R_peak": PEAKS[:, None], "T_peak": PEAKS + 60, "fs": 250})
    np.save(tmp_path / "b/rec.pred.npy", PEAKS)
    savemat(tmp_path / "c/rec.mat", {"ecg": beating(250), "fs": 250, "rpeaks": PEAKS})
    assert beats_of(record_in(tmp_path / "a"), "R.mat") == PEAKS.tolist()
    assert beats_of(record_in(tmp_path / "b"), "pred.npy") == PEAKS.tolist()
    assert beats_of(tmp_path / "c/rec.mat", "peaks") == PEAKS.tolist()


def test_intervals_and_a_list_of_records_are_no_peaks(tmp_path):
    text(tmp_path / "rec_rr.csv", "rr (ms)", "800", "830", "870", "900")
    text(tmp_path / "rec_hr.txt", "61", "64", "62", "70")
    text(tmp_path / "rec_t.txt", "# T peaks", *map(str, PEAKS))
    text(tmp_path / "RECORDS", "100", "200", "300", "400")
    record, unmatched = record_in(tmp_path), []
    assert find_records([tmp_path], tmp_path / ".s", unmatched=unmatched) == [record]
    assert (annotation_extensions(record), unmatched) == ([], [])


def test_a_warning_names_the_label_studio_tasks_that_found_no_recording(tmp_path):
    studio.export(tmp_path, *(f"{studio.UPLOADS}b212c070-{name}.csv" for name in ("patient_1", "lost")))
    (warning,) = unmatched_task_warnings([record_in(tmp_path, "patient 1")])
    assert warning.startswith("1 labelled Label Studio task found no recording: b212c070-lost.csv.")
