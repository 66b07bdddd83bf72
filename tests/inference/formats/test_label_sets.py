"""Labels in tables, EDF+, ISHNE and Label Studio's JSON."""

import json
import struct

import pytest

from inference.errors import InputError
from inference.formats import annotation_extensions, find_records, open_source, read_labels
from inference.labels.schema import NOWHERE
from tests.inference.formats import written
from tests.inference.formats.written import beating, text

MICROVOLTS = beating(250, 12, bpm=60)
#: The R of each beat of that ECG.
PEAKS = list(range(75, 3000, 250))
SYMBOLS = "NNVNNANNNNNN"


def labels(record, extension):
    source = open_source(record)
    return read_labels(record, extension, source.lead(), source)


def beats_of(found):
    return found.beats["sample"].tolist(), "".join(found.beats["symbol"]), found.covered


def spans_of(found):
    return [(span.start, span.stop, span.rhythm.value, span.text) for span in found.spans]


@pytest.fixture
def record(tmp_path):
    """It starts at 22:30:05."""
    return written.edf(tmp_path / "r.edf", MICROVOLTS, 250)


WORDS = {"N": "Normal beat", "V": "pvc", "A": "Premature atrial contraction"}


@pytest.mark.parametrize(
    ("name", "heading", "row"),
    [
        ("r.csv", ["sample,symbol"], lambda r, s: f"{r},{s}"),
        (
            "r_beats.csv",
            ["Exported beats;", "", "Time [s];Type;RR"],
            lambda r, s: f"{r / 250};{WORDS[s]};1000".replace(".", ","),
        ),
        ("r_apnea.csv", ["sample,symbol"], lambda r, s: f"{r},{s}"),
        ("r_2nd reader.csv", ["sample,symbol"], lambda r, s: f"{r},{s}"),
        ("r.csv", ["sample;symbol"], lambda r, s: f"{r:,};{s}"),
        ("r.csv", ["sample,symbol"], lambda r, s: f"{r:.3f},{s}"),
        ("r.csv", ["sample,symbol"], lambda r, s: f"{r:.3E},{s}"),
        ("r.csv", ["index,time,label"], lambda r, s: f"{r // 250},{r / 250},{s}"),
        ("r.tsv", ["label\ttime_ms"], lambda r, s: f"{s}\t{4 * r}"),
        ("r.txt", [], lambda r, s: f"{r / 250}\t{r / 250}\t{s}"),
        ("r.csv", ["time,label"], lambda r, s: f"22:30:{5 + r / 250:06.3f},{s}"),
        ("r.csv", ["start,end,class"], lambda r, s: f"{(r - 9) / 250},{(r + 30) / 250},{s}"),
        ("r.csv", ["record,r_peak,class", "other,5,V"], lambda r, s: f"r,{r},{s}"),
        (
            "rannotations.txt",
            ["  Time   Sample #  Type  Sub Chan  Num\tAux"],
            lambda r, s: f" 0:{r / 250:06.3f} {r} {s} 0 0 0",
        ),
    ],
)
def test_a_table_of_beats_in_many_forms(record, name, heading, row):
    table = text(record.with_name(name), *heading, *map(row, PEAKS, SYMBOLS))
    [extension] = annotation_extensions(record)
    assert extension == name[1:].lstrip("._")
    assert beats_of(labels(record, extension)[0]) == (PEAKS, SYMBOLS, ((0, 3000),))
    assert find_records([table, record], record.parent / ".scratch") == [record]


def test_a_table_belongs_to_the_record_that_has_most_of_its_name(record):
    second = written.edf(record.with_name("r_2.edf"), MICROVOLTS, 250)
    for name in ("r_2.csv", "r_2_apnea.csv", "r_20.csv", "r2.csv"):
        text(record.with_name(name), "time (s),label", "3,sleep apnea")
    assert annotation_extensions(record) == ["20.csv"]
    assert annotation_extensions(second) == ["csv", "apnea.csv"]
    notes = labels(second, "apnea.csv")[0].notes
    assert [(note.sample, note.text) for note in notes] == [(750, "sleep apnea")]


def test_spans_may_nest_and_an_instant_lasts_until_the_next(record):
    rows = ["1,8,Atrial fibrillation", "3,2,noise", "10,0,(AFL", "2,0,cough", "99,1,AF"]
    text(record.with_suffix(".csv"), "onset (s),duration,rhythm", *rows)
    found, warnings = labels(record, "csv")
    assert spans_of(found) == [
        (250, 750, "AF", "(AFIB"),
        (750, 1250, "unreadable", ""),
        (1250, 2250, "AF", "(AFIB"),
        (2500, 3000, "other", "(AFL"),
    ]
    assert ([(note.sample, note.text) for note in found.notes], found.covered) == ([(500, "cough")], ())
    assert [word in " ".join(warnings) for word in ("outside", "overlap", "kept as a note")] == [True] * 3


def test_a_duration_with_no_unit_counts_as_its_start_does(record):
    text(record.with_suffix(".csv"), "onset,duration,label", "2000,10,noise")
    assert spans_of(labels(record, "csv")[0]) == [(2000, 2010, "unreadable", "")]


def test_a_few_marked_ectopic_beats_do_not_say_that_there_are_no_others(record):
    text(record.with_suffix(".csv"), "sample,label", "575,PVC", "2075,PVC")
    found, warnings = labels(record, "csv")
    assert (len(found.beats), found.covered, [note.text for note in found.notes]) == (0, (), ["V beat"] * 2)
    assert "marks only some beats" in warnings[0]


