import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats.labels.recording_table import read_recording_table
from inference.formats.record_tables import key_of_cell, keys_of_name
from inference.labels.custom_sets import Kind

NAMES = ("A00001", "A00002", "A00003")
KEYS = {key for name in NAMES for key in keys_of_name(name)}


def cells_of(text):
    table = read_recording_table(text, KEYS)
    return [table.row_of(keys_of_name(name)) for name in NAMES]


@given(
    cells=st.lists(
        st.sampled_from(["N", "~", "", "Sinus, slow", "a; b", 'é "x"']), min_size=3, max_size=3
    ).filter(any),
    separator=st.sampled_from(",;\t"),
    ending=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    heading=st.sampled_from([None, "record", "File name", "ecg_id"]),
    name=st.sampled_from(["{}", "{}.hea", "training/{}"]),
)
def test_a_table_reads_the_same_however_it_was_saved(cells, separator, ending, quoting, heading, name):
    writer = csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([[heading, "label"]] * bool(heading))
    writer.writerows([name.format(record), cell] for record, cell in zip(NAMES, cells, strict=True))
    assert cells_of(text.getvalue()) == [{"label": cell} for cell in cells]


@given(st.text('A012,;"\n\r\t |=record', max_size=40))
def test_any_text_is_read_or_refused_with_a_reason(text):
    try:
        table = read_recording_table(text, KEYS)
        sets = table.sets_for([])
    except InputError as error:
        is_sound = "table" in str(error) or "row for" in str(error)
    else:
        is_sound = {each.name for each in sets} <= set(table.columns)
    assert is_sound


@pytest.mark.parametrize(
    ("cells", "kind", "labels"),
    [
        (
            ["Sinus rhythm", "Sinus tachycardia", "AF"],
            Kind.CHOICE,
            ["AF", "Sinus rhythm", "Sinus tachycardia"],
        ),
        (["NORM SR", "NORM", "AFIB"], Kind.CHOICES, ["AFIB", "NORM", "SR"]),
        (["AF|Long QT", "none", "af"], Kind.CHOICES, ["AF", "Long QT"]),
        (["1.0", "0", "1"], Kind.CHOICE, ["0", "1"]),
        (["x" * 61, "a", "b"], Kind.TEXT, []),
    ],
)
def test_a_columns_cells_decide_its_kind(cells, kind, labels):
    text = "\n".join(["record,finding", *map(",".join, zip(NAMES, cells, strict=True))])
    (found,) = read_recording_table(text, KEYS).sets_for([])
    assert (found.kind, [label.name for label in found.labels]) == (kind, labels)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("A00001\nA00002", "one of labels"),
        ("A00001,N\nA00001,A", "rows for A00001 that disagree"),
        ("record,a,A\nA00001,x,y", "two columns named"),
        ("record,a\nA00002,x\nA00001,sinus, slow", "more cells than"),
    ],
)
def test_an_ambiguous_table_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        cells_of(text)


@pytest.mark.parametrize(
    "text",
    ["Reference labels,\n,\nA00001,N\nA00002,A", "N,A00001\nA,A00002", "label,Strip\nN,A00001\nA,A00002"],
)
def test_title_rows_and_the_order_of_columns_do_not_matter(text):
    assert cells_of(text) == [{"label": "N"}, {"label": "A"}, None]


@pytest.mark.parametrize(("cell", "key"), [("100.0", "100"), ("1.030e+02", "103"), ("1.23E+05", "1.23e+05")])
def test_a_number_names_its_record_unless_digits_were_lost(cell, key):
    assert key_of_cell(cell) == key
