import numpy as np
import pytest

from inference import ranges
from inference.architectures.beatnet import af_probability, rhythms
from inference.architectures.beatnet.features import describe
from inference.architectures.beatnet.shapes import FS, cut
from inference.architectures.beatnet.windows import WINDOW_BEATS, plan
from inference.evaluation.scoring import score
from inference.training import Recipe, train
from tests.inference.drawn import drawn_example


def episodes(*parts):
    logits = np.concatenate([np.full(beats, logit, dtype=np.float32) for beats, logit in parts])
    return ranges.runs(af_probability(logits) > 0.5)


def test_an_episode_has_its_edges_where_the_evidence_turns():
    assert episodes((50, -4), (20, 4), (50, -4)) == ((50, 70),)


def test_a_few_beats_neither_start_nor_break_an_episode_however_sure():
    assert episodes((50, -4), (10, 9), (50, -4)) == ()
    assert episodes((50, 4), (10, -9), (50, 4)) == ((0, 110),)


def test_a_short_strip_goes_by_its_whole_evidence():
    assert episodes((5, 1), (3, -1)) == ((0, 8),)
    assert episodes((3, 1), (5, -1)) == ()


@pytest.mark.parametrize("per_minute", [20, 75, 240])
def test_every_beat_is_decided_once_inside_its_window(per_minute):
    times_s = np.arange(5 * per_minute) * 60 / per_minute
    done = 0
    for first, length, decided in plan(times_s):
        assert first <= done < done + decided <= first + length <= first + WINDOW_BEATS
        done += decided
    assert done == len(times_s)


def test_a_beats_description_does_not_depend_on_gain_or_polarity():
    example = drawn_example(seconds=60, fs=FS)
    times_s = example.labels.beats["sample"] / FS
    upright, other = (
        describe(*(part[None] for part in cut(example.signal * gain, times_s))) for gain in (1, -300)
    )
    assert other == pytest.approx(upright, abs=0.02)


def test_invented_beats_come_in_order():
    rng = np.random.default_rng(0)
    for _ in range(200):
        script = rhythms.random_rhythm(rng, 64)
        assert len(script.classes) == 64
        assert np.all(np.diff(script.times_s) > 0)


def test_it_retrains_on_a_few_recordings_and_beats_the_majority_class(tmp_path):
    examples = [drawn_example(f"subject-{seed}", seconds=300, seed=seed) for seed in range(3)]
    version = train(Recipe("ectopy", "beatnet", epochs=8), examples[:2], [], tmp_path, name="own")
    figures = score(version, examples)
    assert figures["subjects"] == 1
    assert figures["f1"] > 80 > 35 > figures["majority_f1"]
