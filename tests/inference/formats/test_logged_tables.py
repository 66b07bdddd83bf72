"""What loggers and short number formats do to a table's times."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats import open_source
from inference.formats.source import survey
from inference.formats.tables.repeats import RepeatedRows
from tests.inference.formats.test_tables import MICROVOLTS, is_the_ecg
from tests.inference.formats.written import beating, text


@pytest.mark.parametrize(("size", "late"), [(1, 0), (10, 0), (73, 0), (73, 2), (250, 0)])
def test_a_packet_that_was_logged_twice_counts_once(tmp_path, size, late):
    rows = [f"{n / 250:.3f},{value}" for n, value in enumerate(MICROVOLTS)]
    rows[500 + size * (1 + late) : 500 + size * (1 + late)] = rows[500 : 500 + size]
    source = open_source(text(tmp_path / "r.csv", "time (s),ECG (uV)", *rows))
    assert is_the_ecg(source)
    assert source.warnings == (f"r.csv repeats {size} of its rows, times and all. The copies were left out.",)


@pytest.mark.parametrize("late", [0, 1])
def test_so_does_a_packet_whose_rows_share_one_time(tmp_path, late):
    rows = [f"{n // 25 / 10:.1f},{value}" for n, value in enumerate(MICROVOLTS)]
    rows[525 + 25 * late : 525 + 25 * late] = rows[500:525]
    assert is_the_ecg(open_source(text(tmp_path / "r.csv", "time (s),ECG (uV)", *rows)))


@given(st.integers(2, 80), st.integers(0, 300), st.lists(st.integers(0, 500), max_size=3))
def test_a_copy_is_found_wherever_the_blocks_end(size, start, cuts):
    order = np.r_[: start + size, start:400]
    blocks = ([MICROVOLTS[part] * 1.0, part / 250] for part in np.split(order, sorted(cuts)))
    kept = [block[-1] for block in RepeatedRows().left_out_of(blocks)]
    assert np.array_equal(np.concatenate(kept), np.arange(400) / 250)


def test_rows_with_equal_rounded_times_and_values_are_kept(tmp_path):
    values = MICROVOLTS // 50 * 50
    rows = (f"{n / 250:.2f},{value}" for n, value in enumerate(values))
    assert is_the_ecg(open_source(text(tmp_path / "r.csv", "time (s),ECG (uV)", *rows)), values=values)


@pytest.mark.parametrize(("fs", "start"), [(360, 70), (250, 970), (1000, 70), (128, 970), (360, 9970)])
def test_times_of_five_digits_keep_their_rate_and_only_their_true_gap(tmp_path, fs, start):
    values, gap = beating(fs, 50), (10 * fs, 13 * fs)
    rows = (f"{start + n / fs:.5g},{value}" for n, value in enumerate(values) if not gap[0] <= n < gap[1])
    lead = open_source(text(tmp_path / "r.csv", "time (s),ECG (uV)", *rows)).lead()
    gaps = survey(lead).gaps
    assert (lead.fs, lead.length) == (pytest.approx(fs, rel=1e-5), pytest.approx(len(values), abs=1))
    # The true gap is known only as finely as the times around it.
    assert (gaps[0][0], gaps[-1][1]) == pytest.approx(gap, abs=fs * 10.0 ** (len(str(start)) - 5))


def test_a_table_of_impossible_values_is_refused(tmp_path):
    rows = (f"{n / 250},{('inf', '1e308', '-1e308')[n % 3]}" for n in range(1500))
    with pytest.raises(InputError, match="no samples"):
        open_source(text(tmp_path / "r.csv", "time (s),ECG (mV)", *rows))
