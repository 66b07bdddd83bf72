from datetime import date, time

import numpy as np
import pytest

from inference.exports import ReleasedRecording
from inference.formats import Source
from inference.formats.source import MISSING
from inference.labels.schema import Labels, Note, Origin, Rhythm, Span, new_beats
from tests.inference.formats.records import lead_of

NONE, PROPOSED, IMPORTED, EDITED, BULK = Origin


@pytest.fixture
def released():
    """Ten seconds at 100 Hz, of which six are approved, with one beat of each kind that a release holds."""
    integers = np.zeros(1000, int)
    integers[[0, 219, 220, 221]] = [-100, 30, 60, 30]
    integers[900:910] = MISSING
    leads = (lead_of(integers), lead_of(np.arange(250), "=ABP", 25, 10, unit="mmHg", baseline=-5))
    beats = new_beats(
        [100, 200, 300, 400, 800],
        symbol=list("LNVNA"),
        origin=[IMPORTED, PROPOSED, EDITED, BULK, PROPOSED],
        seen=[False, True, True, False, True],
        qrs_onset=[96, 196, 294, 396, 796],
        onset_origin=[IMPORTED, PROPOSED, PROPOSED, NONE, PROPOSED],
        t_peak=[122, -1, -1, 420, 820],
        t_end=[130, 231, -1, 430, 830],
        t_origin=[IMPORTED, EDITED, EDITED, NONE, EDITED],
        waves_seen=[False, True, True, False, True],
    )
    spans = (
        Span(0, 150, Rhythm.NSR, "(SBR", IMPORTED),
        Span(150, 250, Rhythm.AF, origin=PROPOSED),
        Span(250, 450, Rhythm.AF, origin=EDITED, seen=True),
        Span(450, 500, Rhythm.UNREADABLE, origin=EDITED, seen=True),
        Span(500, 600, Rhythm.OTHER, origin=EDITED, seen=True),
    )
    labels = Labels(beats, spans, ((0, 600),), (Note(250, '"', "=1+1", subtype=-1),))
    source = Source(name="Jane Roe", leads=leads, start_time=time(9, 30), start_date=date(2003, 1, 31))
    return ReleasedRecording("rec", "s1", "train", source, "II", labels, 200)
