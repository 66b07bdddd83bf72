"""What the shipped weights make of signals whose labels are known exactly."""

from dataclasses import replace

import numpy as np
import pytest

from inference import ranges
from inference.analysis.bounds import propose_bounds
from inference.analysis.pipeline import analyze_range, propose_waves
from inference.architectures.unet.consensus import agreed_leads
from inference.formats import open_source
from inference.labels.schema import NOWHERE, Labels, Rhythm, new_beats
from inference.recipes import Task
from inference.versions import choose_versions
from tests.inference.drawn import drawn_example

FS = 250


@pytest.fixture(scope="module")
def unet():
    return choose_versions(["waves=unet"])[Task.WAVES]


@pytest.fixture
def example():
    return drawn_example(seconds=90, fs=FS, af=(60, 90))


def analysed(unet, signal, second=None):
    labels = analyze_range(signal, FS, {Task.WAVES: unet}, (0, len(signal)), second=second)
    return labels.beats, [(s.start, s.stop) for s in labels.spans if s.rhythm == Rhythm.UNREADABLE]


def noise(kind, seconds):
    white = np.random.default_rng(1).normal(size=seconds * FS)
    return {
        "hiss": 0.5 * white,
        "movement": np.convolve(white, np.hanning(25), mode="same") / 3,
        "hum": np.sin(2 * np.pi * 50 * np.arange(seconds * FS) / FS) + 0.01 * white,
        "clipping": np.clip(np.convolve(white, np.hanning(60), mode="same") * 5, -2, 2),
        "last bit": np.round(0.4 * white) / 200,
        "lead-off": np.zeros(seconds * FS),
    }[kind]


def assert_at_their_r(found, truth):
    """A wide QRS has no sharp peak to agree on."""
    assert len(found) == len(truth)
    assert np.all(
        np.abs(found["sample"] - truth["sample"]) <= np.where(truth["symbol"] == "V", 0.05, 0.012) * FS
    )


def test_drawn_beats_get_their_waves(unet, example):
    beats, unreadable = analysed(unet, example.signal)
    truth = example.labels.beats
    assert unreadable == []
    assert_at_their_r(beats, truth)
    normal = truth["symbol"] == "N"
    for mark in ("qrs_onset", "t_end"):
        assert np.mean(np.abs(beats[mark] - truth[mark])[normal] <= 0.03 * FS) > 0.95
    assert np.median(beats["t_peak"] - beats["sample"]) == pytest.approx(0.25 * FS, abs=0.012 * FS)


@pytest.mark.parametrize("kind", ["hiss", "movement", "hum", "clipping", "last bit", "lead-off"])
def test_lost_signal_is_unreadable_and_has_no_beats(unet, example, kind):
    example.signal[20 * FS : 50 * FS] = noise(kind, 30)
    beats, unreadable = analysed(unet, example.signal)
    assert ranges.total(ranges.clip(unreadable, 20 * FS, 50 * FS)) > 26 * FS
    assert not ranges.contains([(21 * FS, 49 * FS)], beats["sample"]).any()
    outside = [(0, 19 * FS), (51 * FS, 90 * FS)]
    assert_at_their_r(*(b[ranges.contains(outside, b["sample"])] for b in (beats, example.labels.beats)))


def test_a_pause_is_readable_and_has_no_beats(unet, example):
    r = example.labels.beats["sample"]
    start, stop = r[18] + FS // 2, r[25] - FS // 4
    example.signal[start:stop] = np.random.default_rng(0).normal(0, 0.005, stop - start)
    beats, unreadable = analysed(unet, example.signal)
    assert unreadable == []
    assert_at_their_r(beats, np.delete(example.labels.beats, np.s_[19:25]))


@pytest.mark.parametrize("kind", ["hiss", "movement", "lead-off"])
def test_a_useless_second_lead_does_no_harm(unet, example, kind):
    alone, _ = analysed(unet, example.signal)
    beats, _ = analysed(unet, example.signal, noise(kind, 90))
    assert beats["sample"].tolist() == alone["sample"].tolist()
    assert np.mean(np.abs(beats["t_end"] - alone["t_end"]) <= 0.008 * FS) > 0.95


