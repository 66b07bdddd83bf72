from datetime import datetime, time, timedelta

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from inference.formats import Lead, read_labels
from inference.formats.tables.parquet import python_values
from tests.inference.formats import written


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (pa.timestamp("ns"), datetime(1970, 1, 1, 0, 0, 1, 2777)),
        (pa.duration("ns"), timedelta(seconds=1, microseconds=2777)),
        (pa.time64("ns"), time(0, 0, 1, 2777)),
    ],
)
def test_times_in_nanoseconds_become_types_that_need_no_pandas(kind, expected):
    value, missing = python_values(pa.array([1_002_777_778, None], kind))
    assert (type(value), value, missing) == (type(expected), expected, None)


def test_labels_at_durations_are_placed_past_the_first_day(tmp_path):
    record = written.text(tmp_path / "r.csv", *map(str, range(300)))
    times = pa.array([1_020_000_001, 86_402 * 10**9], pa.duration("ns"))
    parquet.write_table(pa.table({"time": times, "label": ["N", "V"]}), tmp_path / "r.beats.parquet")
    lead = Lead(name="II", fs=50, length=50 * 90_000, gain=1, fetch=lambda a, b: np.zeros(b - a, np.int32))
    labels, _ = read_labels(record, "beats.parquet", lead)
    assert labels.beats["sample"].tolist() == [51, 50 * 86_402]
