import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inference
from inference.analysis import pipeline
from inference.analysis.pipeline import analyze, propose_waves
from inference.errors import InputError
from inference.labels.rules import check_beats
from inference.labels.schema import NOWHERE, Origin, Rhythm, new_beats
from inference.versions import choose_versions
from tests.inference.drawn import drawn_example, fixed_version

FS = 100
SIGNAL = np.sin(np.arange(10 * FS, dtype=np.float32))


def with_answers(beats, *, af=None, chances=(1, 0, 0), unreadable=(), signal=SIGNAL, **calibration):
    answers = {"waves": beats, "af": af or {0: 0.1}, "ectopy": chances}
    versions = {
        task: fixed_version(task, answer, unreadable=unreadable, calibration=calibration)
        for task, answer in answers.items()
    }
    return analyze(signal, FS, versions=versions)


def rhythms(labels):
    return [(span.start, span.stop, span.rhythm) for span in labels.spans]


class Watched:
    """A signal that notes the slices taken from it."""

    def __init__(self, values):
        self.values, self.reads = values, []

    def __len__(self):
        return len(self.values)

    def __getitem__(self, part):
        self.reads.append(part.stop - part.start)
        return self.values[part]


def test_af_rules_out_a_but_never_v():
    beats, af = new_beats([100, 600], confidence=1), {0: 0.1, 500: 0.9}
    assert list(with_answers(beats, af=af, chances=(0.1, 0.6, 0.3)).beats["symbol"]) == ["A", "N"]
    assert list(with_answers(beats, af=af, chances=(0.1, 0.2, 0.7)).beats["symbol"]) == ["V", "V"]


def test_spans_run_from_the_first_sample_to_the_last_with_their_mean_confidence():
    labels = with_answers(new_beats([100], confidence=1), af={100: 0.1, 200: 0.3, 400: 0.9, 700: 0.7})
    assert rhythms(labels) == [(0, 400, Rhythm.NSR), (400, 1000, Rhythm.AF)]
    assert [span.confidence for span in labels.spans] == pytest.approx([0.8, 0.8])
    assert labels.covered == ((0, 1000),)


def test_a_beats_confidence_is_that_it_is_there_and_of_its_class_then_calibrated():
    beats = new_beats([100], confidence=0.8)
    assert with_answers(beats, chances=(0.625, 0.375, 0)).beats["confidence"] == pytest.approx([0.5])
    odds_tripled = with_answers(beats, chances=(0.625, 0.375, 0), N=[1, np.log(3)])
    assert odds_tripled.beats["confidence"] == pytest.approx([0.75])


def test_unreadable_signal_has_no_beats_and_cuts_off_t_waves():
    beats = new_beats([100, 280, 400, 600], confidence=1, t_end=[140, 320, 440, 640], t_confidence=0.9)
    labels = with_answers(beats, unreadable=((300, 500),))
    assert list(labels.beats["sample"]) == [100, 280, 600]
    assert list(labels.beats["t_end"]) == [140, NOWHERE, 640]
    assert list(labels.beats["t_origin"]) == [Origin.PROPOSED] * 3
    assert rhythms(labels) == [(0, 300, Rhythm.NSR), (300, 500, Rhythm.UNREADABLE), (500, 1000, Rhythm.NSR)]


def test_a_gap_is_unreadable_but_one_lost_sample_is_not():
    signal = SIGNAL.copy()
    signal[100] = signal[300:500] = np.nan
    labels = with_answers(new_beats([100, 400, 600], confidence=1), signal=signal)
    assert list(labels.beats["sample"]) == [100, 600]
    assert [span[:2] for span in rhythms(labels) if span[2] == Rhythm.UNREADABLE] == [(300, 500)]


@given(
    st.lists(st.tuples(st.integers(-20, 1020), st.integers(-60, 20), st.integers(-20, 120), st.floats(0, 1)))
)
def test_whatever_a_model_says_the_labels_obey_the_rules(rows):
    r, onset, t_end, confidence = np.array(sorted(rows)).reshape(-1, 4).T
    said = new_beats(r, confidence=confidence, qrs_onset=r + onset, t_end=r + t_end, t_confidence=confidence)
    beats = with_answers(said).beats
    everything = np.ones(len(beats), dtype=bool)
    check_beats(beats, everything, everything, FS)
    for mark in ("sample", "qrs_onset", "t_end"):
        assert np.all((beats[mark] >= NOWHERE) & (beats[mark] < len(SIGNAL)))
    assert len(beats) >= np.any((r >= 0) & (r < len(SIGNAL)))