def test_one_added_beat_gets_the_waves_that_analysis_gives_it(unet, example):
    found = analysed(unet, example.signal)[0][40]
    (added,) = propose_waves(example.signal, FS, new_beats([found["sample"] + 3]), unet)
    assert added["sample"] == found["sample"] + 3
    for mark in ("qrs_onset", "t_peak", "t_end"):
        assert added[mark] == pytest.approx(found[mark], abs=1)


def test_drawn_beats_get_their_p_waves_except_in_af(unet, example):
    beats, _ = analysed(unet, example.signal)
    bounds = propose_bounds(example.signal, FS, Labels(beats), unet)
    sinus = (example.labels.beats["symbol"] == "N") & (beats["sample"] < 60 * FS)
    for mark, after_ms in (("p_onset", -210), ("p_peak", -160), ("p_end", -110), ("qrs_end", 50)):
        assert np.mean(np.abs((bounds[mark] - beats["sample"])[sinus] * 1000 / FS - after_ms) <= 20) > 0.95
    assert np.mean(bounds["p_peak"][beats["sample"] > 61 * FS] == NOWHERE) > 0.9


@pytest.mark.parametrize(("fs", "hertz"), [(100, 60), (250, 50), (360, 60), (1000, 50)])
@pytest.mark.parametrize("decay_s", [0.004, 0.1])
def test_hum_and_pops_with_no_heart_are_unreadable(unet, fs, hertz, decay_s):
    rng, time = np.random.default_rng(fs), np.arange(30 * fs) / fs
    signal = rng.uniform(0.5, 1.2, 30)[time.astype(int)] * np.sin(2 * np.pi * hertz * time)
    for at in rng.integers(0, len(time), 20):
        signal[at:] += rng.normal() * np.exp(-time[: len(time) - at] / decay_s)
    labels = analyze_range(signal, fs, {Task.WAVES: unet}, (0, len(signal)))
    assert len(labels.beats) == 0
    assert labels.ranges_of(Rhythm.UNREADABLE) == ((0, len(signal)),)


@pytest.mark.parametrize("p_mv", [0, 0.12])
def test_asystole_gets_no_beats_from_its_noise_or_its_p_waves(unet, example, p_mv):
    time = np.arange(40 * FS) / FS
    p_waves = p_mv * np.exp(-0.5 * ((time % 0.8 - 0.4) / 0.022) ** 2)
    stop = example.labels.beats["sample"][40] + FS // 2
    signal = np.append(example.signal[:stop], p_waves + np.random.default_rng(0).normal(0, 0.005, len(time)))
    assert_at_their_r(analysed(unet, signal)[0], example.labels.beats[:41])


def test_a_t_wave_at_the_start_of_a_strip_is_not_a_beat(unet, example):
    r = example.labels.beats["sample"]
    for start in r[[14, 31]].repeat(3) + np.tile([15, 30, 45], 2):
        beats, _ = analysed(unet, example.signal[start : start + 10 * FS])
        assert start + beats["sample"][0] == pytest.approx(r[r > start][0], abs=1)


@pytest.mark.reference
def test_each_r_of_a_bundle_branch_block_lies_on_its_peak(unet, shared):
    lead = open_source(shared / "imports/r_off_peak.hea").leads[0]
    r = analyze_range(lead, lead.fs, {Task.WAVES: unet}, (0, len(lead))).beats["sample"]
    assert len(r) == 45
    assert [lead[at - 18 : at + 19].argmax() for at in r] == pytest.approx([18] * 45, abs=1)


def test_the_leads_of_a_strip_lend_their_marks_to_one_that_hides_them(unet):
    lead = drawn_example(seconds=10, fs=FS)
    noisy = replace(lead, signal=lead.signal + 0.15 * noise("hiss", 10))
    leads, truth = [noisy, *[lead] * 3], lead.labels.beats
    (labelled,) = agreed_leads(leads, [0], unet.model, has_no_p=False)
    assert labelled.model_labelled
    assert labelled.signal is noisy.signal
    assert labelled.labels.beats["t_end"][:-1] == pytest.approx(truth["t_end"][:-1], abs=0.03 * FS)
    assert np.mean(labelled.bounds["p_peak"] != NOWHERE) > 0.8
    (in_af,) = agreed_leads(leads, [0], unet.model, has_no_p=True)
    assert set(in_af.bounds["p_peak"]) == {NOWHERE}
    other_heart = replace(lead, signal=np.roll(lead.signal, FS // 3))
    assert agreed_leads([lead, other_heart], [0], unet.model, has_no_p=False) == []
