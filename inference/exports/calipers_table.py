"""The measurements of a release's resting ECGs, in its manifest and as a table that every export has."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from inference.exports.csv_files import as_text, write_rows
from inference.formats.wfdb.manifest import CALIPERS_TABLE
from inference.labels.measurements import MARKS, Calipers
from inference.labels.schema import Labels
from inference.ranges import Ranges
from inference.report.resting import FIGURES, resting_figures

POSITIONS = ("r_s", *(f"{mark}_ms" for mark in MARKS))
COLUMNS = (
    *("subject", "recording", "method", "lead", "origin", "seen", "left_out_leads", "left_out_beats_s"),
    *POSITIONS,
    *FIGURES,
)


def manifest_part(labels: Labels, fs: float, gaps: Ranges) -> dict[str, Any]:
    """Return `measurement` for a recording's entry, if it has one. Times hold at any rate of export."""
    if not (measurement := labels.measurement):
        return {}
    r_of = dict(zip(labels.beats["id"].tolist(), labels.beats["sample"].tolist(), strict=True))
    left_out = sorted(r_of[beat] for beat in measurement.left_out_beats if beat in r_of)
    described = {
        "method": measurement.method.value,
        "lead": measurement.lead,
        "origin": measurement.origin.name.lower(),
        "seen": measurement.seen,
        "left_out_leads": list(measurement.left_out_leads),
        "left_out_beats_s": [round(r / fs, 6) for r in left_out],
        "calipers": [_times(each, fs) for each in measurement.calipers],
    }
    return {"measurement": described | resting_figures(labels, fs, gaps)}


def write(manifest: Mapping[str, Any], out: Path) -> list[Path]:
    """Write a row for each set of calipers, if the release has any, and list the file."""
    rows = [
        [
            _cell((entry | entry["measurement"] | times | {"recording": entry["name"]})[name])
            for name in COLUMNS
        ]
        for entry in manifest["recordings"]
        for times in entry.get("measurement", {}).get("calipers", ())
    ]
    if rows:
        write_rows(out / CALIPERS_TABLE, COLUMNS, rows)
    return [out / CALIPERS_TABLE] if rows else []


def _times(calipers: Calipers, fs: float) -> dict[str, float | None]:
    marks = (getattr(calipers, mark) for mark in MARKS)
    r_s = None if calipers.r_sample is None else round(calipers.r_sample / fs, 6)
    times = [r_s, *(None if at is None else round(1000 * at / fs, 3) for at in marks)]
    return dict(zip(POSITIONS, times, strict=True))


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    return as_text(value) if isinstance(value, str) else value