def test_beats_that_stop_half_way_leave_the_rest_unlabelled(record):
    text(record.with_suffix(".csv"), "R peak (samples)", *map(str, PEAKS[:5]))
    assert beats_of(labels(record, "csv")[0]) == (PEAKS[:5], "NNNNN", ((0, PEAKS[4] + 39),))


@pytest.mark.parametrize(
    ("cell", "words"), [("99999.5", "fit the recording as neither"), ("13:00:00", "no start time")]
)
def test_times_that_fit_nowhere_are_refused(tmp_path, cell, words):
    text(tmp_path / "r.csv", "time,label", f"{cell},N")
    with pytest.raises(InputError, match=words):
        labels(written.npz(tmp_path / "r.npz", MICROVOLTS, 250), "csv")


def test_an_edfs_own_annotations_are_labels_and_its_events_are_not(tmp_path):
    marks = [(r / 250, None, symbol) for r, symbol in zip(PEAKS, SYMBOLS, strict=True)]
    marks += [(0, 6, "Sinus rhythm"), (0.62, None, "T end"), (4, None, "Patient event")]
    record = written.edf(tmp_path / "r.edf", MICROVOLTS, 250, annotations=marks)
    found, warnings = labels(record, "edf")
    assert (beats_of(found), spans_of(found)) == ((PEAKS, SYMBOLS, ((0, 3000),)), [(0, 1500, "NSR", "(N")])
    assert (found.beats["t_end"][:2].tolist(), found.notes, warnings) == ([155, NOWHERE], (), ())
    assert (
        annotation_extensions(written.edf(tmp_path / "plain.edf", MICROVOLTS, 250, annotations=marks[-1:]))
        == []
    )


def test_ishnes_annotations_count_on_through_a_timeout(tmp_path):
    record = written.ishne(tmp_path / "r.ecg", MICROVOLTS, 250)
    entries = [(b"N", 70), (b"!", 100), (b"V", 150), *[(b"N", 250)] * 10]
    body = struct.pack("<I", 5) + b"".join(struct.pack("<ccH", label, b"#", step) for label, step in entries)
    record.with_suffix(".ann").write_bytes(written.ishne_header(0, 250, [6], b"ANN  1.0") + body)
    assert beats_of(labels(record, "ann")[0]) == (PEAKS, "NV" + "N" * 10, ((0, 3000),))


def region(start, end, label):
    return {"start": start, "end": end, "instant": start == end, "timeserieslabels": [label]}


def annotation(user, *regions, **more):
    return {
        "completed_by": user,
        "result": [{"type": "timeserieslabels", "value": each} for each in regions],
        **more,
    }


def test_a_label_studio_export_finds_its_tables_and_counts_as_their_time_column_does(tmp_path):
    record = text(
        tmp_path / "strip.csv", "time,mV", *(f"{90_000 + 4 * n},{v / 1000}" for n, v in enumerate(MICROVOLTS))
    )
    ours = [
        annotation({"id": 3, "email": "a@example.org"}, region(92_000, 96_000, "AFib")),
        annotation(4, region(90_000, 94_000, "Normal")),
        annotation(5, region(90_000, 94_000, "Noise"), was_cancelled=True),
    ]
    tasks = [
        {
            "id": 1,
            "data": {"csv": "/data/upload/1/0a1b2c3d-other.csv"},
            "annotations": [annotation(3, region(0, 1, "AF"))],
        },
        {
            "id": 2,
            "data": {"csv": "/data/upload/1/42d46c4c-strip.csv"},
            "annotations": ours,
            "predictions": [7],
        },
    ]
    export = text(tmp_path / "project-1-at-2025-03-01.json", json.dumps(tasks))
    assert annotation_extensions(record) == ["json-3", "json-4"]
    assert spans_of(labels(record, "json-3")[0]) == [(500, 1500, "AF", "(AFIB")]
    assert spans_of(labels(record, "json-4")[0]) == [(0, 1000, "NSR", "(N")]
    assert find_records([export, record], tmp_path / ".scratch") == [record]


def test_label_studios_minimal_form_may_count_rows(record):
    regions = [region(r, r, symbol) for r, symbol in zip(PEAKS, SYMBOLS, strict=True)]
    text(
        record.with_suffix(".json"),
        json.dumps([{"csv": "https://example.org/x.csv", "label": regions, "annotator": 1}]),
    )
    found, warnings = labels(record, "json")
    assert beats_of(found) == (PEAKS, SYMBOLS, ((0, 3000),))
    assert "taken as sample numbers" in warnings[0]


def test_tasks_that_hold_their_series_are_recordings_with_labels(tmp_path):
    series = {"time": [n / 250 for n in range(3000)], "ecg_uV": MICROVOLTS.tolist()}
    tasks = [
        {"id": n, "data": {"ts": series}, "annotations": [annotation(1, region(n + 0.5, 9.0, "AF"))]}
        for n in (1, 2)
    ]
    parts = find_records([text(tmp_path / "tasks.json", json.dumps(tasks))], tmp_path / "scratch")
    assert [spans_of(labels(part, "json")[0])[0][:2] for part in parts] == [(375, 2250), (625, 2250)]
