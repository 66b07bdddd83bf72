"""A model's label files, read without their signals."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats import Lead, Limits, Source
from inference.formats.labels import tables
from inference.formats.labels.predictions import files_under, match_files, read_predictions
from tests.records import FS, write_marks

LEAD = Lead(
    name="II", fs=FS, length=4 * FS, gain=200, fetch=lambda start, stop: np.zeros(stop - start, np.int32)
)
SOURCE = Source(name="a", leads=(LEAD,))
RECORDINGS = {"a": 1, "a_2": 2, "müller": 3}


def matched(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return match_files(list(files_under([folder], folder, Limits())), RECORDINGS)


def read(folder, files, recording=1):
    return read_predictions(matched(folder, files).by_recording[recording], SOURCE, LEAD)


def beats_of(labels):
    rows = labels.beats[["sample", "symbol", "confidence"]].tolist()
    return [(sample, symbol, None if np.isnan(p) else round(p, 3)) for sample, symbol, p in rows]


@pytest.mark.parametrize(
    "table",
    [
        "sample,label,confidence\n180,N,0.9\n540,V,0.6\n",
        "sample;label;Probability (%)\n180;N;90\n540;V;60\n",
        "time (s);class;score\n0,5;normal;0,9\n1,5;PVC;0,6\n",
        "sample,label,prob\n180,N,90%\n540,V,60%\n",
        "sample,p_N,p_A,p_V\n180,0.9,0.05,0.05\n540,0.3,0.1,0.6\n",
        "sample,label,prob_normal,prob_pvc\n180,N,0.9,0.1\n540,V,0.4,0.6\n",
        "sample,label,prediction,confidence\n180,V,N,0.9\n540,N,V,0.6\n",
        ",sample,y_pred,proba\n0,180,N,0.9\n1,540,V,0.6\n",
    ],
)
def test_tables_give_the_predicted_class_and_its_confidence(tmp_path, table):
    labels, warnings = read(tmp_path, {"a.csv": table})
    assert (beats_of(labels), warnings) == ([(180, "N", 0.9), (540, "V", 0.6)], [])


@given(st.lists(st.none() | st.floats(0, 1, width=16), min_size=1, max_size=8), st.randoms())
def test_each_confidence_stays_with_its_row_in_any_order(confidences, random):
    expected = [(100 * (at + 1), "N", p) for at, p in enumerate(confidences)]
    rows = [[str(sample), "N", "" if p is None else repr(p)] for sample, _, p in expected]
    random.shuffle(rows)
    items = tables.items_in("a.csv", [["sample", "label", "conf"], *rows], "", LEAD, SOURCE, [])
    assert sorted((item.start, item.text, item.confidence) for item in items) == expected


def test_logits_are_not_taken_for_probabilities(tmp_path):
    labels, (warning,) = read(tmp_path, {"a.csv": "sample,label,score\n180,N,0.4\n540,V,7.5\n"})
    assert beats_of(labels) == [(180, "N", None), (540, "V", None)]
    assert "score holds 7.5" in warning


def test_t_ends_and_rhythm_have_confidences_of_their_own(tmp_path):
    beats = "sample,label,t_end,t_confidence\n180,N,300,0.25\n540,N,660,0.75\n"
    labels, _ = read(
        tmp_path, {"a_beats.csv": beats, "a_rhythm.csv": "start (s),end (s),label,p\n1,4,AF,0.7\n"}
    )
    assert labels.beats["t_confidence"].tolist() == [0.25, 0.75]
    assert [(s.start, s.stop, s.rhythm, s.confidence) for s in labels.spans] == [(360, 1440, "AF", 0.7)]


def test_wfdb_and_label_studio_carry_confidences(tmp_path):
    write_marks(tmp_path / "a.hea", "mine", [(180, "N", "0.9"), (540, "V", "p=0.6"), (900, "N", "3")])
    regions = [
        {"score": 0.8, "value": {"start": 0.5, "end": 0.5, "timeserieslabels": ["PVC"]}},
        {"value": {"start": 1.5, "end": 1.5, "timeserieslabels": ["N"]}},
    ]
    tasks = [{"data": {"csv": "/x/a_2.csv"}, "predictions": [{"score": 0.5, "result": regions}]}]
    files = {"project-1.json": json.dumps(tasks)}
    assert beats_of(read(tmp_path, files)[0]) == [(180, "N", 0.9), (540, "V", 0.6), (900, "N", None)]
    assert beats_of(read(tmp_path, files, 2)[0]) == [(180, "V", 0.8), (540, "N", 0.5)]


def test_a_file_goes_to_the_recording_that_has_most_of_its_name(tmp_path):
    table = "sample,label\n180,N\n"
    with zipfile.ZipFile(tmp_path / "more.zip", "w") as archive:
        archive.writestr("out/MÜLLER.csv", table)
    matches = matched(
        tmp_path, dict.fromkeys(["a_pred.csv", "a_2_pred.csv", "ab.csv"], table) | {"a.log": "Done"}
    )
    names = {pk: [file.path.name for file in files] for pk, files in matches.by_recording.items()}
    assert names == {1: ["a_pred.csv"], 2: ["a_2_pred.csv"], 3: ["MÜLLER.csv"]}
    assert matches.unmatched == ["ab.csv"]


def test_one_table_serves_the_recordings_that_its_rows_name(tmp_path):
    files = {"all.csv": "record,sample,label\na,180,N\ndata/a_2.edf,200,V\nb,5,N\na,540,N\na_2,560,N\n"}
    assert beats_of(read(tmp_path, files)[0]) == [(180, "N", None), (540, "N", None)]
    assert matched(tmp_path, files).unmatched == ["b in all.csv"]


def test_a_table_with_no_rows_says_that_the_model_found_nothing(tmp_path):
    labels, warnings = read(tmp_path, {"a.csv": "start,end,label\n"})
    assert (len(labels.beats), labels.spans, labels.covered, warnings) == (0, (), ((0, 1440),), [])


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        (dict.fromkeys(["a.csv", "a_v2.csv"], "sample,label\n180,N\n"), "a.csv and a_v2.csv both hold beats"),
        ({"a.csv": "sample,label\n180,cat\n540,dog\n"}, "gives no beats or rhythm"),
        ({"a.csv": "sample,label\n180,0\n540,2\n"}, "gives no beats or rhythm"),
        ({"a.csv": "sample,label\n18000,N\n54000,N\n"}, "outside the signal"),
    ],
)
def test_files_that_would_be_misread_are_refused(tmp_path, files, reason):
    with pytest.raises(InputError, match=reason):
        read(tmp_path, files)


def test_positions_at_a_higher_sampling_rate_are_refused_but_padding_is_not(tmp_path):
    def table(samples):
        return {"a.csv": "sample,label\n" + "".join(f"{sample},N\n" for sample in samples)}

    with pytest.raises(InputError, match=f"lie past the end.*recording's {FS} Hz"):
        read(tmp_path, table(range(180, 20 * FS, FS)))
    labels, warnings = read(tmp_path, table(range(180, 5 * FS, FS)))
    assert (len(labels.beats), warnings) == (4, ["a.csv: 1 annotations outside the signal were dropped."])


@pytest.mark.parametrize("header_fs", [None, FS // 10])
def test_a_wfdb_file_at_the_wrong_sampling_rate_is_refused_but_padding_is_not(tmp_path, header_fs):
    step = header_fs or FS
    header = {"a.hea": f"a 1 {header_fs} 1000\na.dat 16\n"} if header_fs else {}
    write_marks(tmp_path / "a.hea", "mine", [(at, "N") for at in range(step // 2, 20 * step, step)])
    with pytest.raises(InputError, match=f"16 of the 20 marks in a.mine lie past the end.*{FS} Hz"):
        read(tmp_path, header)
    write_marks(tmp_path / "a.hea", "mine", [(at, "N") for at in range(step // 2, 5 * step, step)])
    labels, warnings = read(tmp_path, header)
    assert (len(labels.beats), warnings) == (4, ["a.mine: 1 annotations outside the signal were dropped."])


def test_beats_that_end_early_suggest_a_lower_sampling_rate(tmp_path):
    (tmp_path / "a.csv").write_text("sample,label\n" + "".join(f"{at * 100},N\n" for at in range(1, 300)))
    files = match_files([tmp_path / "a.csv"], RECORDINGS).by_recording[1]
    _, warnings = read_predictions(files, SOURCE, replace(LEAD, length=300 * FS))
    assert f"recording's {FS} Hz" in warnings[-1]


def test_classes_that_are_numbers_get_the_names_to_use(tmp_path):
    with pytest.raises(InputError, match="Label beats as N, A or V"):
        read(tmp_path, {"a.csv": "sample,label\n180,0\n540,1\n"})
