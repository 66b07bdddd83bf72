"""The export for QT studies: a row for each beat with approved waves, and a summary for each recording."""

from collections.abc import Iterator, Sequence

import numpy as np

from inference.exports.csv_files import as_text
from inference.exports.released import ReleasedRecording
from inference.exports.tables import ORIGIN_NAMES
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


def beat_rows(
    record: ReleasedRecording, gaps: Ranges, readers: Sequence[tuple[int, str]]
) -> Iterator[Sequence[object]]:
    """Make a row for each beat.

    `readers` gives, in order, the sample from which each reader marked the waves.
    """
    labels, fs = record.labels, record.measuring_lead.fs
    figures, usable = qt_intervals(labels, fs, gaps)
    firsts, names = [first for first, _ in readers], [as_text(name) for _, name in readers]
    classes = beat_classes(labels.beats)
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
        )


def summary_row(record: ReleasedRecording, gaps: Ranges) -> Sequence[object]:
    qtc = summarize(record.labels, record.measuring_lead.fs, gaps=gaps)["qtc"]
    return (
        *(as_text(record.subject), record.name, as_text(record.lead)),
        *(qtc[name] for name in ("beats", "qt_ms", "bazett_ms", "fridericia_ms")),
        *qtc["t_ends"].values(),
        qtc["qtc_beats"],
    )
