"""Why labelled ECG ends up in none of a release's windows."""

import numpy as np

from inference import ranges
from inference.curation.selection import Selection
from inference.curation.windows import Candidates, Windows, length_of
from inference.labels.schema import Labels, Rhythm
from inference.ranges import Ranges

# The reasons are tried in this order. Each second counts once, under the first reason that holds.
REASONS = {
    "no_rhythm": "has approved beats but no approved rhythm",
    "no_beats": "has an approved rhythm but no approved beats",
    "unreadable": "is unreadable",
    "gaps": "lies in gaps of the signal",
    "too_short": "is too short for a whole window before the rhythm changes or the labels stop",
    "class": "is of a class that you have not chosen",
    "heart_rate": "is outside the chosen heart rates",
    "unseen_beats": "has too few beats that a person saw",
    "q_beats": "has too many Q beats",
    "balancing": "is dropped by balancing, or by the limit for each subject",
}


def seconds_left_out(
    labels: Labels, laid: Candidates, fs: float, selection: Selection, gaps: Ranges = ()
) -> dict[str, float]:
    """Return the labelled seconds that no window holds, under each of `REASONS` except balancing."""
    with_rhythm = ranges.union((span.start, span.stop) for span in labels.spans)
    no_rhythm = ranges.without(labels.covered, with_rhythm)
    with_both = ranges.without(labels.covered, no_rhythm)
    readable = ranges.without(with_both, labels.ranges_of(Rhythm.UNREADABLE))
    remaining = {
        "no_rhythm": ranges.total(with_rhythm) / fs,
        "no_beats": ranges.total(with_both) / fs,
        "unreadable": ranges.total(readable) / fs,
        "gaps": ranges.total(ranges.without(readable, gaps)) / fs,
    }
    windows, conditions = laid
    kept = np.ones(len(windows), dtype=bool)
    remaining["too_short"] = seconds_in(windows, fs, selection)
    for reason, passes in conditions.items():
        kept &= passes
        remaining[reason] = seconds_in(windows[kept], fs, selection)
    labelled_s = (ranges.total(with_rhythm) + ranges.total(no_rhythm)) / fs
    return dict(zip(remaining, (-np.diff([labelled_s, *remaining.values()])).tolist(), strict=True))


def seconds_in(windows: Windows, fs: float, selection: Selection) -> float:
    """Return the seconds that the windows cover, counting overlaps once."""
    size = length_of(selection, fs)
    steps = np.diff(np.sort(windows["start"]), prepend=-size)
    return float(np.minimum(steps, size).sum() / fs)
