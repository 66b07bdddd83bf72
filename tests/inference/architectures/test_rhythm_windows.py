"""The training windows of the networks that name rhythms."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from inference.architectures import architecture_named
from inference.architectures.beatnet import drawn_rhythms, edited_rhythms
from inference.architectures.beatnet.labelled_signal import read
from inference.architectures.beatnet.shapes import FS
from inference.architectures.beatnet.sources import Sources
from inference.architectures.rhythm_classes import (
    ANY_RHYTHM,
    BeatClass,
    RhythmClass,
    allowed_rhythms,
    mask_of,
)
from inference.labels.schema import Flutter, Labels, Rhythm, Span
from inference.recipes import Recipe
from inference.training import train
from inference.training.loop import start_tensorflow
from inference.versions import WEIGHTS_FILE, Task, default_versions
from tests.inference.drawn import drawn_example

SINUS = mask_of(RhythmClass.SINUS)


def names(mask):
    return {rhythm.name for rhythm in RhythmClass if mask & mask_of(rhythm)}


@pytest.mark.parametrize(
    ("rhythm", "text", "expected"),
    [
        (Rhythm.NSR, "(SBR", {"SINUS"}),
        (Rhythm.OTHER, "(BI", {"SINUS"}),
        (Rhythm.OTHER, "(VFL", {"VF"}),
        (Rhythm.OTHER, "(OTHER", {"FLUTTER", "SVT", "VT", "VF", "PACED", "BLOCK", "JUNCTIONAL"}),
        (Rhythm.OTHER, "(HGEA", names(ANY_RHYTHM)),
    ],
)
def test_a_label_allows_only_what_it_says(rhythm, text, expected):
    assert names(allowed_rhythms(Span(0, 1, rhythm, text))) == expected


@pytest.mark.parametrize("seed", range(4))
def test_labels_stay_on_their_beats_at_any_tempo(seed):
    example = drawn_example(af=(60, 120))
    window = read(example, 60 * 250, 30 * FS, np.random.default_rng(seed), augment=True)
    is_v = window.beats == mask_of(BeatClass.V)
    assert is_v.any() == (window.samples.min() < -1)
    assert (window.samples[window.r[is_v]] < -1).all()
    assert (window.samples[window.r[~is_v]] > 0.8).all()
    assert [names(mask) for mask in window.rhythms[[0, -2]]] == [{"SINUS"}, {"AF"}]


def test_unlabelled_signal_teaches_nothing():
    example = drawn_example()
    example = replace(example, labels=Labels(example.labels.beats))
    window = read(example, 5000, 10 * FS, np.random.default_rng(0), augment=False)
    assert set(window.rhythms) == {ANY_RHYTHM}
    assert set(window.beats) == {mask_of(*BeatClass)}


def test_av_block_keeps_the_p_waves_that_slow_sinus_loses():
    sinus = read(drawn_example(seconds=5.7), 0, 6 * FS, np.random.default_rng(0), augment=False)
    assert edited_rhythms.is_editable(sinus)
    for edit, rhythm, p_mv in (
        (edited_rhythms.with_av_block, "BLOCK", 0.15),
        (edited_rhythms.with_slow_sinus, "SINUS", 0),
    ):
        edited = edit(sinus, np.random.default_rng(1))
        removed = np.setdiff1d(sinus.r, edited.r)
        assert len(removed) >= 2
        assert names(edited.rhythms[0]) == {rhythm}
        assert edited.samples[removed] == pytest.approx(0, abs=0.03)
        assert edited.samples[removed - round(0.16 * FS)] == pytest.approx(p_mv, abs=0.03)


@pytest.fixture(scope="module")
def donors():
    return Sources(
        [drawn_example(seconds=300)], Flutter.NEITHER, np.random.default_rng(0), augment=True
    ).donors


@pytest.mark.parametrize("draw", drawn_rhythms.SHARES, ids=lambda draw: draw.__name__)
def test_every_drawn_rhythm_has_a_label_for_each_sample_and_beat(draw, donors):
    rng = np.random.default_rng(0)
    for window in (draw(donors, 12 * FS, rng) for _ in range(30)):
        assert np.isfinite(window.samples).all()
        assert np.ptp(window.samples) > 0.2
        assert len(window.rhythms) == len(window.samples) <= 12 * FS
        assert len(window.beats) == len(window.r)
        assert window.rhythms.all()
        assert window.beats.all()
        assert (np.diff(window.r, prepend=-1, append=len(window.samples)) > 0).all()


@pytest.mark.parametrize("name", ["tcn", "lstm"])
def test_a_causal_network_is_asked_for_a_beats_class_once_its_delay_has_passed(name):
    architecture = architecture_named(name)(Recipe("ectopy", name, settings={"classes": "rhythms"}))
    batches = architecture.batches([drawn_example(seconds=300)], np.random.default_rng(0), augment=False)
    stride, delay = architecture.preset.stride, architecture.delay_frames
    for inputs, targets in islice(batches, 2):
        rows, steps = np.nonzero(targets["shapes"].sum(axis=-1) == 1)
        is_v = targets["shapes"][rows, steps, BeatClass.V]
        near = (steps - delay)[:, None] + np.arange(-1, 3)
        inside = near.min(axis=1) >= 0
        lowest = inputs["frames"][rows[:, None], near, :stride].min(axis=(1, 2))
        assert (lowest[inside & is_v] < -1.5).all()
        assert np.mean(lowest[inside & ~is_v] > -1.5) > 0.98  # a window's first beat has no scale yet


def test_fine_tuning_leaves_the_signal_branch_as_it_was(tmp_path):
    parent = default_versions()[Task.AF]
    examples = [drawn_example(f"subject-{seed}", seconds=200, af=(100, 200), seed=seed) for seed in range(2)]
    child = train(Recipe("af", "beatnet", epochs=1), examples, [], tmp_path, name="own", parent=parent)
    start_tensorflow(0)
    model = child.model.build()
    child.model.keep_from_parent(model)
    with np.load(parent.folder / WEIGHTS_FILE) as before, np.load(child.folder / WEIGHTS_FILE) as after:
        changed = [not np.array_equal(before[key], after[key]) for key in sorted(before.files)]
    assert changed == [weight.trainable for weight in model.weights]
    assert 0 < sum(changed) < len(changed)
