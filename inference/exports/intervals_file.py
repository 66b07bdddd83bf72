"""The export for QT studies: a row for each beat with approved waves, and a summary for each recording."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from inference.exports.csv_files import as_text
from inference.exports.released import ReleasedRecording
from inference.exports.tables import ORIGIN_NAMES
from inference.labels.optional_marks import P_END, P_ONSET, QRS_END, OptionalMark, intervals_ms
from inference.labels.schema import beat_classes, has_waves
from inference.ranges import Ranges
from inference.report.summary import T_END_ORIGINS, qt_intervals, summarize

BEAT_COLUMNS = (
    *("subject", "recording", "time_s", "lead", "reader", "origin", "class"),
    *("rr_ms", "qt_ms", "qtcb_ms", "qtcf_ms", "in_summary"),
)
SUMMARY_COLUMNS = (
    "subject",
    "recording",
    "lead",
    "beats",
    "qt_ms",
    "qtcb_ms",
    "qtcf_ms",
    *T_END_ORIGINS,
    "qtc_beats",
)


#: The marks that each further interval needs besides the QRS onset.
FURTHER_INTERVALS = {"pr_ms": {P_ONSET}, "p_ms": {P_ONSET, P_END}, "qrs_ms": {QRS_END}}


def further_columns(marks: Collection[OptionalMark]) -> list[str]:
    """Return the columns that both tables end with in a release that has these optional marks."""
    return [name for name, needed in FURTHER_INTERVALS.items() if needed <= set(marks)]


def _further_intervals(record: ReleasedRecording) -> list[NDArray[np.float64]]:
    measured = intervals_ms(record.labels.beats, record.measuring_lead.fs) if record.marks else {}
    return [measured[name] for name in further_columns(record.marks)]


def beat_rows(
    record: ReleasedRecording, gaps: Ranges, readers: Sequence[tuple[int, str]]
) -> Iterator[Sequence[object]]:
    """Make a row for each beat.

    `readers` gives, in order, the sample from which each reader marked the waves.
    """
    labels, fs = record.labels, record.measuring_lead.fs
    figures, usable = qt_intervals(labels, fs, gaps)
    firsts, names = [first for first, _ in readers], [as_text(name) for _, name in readers]
    classes, further = beat_classes(labels.beats), _further_intervals(record)
    for row in np.flatnonzero(has_waves(labels.beats)).tolist():
        beat = labels.beats[row]
        reader = names[max(int(np.searchsorted(firsts, beat["sample"], side="right")) - 1, 0)]
        yield (
            *(
                as_text(record.subject),
                record.name,
                f"{beat['sample'] / fs:.3f}",
                as_text(record.lead),
                reader,
            ),
            *(ORIGIN_NAMES[beat["t_origin"]], classes[row]),
            *("" if np.isnan(values[row]) else f"{values[row]:.1f}" for values in figures.values()),
            "true" if usable[row] else "false",
            *("" if np.isnan(values[row]) else f"{values[row]:.1f}" for values in further),
        )


def summary_row(record: ReleasedRecording, gaps: Ranges) -> Sequence[object]:
    qtc = summarize(record.labels, record.measuring_lead.fs, gaps=gaps)["qtc"]
    further = _further_intervals(record)
    usable = qt_intervals(record.labels, record.measuring_lead.fs, gaps)[1] if further else None
    known = [values[usable & np.isfinite(values)] for values in further]
    return (
        *(as_text(record.subject), record.name, as_text(record.lead)),
        *(qtc[name] for name in ("beats", "qt_ms", "bazett_ms", "fridericia_ms")),
        *qtc["t_ends"].values(),
        qtc["qtc_beats"],
        *(round(float(np.median(values)), 1) if len(values) else None for values in known),
    )
