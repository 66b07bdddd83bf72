"""Very long lines are read, or refused, without holding an object for every value."""

import json
import random
import tracemalloc

import numpy as np
import pytest

from inference.errors import InputError
from inference.formats import open_source, read_labels
from inference.formats.json_files import values_in
from inference.formats.tables.text_table import text_table
from inference.formats.text import open_text
from tests.inference.formats import written

MICROVOLTS = np.tile(written.beating(250), 100)[:400_000].astype(int)


def peak_of(action):
    """The result, and the most memory that Python and NumPy held for it, in bytes."""
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def microvolts_of(lead):
    return np.rint(1000 * lead[:]).astype(int).tolist()


def test_looking_at_a_long_line_takes_less_memory_than_the_line(tmp_path):
    path = written.text(tmp_path / "r.csv", ",".join([",".join(map(str, MICROVOLTS))] * 8))
    table, peak = peak_of(lambda: text_table(path.name, lambda: open_text(path)))
    assert table.columns[0].head.tolist() == MICROVOLTS[:4000].tolist()
    assert peak < path.stat().st_size


@pytest.mark.parametrize("seed", range(10))
def test_leads_on_long_lines_are_read_as_they_were_written(tmp_path, seed):
    chance = random.Random(seed)
    leads = {name: MICROVOLTS[at : at + 20_000] for at, name in enumerate(["I", "II"][: 1 + seed % 2])}
    forms = [(",", '"{},0"'), (";", "{},0"), ("\t", "{}"), (" ", "{}.0"), (",", '"{}"')]
    separator, number = forms[seed // 2]
    lines = [separator.join([name, *map(number.format, values)]) for name, values in leads.items()]
    end, encoding = chance.choice(["\n", "\r\n", "\r"]), chance.choice(["utf-8", "utf-8-sig", "utf-16"])
    (tmp_path / "r.csv").write_bytes((end.join(lines) + chance.choice(["", end])).encode(encoding))
    source = open_source(tmp_path / "r.csv", fs=250, unit="uV")
    assert {lead.name: microvolts_of(lead) for lead in source.leads} == {
        name: values.tolist() for name, values in leads.items()
    }


def test_a_json_list_of_samples_takes_a_pointer_for_each(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps({"samples": (MICROVOLTS / 1000).tolist()}))
    (value,) = values_in(tmp_path / "r.json")
    assert value["samples"] == (MICROVOLTS / 1000).tolist()
    assert len(set(map(id, value["samples"]))) == len(set(MICROVOLTS.tolist()))


def test_a_table_of_labels_without_line_ends_is_refused_unread(tmp_path):
    record = written.text(tmp_path / "r.csv", *map(str, MICROVOLTS[:3000]))
    written.text(tmp_path / "r.beats.csv", "sample,label", "100,N", "300,N", "500,N," * 1_000_000)
    lead = open_source(record, fs=250, unit="uV").lead()
    with pytest.raises(InputError, match=r"Line 4 of r\.beats\.csv has over 262,144 characters"):
        read_labels(record, "beats.csv", lead)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("r.json", '{"samples": [' + "[]," * 5_000_000 + "[]]}", "millions of lists"),
        ("r.xml", "<AnnotatedECG>" + "<a/>" * 1_100_000 + "</AnnotatedECG>", "over a million XML tags"),
    ],
    ids=["json", "aecg"],
)
def test_millions_of_empty_parts_are_refused_unparsed(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        open_source(tmp_path / name)
