"""Maps drawn here, with known marks, are read back."""

import numpy as np
import pytest

from inference.architectures.unet.decoding import MapReader
from inference.architectures.unet.inputs import RATE
from inference.architectures.unet.model import BELL_WIDTHS, Map
from inference.labels.schema import NOWHERE
from inference.recipes import Recipe
from inference.signal.chunks import Chunk

FS, SECONDS = 1000, 30
TIME = np.arange(SECONDS * RATE) / RATE
R = np.arange(1, 29) + 0.003
SAMPLES = np.round(R * FS).astype(int)


def bells(kind, times, height=0.95):
    distances = (TIME - np.array(times)[:, None]) * RATE / BELL_WIDTHS[kind]
    return height * np.exp(-0.5 * distances**2).sum(axis=0)


def drawn(r=R, t_after=0.371):
    chances = np.zeros((len(Map), len(TIME)))
    for kind, after in ((Map.R, 0), (Map.ONSET, -0.042), (Map.T_PEAK, 0.28), (Map.T_END, t_after)):
        chances[kind] = bells(kind, r + after)
    return chances


class Drawn(MapReader):
    uses_second_lead = True

    def __init__(self, own, second=None):
        super().__init__(Recipe("waves", "drawn"))
        self.own, self.second = own, second
        live = np.random.default_rng(0).normal(size=SECONDS * FS)
        self.chunk = Chunk.read(live, FS, 0, len(live), second=None if second is None else live)

    def maps(self, chunk):
        chances = np.clip(self.own if chunk is self.chunk else self.second, 1e-5, 1 - 1e-5)
        return np.log(chances / (1 - chances)).astype(np.float32)

    def beats(self):
        return self.find_beats(self.chunk)

    def seconds_unreadable(self):
        return [(start / FS, stop / FS) for start, stop in self.find_unreadable(self.chunk)]


def noisy(start_s, stop_s):
    """The beats at both edges are lost too."""
    chances = drawn(R[(start_s > R) | (stop_s + 0.5 < R)])
    chances[Map.UNREADABLE, start_s * RATE : stop_s * RATE] = 0.99
    return chances


def test_marks_are_read_more_finely_than_the_maps_are_drawn():
    beats = Drawn(drawn()).beats()
    for mark, after_ms in (("sample", 0), ("qrs_onset", -42), ("t_peak", 280), ("t_end", 371)):
        assert beats[mark] == pytest.approx(SAMPLES + after_ms, abs=1)


def test_of_two_bells_too_close_the_stronger_is_the_beat():
    chances = drawn()
    chances[Map.R] += bells(Map.R, R - 0.15, 0.6)
    assert Drawn(chances).beats()["sample"] == pytest.approx(SAMPLES, abs=1)


def test_a_beat_s_confidence_is_the_share_of_a_bell_that_it_has():
    chances = drawn(R[:1])
    chances[Map.R] += bells(Map.R, [5], 0.6) + bells(Map.R, [9], 0.2)
    assert Drawn(chances).beats()["confidence"] == pytest.approx([0.95, 0.6], abs=0.01)


def test_a_t_end_with_a_rival_is_less_sure():
    chances = drawn()
    chances[Map.T_END] = bells(Map.T_END, R + 0.35, 0.7) + bells(Map.T_END, R + 0.5, 0.3)
    beats = Drawn(chances).beats()
    assert beats["t_end"] == pytest.approx(SAMPLES + 350, abs=4)
    assert beats["t_confidence"] == pytest.approx(0.7 * 0.95, abs=0.02)


def test_a_t_wave_that_the_next_beat_cuts_off_is_unmeasurable():
    beats = Drawn(drawn(np.array([5.0, 5.3]))).beats()
    assert beats["t_end"].tolist() == [NOWHERE, pytest.approx(5671, abs=6)]
    assert beats["t_peak"][0] == NOWHERE


def test_waves_at_a_given_r_stop_at_a_beat_that_was_not_given():
    reader = Drawn(drawn(np.array([5.0, 5.3, 7.0])))
    beats = reader.measure_waves(reader.chunk, np.array([5010, 6985]))
    assert beats["sample"].tolist() == [5010, 6985]
    assert beats["t_end"].tolist() == [NOWHERE, 7371]


def test_seconds_of_noise_are_unreadable_and_a_moment_is_not():
    assert Drawn(noisy(10, 15)).seconds_unreadable() == [(10, 15)]
    assert Drawn(noisy(10, 11)).seconds_unreadable() == []


def test_a_dip_in_the_noise_does_not_split_it():
    chances = noisy(10, 20)
    chances[Map.UNREADABLE, 14 * RATE : 16 * RATE] = 0.05
    assert Drawn(chances).seconds_unreadable() == [(10, 20)]


def test_noise_that_is_only_likely_must_last_longer():
    for stop_s, expected in [(13, []), (15, [(10, 15)])]:
        chances = noisy(10, stop_s)
        chances[Map.UNREADABLE] *= 0.7
        assert Drawn(chances).seconds_unreadable() == expected


def test_noise_with_clear_beats_in_it_is_readable():
    chances = drawn()
    chances[Map.UNREADABLE] = 0.99
    assert Drawn(chances).seconds_unreadable() == []


def test_a_second_lead_carries_the_beats_across_short_noise_only():
    reader = Drawn(noisy(10, 15), second=drawn())
    assert reader.beats()["sample"] == pytest.approx(SAMPLES, abs=8)
    assert reader.seconds_unreadable() == []
    assert Drawn(noisy(10, 25), second=drawn()).seconds_unreadable() == [(10, 25)]


def test_marks_stay_where_the_measuring_lead_clearly_puts_them():
    beats = Drawn(drawn(), second=drawn(R + 0.03, t_after=0.45)).beats()
    assert beats["sample"] == pytest.approx(SAMPLES, abs=1)
    assert beats["t_end"] == pytest.approx(SAMPLES + 371, abs=8)


def test_a_second_lead_full_of_doubt_adds_no_beats():
    second = np.zeros_like(drawn())
    second[Map.R] = bells(Map.R, R + 0.5, 0.5)
    assert len(Drawn(drawn(), second).beats()) == len(R)
