"""The shared examples of files as users bring them, and what each must read as."""

import csv

import pytest


def rows_of(shared, folder="uploads"):
    with (shared / folder / "expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= {"uploads": 32, "imports": 14}[folder]
    return [row | {"path": shared / folder / row["file"], "flags": row["flags"].split()} for row in rows]


def check(row, *, fs, seconds, range_mv, beats):
    assert fs == pytest.approx(float(row["fs"]), rel=0.001), row["file"]
    assert seconds == pytest.approx(float(row["seconds"]), abs=0.1), row["file"]
    assert range_mv == (pytest.approx(float(row["range_mv"]), rel=0.03) if row["range_mv"] else None), row[
        "file"
    ]
    assert not row["beats"] or abs(beats - int(row["beats"])) <= 1, row["file"]