@pytest.mark.parametrize("models", [[], ["tcn"], ["baseline"]], ids=str)
def test_chunks_leave_no_seams(models, monkeypatch):
    signal = drawn_example(seconds=1500, fs=128, af=(550, 700)).signal
    # A chunk is filtered relative to its first sample. Another level rounds differently, which is no seam.
    signal[:: 60 * 128] = signal[0]
    versions = choose_versions(models)
    whole = analyze(signal, 128, versions=versions)
    monkeypatch.setattr(pipeline, "CHUNK_MINUTES", 10)
    monkeypatch.setattr(pipeline, "cores", lambda: 2)
    watched, fractions = Watched(signal), []
    chunked = analyze(watched, 128, versions=versions, progress=fractions.append)

    assert fractions == [0.4, 0.8, 1.0]
    assert len(watched.reads) == 3
    for field in ("sample", "symbol", "qrs_onset", "t_end"):
        assert np.array_equal(chunked.beats[field], whole.beats[field])
    assert rhythms(chunked) == rhythms(whole)


# The causal network needs fibrillatory waves to hold on to AF, and recognises a change of rhythm later.
@pytest.mark.parametrize(
    ("models", "f_waves_mv", "within_s"), [([], 0, 15), (["tcn"], 0.03, 20), (["baseline"], 0, 15)], ids=str
)
def test_a_drawn_ecg_is_labelled_as_it_was_drawn(models, f_waves_mv, within_s):
    example = drawn_example(seconds=360, af=(120, 240), f_waves_mv=f_waves_mv)
    truth, labels = example.labels.beats, analyze(example.signal, 250, versions=choose_versions(models))
    assert len(labels.beats) == len(truth)
    assert np.abs(labels.beats["sample"] - truth["sample"]).max() <= 0.04 * 250
    assert np.median(np.abs(labels.beats["t_end"] - truth["t_end"])) <= 0.03 * 250
    assert np.median(np.abs(labels.beats["qrs_onset"] - truth["qrs_onset"])) <= 0.02 * 250
    assert np.mean(labels.beats["symbol"] == truth["symbol"]) > 0.95
    (af,) = [span for span in labels.spans if span.rhythm == Rhythm.AF]
    assert (af.start / 250, af.stop / 250) == pytest.approx((120, 240), abs=within_s)


def test_waves_for_one_added_beat_come_from_the_signal_near_it():
    example = drawn_example(seconds=1200)
    truth, watched = example.labels.beats[680], Watched(example.signal)
    (beat,) = propose_waves(watched, 250, new_beats([truth["sample"]], Origin.EDITED, id=7, symbol="L"))
    assert (beat["id"], beat["sample"], beat["symbol"]) == (7, truth["sample"], "L")
    assert (beat["origin"], beat["t_origin"]) == (Origin.EDITED, Origin.PROPOSED)
    assert beat["t_end"] == pytest.approx(truth["t_end"], abs=0.03 * 250)
    assert sum(watched.reads) < 300 * 250


@pytest.mark.parametrize(
    ("signal", "fs", "message"),
    [
        (SIGNAL, 49, "50 to 10,000 Hz"),
        (SIGNAL, np.nan, "50 to 10,000 Hz"),
        (np.zeros((500, 2)), 100, "one lead"),
    ],
)
def test_what_cannot_be_analysed_is_refused(signal, fs, message):
    with pytest.raises(InputError, match=message):
        inference.analyze(signal, fs)


def test_a_model_serves_only_its_own_task():
    with pytest.raises(InputError, match="cannot serve af"):
        analyze(SIGNAL, FS, versions={"af": choose_versions([])["ectopy"]})


def test_analysis_starts_without_the_heavy_libraries_and_says_nothing():
    script = """
import sys, inference, inference.training
from tests.inference.drawn import drawn_example
inference.training.trainable()
assert len(inference.analyze(drawn_example().signal, 250).beats) > 100
print(sorted({"tensorflow", "keras", "django", "scipy", "sklearn", "pandas"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")
