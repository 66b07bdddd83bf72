import contextlib
import csv
import io
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from labeling.subjects.table import SubjectTable

TABLE = "record,subject,split\n100,José,train\n101,S2,test\n"


def answer(content, record="mitdb/100.hea"):
    found = SubjectTable(content).of(Path(record))
    return found.subject, found.split


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("cp1252"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", " , "),
        TABLE.replace("train", "ｔrain."),
        f"Our study\n\n{TABLE}\n,,\n",
        "Split,Notes,Record,Subject\nTraining,x,100.hea,José\n",
        "record,subject,split\nmitdb/100,José,train\nsvdb/100,S2,test\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert answer(content) == ("José", "train")


def test_a_database_column_tells_records_of_one_name_apart():
    table = "database,record,split\nludb,100,train\nmitdb,100,test\nmitdb,201,test\n"
    assert answer(table, "mitdb/100.hea") == ("", "test")
    assert answer(table, "ludb/100.hea") == ("", "train")
    assert answer(table, "upload/201.hea") == ("", "test")
    assert answer(table, "ludb/201.hea") == ("", "")
    with pytest.raises(InputError, match="rows for 100 that disagree"):
        answer(table, "upload/100.hea")


def test_an_unknown_split_keeps_the_record_out_of_training_with_a_warning():
    found = SubjectTable("record,split\n102,paced\n").of(Path("102.hea"))
    assert found.split == "unused"
    assert '"paced" is not train, validation or test' in found.warnings[0]


def test_a_record_without_a_row_is_its_own_subject_with_a_warning():
    found = SubjectTable(TABLE).of(Path("102.hea"))
    assert (found.subject, found.split) == ("", "")
    assert "no row for 102" in found.warnings[0]


def test_a_number_is_found_when_a_spreadsheet_has_dropped_its_zeros():
    assert answer("record,split\n7,test\n", "007.hea") == ("", "test")
    assert answer("record,split\n7,test\n007,train\n", "007.hea") == ("", "train")


@pytest.mark.parametrize("content", ["", "100,S1\n", "record\n100\n", "name,subject\n100,S1\n"])
def test_a_table_without_the_columns_says_which_it_needs(content):
    with pytest.raises(InputError, match="column record, and subject or split"):
        SubjectTable(content)


def test_a_table_that_names_no_record_is_refused():
    with pytest.raises(InputError, match="names no record"):
        SubjectTable("record,subject\n,S1\n")


@given(st.text("aé ,;\"'\t=", min_size=1, max_size=12).map(str.strip), st.sampled_from(",;\t"))
def test_any_subject_code_that_a_spreadsheet_writes_is_read_back(code, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["record", "subject"], ["100", code]])
    assert answer(text.getvalue()) == (" ".join(code.split()), "")


@given(st.sampled_from([b"", b"record,subject\n100,", b"\xff\xfe"]), st.binary(max_size=200))
def test_any_bytes_give_a_code_that_can_be_stored_or_a_message(start, rest):
    with contextlib.suppress(InputError):
        code, _ = answer(start + rest)
        assert len(code) <= 100
        assert b"\0" not in code.encode()
