import contextlib

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from wfdb.io.annotation import ann_label_table

from inference.errors import InputError
from inference.formats.wfdb.annotations import (
    CODES,
    MARK,
    SYMBOLS,
    new_marks,
    read_annotations,
    write_annotations,
)
from tests.inference.formats.records import marks_in

STANDARD = dict(zip(ann_label_table.label_store[1:], ann_label_table.symbol[1:], strict=True))


def rows(steps, texts, low=-128):
    mark = st.tuples(
        steps,
        st.sampled_from(sorted(STANDARD)),
        st.integers(low, 127),
        st.integers(0, 255),
        st.integers(low, 127),
        texts,
    )
    return st.lists(mark, min_size=1, max_size=12).map(accumulated)


def accumulated(marks):
    marks = np.array(marks, MARK)
    marks["sample"] = 1 + marks["sample"].cumsum()
    return marks


STEPS = st.sampled_from([0, 1, 300, 1023, 1024, 65_536, 10**8])
ASCII = st.text("(ABC xyz", max_size=7)


def test_symbols_have_the_codes_of_the_wfdb_package():
    assert {code: SYMBOLS[code] for code in STANDARD} == STANDARD


@given(rows(STEPS, ASCII), st.integers(0, 12))
def test_the_wfdb_package_reads_what_is_written(tmp_path_factory, marks, cut):
    path = tmp_path_factory.mktemp("marks") / "rec.pu0"
    write_annotations(path, [marks[:cut], marks[cut:]], 249.89)
    found = wfdb.rdann(str(path.with_suffix("")), "pu0")
    codes = [CODES[symbol] for symbol in found.symbol]
    read = zip(found.sample, codes, found.subtype, found.chan, found.num, found.aux_note, strict=True)
    assert (found.fs, list(read)) == (249.89, marks.tolist())


@given(rows(STEPS, ASCII, low=0))
def test_what_the_wfdb_package_writes_is_read(tmp_path_factory, marks):
    folder = tmp_path_factory.mktemp("marks")
    columns = {"subtype": marks["subtype"], "chan": marks["channel"], "num": marks["number"]}
    wfdb.wrann(
        "rec",
        "atr",
        marks["sample"].copy(),
        symbol=[STANDARD[code] for code in marks["code"]],
        aux_note=marks["text"].tolist(),
        fs=128,
        write_dir=str(folder),
        **{name: values.astype(int) for name, values in columns.items()},
    )
    found = read_annotations(folder / "rec.atr")
    assert (found.fs, found.marks.tolist()) == (128, marks.tolist())


@given(rows(st.integers(0, 2**33), st.text(st.characters(min_codepoint=1, codec="utf-8"), max_size=60)))
def test_any_text_and_any_distance_come_back(tmp_path_factory, marks):
    path = tmp_path_factory.mktemp("marks") / "my.rec.atr"
    write_annotations(path, [marks], 10_000)
    assert read_annotations(path).marks.tolist() == marks.tolist()


def test_a_long_text_is_cut_between_letters_and_spares_the_next_mark(tmp_path):
    write_annotations(tmp_path / "r.atr", [new_marks([5, 9], [22, 1], text=["心" * 200, ""])], 100)
    assert read_annotations(tmp_path / "r.atr").marks[["sample", "text"]].tolist() == [
        (5, "心" * 85),
        (9, ""),
    ]


def test_no_annotations_make_a_readable_file(tmp_path):
    write_annotations(tmp_path / "r.atr", [], 100)
    assert marks_in(tmp_path / "r.atr") == []
    assert len(read_annotations(tmp_path / "r.atr").marks) == 0


def test_an_opening_comment_that_hangs_the_wfdb_package_is_neither_read_nor_written(tmp_path):
    path = tmp_path / "r.atr"
    path.write_bytes(b"\x00\x58\x06\xfc## hi!\x07\x04\0\0")
    assert read_annotations(path).marks[["sample", "code"]].tolist() == [(7, 1)]
    write_annotations(path, [new_marks([0, 7], [22, 1], text=["## hi!", ""])], 100)
    assert b"hi!" not in path.read_bytes()


def test_marks_out_of_order_are_sorted_and_a_cut_file_warns(tmp_path):
    back_50 = b"\x00\xec\xff\xff\xce\xff"
    (tmp_path / "r.atr").write_bytes(b"\x64\x04" + back_50 + b"\x00\x14")
    found = read_annotations(tmp_path / "r.atr")
    assert found.marks[["sample", "code"]].tolist() == [(50, 5), (100, 1)]
    assert "cut short" in found.warnings[0]


@pytest.mark.parametrize(
    "content", [b"", b"sample,symbol\n10,N\n", "10 N\n".encode("utf-16"), bytes(99) + b"x"]
)
def test_other_content_is_refused(tmp_path, content):
    (tmp_path / "r.atr").write_bytes(content)
    with pytest.raises(InputError, match="not a WFDB annotation file"):
        read_annotations(tmp_path / "r.atr")


@given(st.lists(st.tuples(st.sampled_from([0, 1, 22, 45, 55, 59, 60, 61, 62, 63]), st.integers(0, 1023))))
def test_any_words_are_read_in_order_or_refused(tmp_path_factory, words):
    path = tmp_path_factory.mktemp("marks") / "r.atr"
    np.array([code << 10 | value for code, value in words], "<u2").tofile(path)
    with contextlib.suppress(InputError):
        assert (np.diff(read_annotations(path).marks["sample"]) >= 0).all()
