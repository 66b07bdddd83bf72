from labeling.editing import viewings
from tests.study import SEGMENT


def test_waves_are_seen_only_on_the_measuring_lead_and_beats_on_any(study, recording):
    proposal = study.open(recording, 0).proposal
    sights = [
        viewings.ViewedRange(0, SEGMENT, None, proposal, on_measuring_lead=False),
        viewings.ViewedRange(0, SEGMENT // 2, None, proposal),
    ]
    viewings.record(recording=recording, user=study.annotator, sights=sights)
    study.submit(recording, 0, 1)
    beats = study.open(recording, 0).beats
    assert (beats["seen"].tolist(), beats["waves_seen"].tolist()) == ([True] * 10, [True] * 5 + [False] * 5)
