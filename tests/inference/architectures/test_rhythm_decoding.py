import numpy as np
import pytest

from inference.architectures.rhythm_classes import RhythmClass
from inference.architectures.rhythm_decoding import named_rhythms
from inference.labels.schema import new_beats
from inference.signal.chunks import Chunk

FS, SECONDS = 100, 30


def named(rhythm, chance, *, bpm=75, leads=1, in_af=False):
    signal = np.zeros(FS * SECONDS)
    chunk = Chunk.read(signal, FS, 0, len(signal), second=signal if leads == 2 else None)
    chunk.beats = new_beats(np.arange(0, len(signal), 60 * FS // bpm))
    chunk.af = ((0, len(signal)),) if in_af else ()
    chances = np.zeros((SECONDS, len(RhythmClass)), np.float32)
    chances[:, RhythmClass.AF if in_af else RhythmClass.SINUS], chances[:, rhythm] = 1 - chance, chance
    return [span.text for span in named_rhythms(chunk, chances, 1)]


@pytest.mark.parametrize(
    ("chance", "setting", "expected"),
    [
        (0.6, {"bpm": 150}, ["(AFL"]),
        (0.6, {"bpm": 150, "in_af": True}, []),
        (0.6, {}, []),
        (0.9, {}, ["(AFL"]),
        (0.9, {"in_af": True}, ["(AFL"]),
        (0.6, {"leads": 2}, ["(AFL"]),
    ],
)
def test_doubtful_flutter_on_one_lead_needs_a_fast_rate_and_no_af(chance, setting, expected):
    assert named(RhythmClass.FLUTTER, chance, **setting) == expected
