import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from inference.formats import open_source
from inference.formats.headers import person_key
from inference.formats.identity import holds_identity, without_identity
from tests.inference.formats import written

ZELDA = ("MCH-0234567", "F", "02-AUG-1951", "Quixote_Zelda")


@pytest.mark.parametrize(
    ("identity", "name"),
    [
        (ZELDA, "Quixote_Zelda_19510802"),
        (ZELDA, "zquixote"),
        (ZELDA, "ecgZELDA2"),
        (ZELDA, "holter 02.08.1951"),
        (ZELDA, "8-2-51"),
        (ZELDA, "02aug1951"),
        (ZELDA, "234567_day1"),
        (("Jan 1, 1990",), "ecg_1990-01-01"),
        (("19510802",), "02081951"),
        (("3 déc. 1990",), "19901203"),
        (("Müller",), "Mueller_1"),
        (("Muller",), "Mu\u0308ller"),
        (("Mueller_Juergen",), "Müller_Jürgen"),
        (("Muller_Jurgen",), "Mueller_Juergen"),
        (("Soren_Kjaer",), "Søren"),
        (("Aase",), "Åse"),
        (("Lukasz_Nowak",), "Łukasz"),
        (("Li^Wei",), "LiWei"),
        (("王^伟",), "王伟心电图"),
        (("Иванов Пётр",), "ЭКГ иванов"),
    ],
)
def test_a_file_name_holds_an_identity_however_it_is_spelt(identity, name):
    assert holds_identity(name, identity)


@pytest.mark.parametrize(
    ("identity", "name"),
    [
        (ZELDA, "ecg_2025-08-02"),
        (ZELDA, "study_1951"),
        (ZELDA, "august_visit"),
        (("X", "X", "X", "Anonymous"), "x_anonymous"),
        (("Test Patient", "ECG"), "test_ecg"),
        (("S12",), "S12"),
        (("Li^Wei",), "light_weight"),
        (("2025-0417",), "ecg_2025-06-01"),
    ],
)
def test_common_words_and_counters_are_no_identity(identity, name):
    assert not holds_identity(name, identity)


def test_a_note_loses_whole_words_only():
    identity = ("Brady", "02-AUG-1951")
    assert without_identity("Brady, born 2.8.1951: bradycardia", identity) == "***, born ***: bradycardia"


@settings(derandomize=True)
@given(st.text(max_size=30), st.text("aÉß王 -./^0129(", max_size=20))
def test_any_header_and_text_can_be_compared(text, field):
    cleaned = without_identity(f"{text} Zelda", (field, text, "Zelda"))
    assert not cleaned.endswith("Zelda")


@pytest.mark.parametrize(
    "line",
    [
        "Sex,F",
        "Patient age,45",
        "Study name,Alpha",
        "Date of birth,1950-01-01",
        "Name,",
        "Name,Value",
        "Name,Age",
    ],
)
def test_a_line_that_different_people_share_does_not_make_them_one_person(tmp_path, line):
    rows = [f"{at / 250},{value}" for at, value in enumerate(written.beating(250))]
    assert not open_source(written.text(tmp_path / "a.csv", line, "", "time (s),ECG (uV)", *rows)).person


@pytest.mark.parametrize(
    "lines",
    [
        ["Name,Zelda Quixote", "Date of birth,18842"],
        ["Name;Date of birth", "Quixote, Zelda;02.08.1951"],
        ["Patient,Zelda Quixote,DOB,8/2/1951"],
    ],
)
def test_the_lines_above_a_table_give_an_identity_in_any_layout(tmp_path, lines):
    rows = [f"{at / 250},{value}" for at, value in enumerate(written.beating(250))]
    source = open_source(written.text(tmp_path / "a.csv", *lines, "", "time (s),ECG (uV)", *rows))
    assert [holds_identity(name, source.identity) for name in ("quixote", "19510802", "date")] == [1, 1, 0]


def test_structs_json_and_sheets_give_an_identity_too(tmp_path):
    microvolts = written.beating(250).tolist()
    patient = {"name": "Zelda Quixote"}
    savemat(tmp_path / "a.mat", {"ecg": microvolts, "fs": 250, "patient": patient})
    (tmp_path / "a.json").write_text(json.dumps({"ecg": microvolts, "fs": 250, "patient": patient}))
    rows = [[at / 250, value] for at, value in enumerate(microvolts)]
    written.workbook(tmp_path / "a.xlsx", [["Patient name", "Zelda Quixote"], [], ["time (s)", "ECG"], *rows])
    for name in ("a.mat", "a.json", "a.xlsx"):
        assert holds_identity("quixote", open_source(tmp_path / name).identity), name


@pytest.mark.parametrize("name", ["Deidentified", "De-identified", "No_Name", "Doe^John", "REDACTED", "N/A"])
def test_a_placeholder_for_a_name_does_not_make_two_files_one_person(name):
    assert person_key("X", name) == ""
    assert person_key("4711", name) == person_key("4711") != ""
