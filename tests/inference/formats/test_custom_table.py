import pytest

from inference.errors import InputError
from inference.formats.labels.custom_table import read_custom_table


def read(tmp_path, stop):
    rows = ["set;kind;scope;label;start;stop;lead;text", " ", f"Noise; spans; segment; '=Hum; 0; {stop};;"]
    (path := tmp_path / "r.custom.csv").write_text("\r\n".join(rows), encoding="utf-8-sig")
    return read_custom_table(path, 10_000)


@pytest.mark.parametrize("stop", ["7200", "7200.0", "7,200", "7.200", "7 200"])
def test_a_table_that_a_spreadsheet_saved_reads_the_same(tmp_path, stop):
    found = read(tmp_path, stop)
    assert ([mark.stop for mark in found.marks], found.sets[0].name_of(1)) == ([7200], "=Hum")


@pytest.mark.parametrize("stop", ["", "0", "7.5", "10001", "nan"])
def test_a_position_that_is_no_sample_of_the_recording_is_refused(tmp_path, stop):
    with pytest.raises(InputError, match="needs a start and a stop within 10,000"):
        read(tmp_path, stop)
