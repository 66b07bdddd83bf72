import io

import numpy as np
import pytest
from PIL import Image

from inference.labels.schema import new_beats
from inference.pictures import PICTURES, lines
from inference.signal.chunks import Chunk

FS = 360


def spikes(times_s, seconds=40, mv=1.5):
    time = np.arange(seconds * FS) / FS
    chunk = Chunk(sum(mv * np.exp(-0.5 * ((time - at) / 0.012) ** 2) for at in times_s), FS)
    chunk.beats = new_beats(np.round(np.array(times_s) * FS))
    return chunk


def test_a_line_has_its_thickness_and_is_unbroken_where_it_is_steep():
    flat, step = np.full(41, 0.5), np.where(np.arange(41) < 22, 0.2, 0.8)
    pictures = lines.drawn(np.stack([flat, step]), 10, 1.0)
    assert pictures[0, :, 3].tolist() == [0, 0, 0, 0, 0.5, 0.5, 0, 0, 0, 0]
    assert pictures[1, :, 5] == pytest.approx([0, 0.5, 1, 1, 1, 1, 1, 1, 0.5, 0])


@pytest.mark.parametrize(("bpm", "across"), [(70, 0.3 / 0.75), (140, (0.15 + 0.15) / (0.375 + 0.3))])
def test_an_overlay_aligns_its_beats_on_r_between_3_millivolts(bpm, across):
    (picture,) = PICTURES["overlay"].draw(spikes(np.arange(1, 39, 60 / bpm)), np.array([5 * FS]), 224)
    left = picture[:, : int(224 * across) + 30] > 0.9
    top = np.flatnonzero(left.any(axis=1))[0]
    assert np.flatnonzero(left[top]).mean() == pytest.approx(224 * across, abs=2)
    assert top == pytest.approx(112 - 1.5 / 3 * 112, abs=5)


def test_a_premature_beat_is_drawn_shorter_before_its_r():
    times_s = np.arange(1.0, 39)
    times_s[20] -= 0.4
    chunk = spikes(times_s)
    usual, early = PICTURES["whole-beat"].draw(chunk, chunk.beats["sample"][[10, 20]], 130)
    # The axis is 1.3 s, so a pixel is 10 ms. A beat starts halfway from the one before.
    assert [np.flatnonzero(each.any(axis=0))[0] for each in (usual, early)] == pytest.approx([15, 35], abs=2)


@pytest.mark.parametrize(
    ("name", "rows"), [("morse", np.geomspace(40, 0.7, 100)), ("stockwell", np.linspace(40, 0.7, 100))]
)
def test_a_scalogram_puts_each_tone_at_its_time_and_frequency(name, rows):
    time = np.arange(20 * FS) / FS
    chunk = Chunk(np.sin(2 * np.pi * np.where(time < 10, 4, 20) * time), FS)
    (picture,) = PICTURES[name].draw(chunk, np.array([5 * FS]), 100)
    assert rows[picture[:, [20, 80]].argmax(axis=0)] == pytest.approx([4, 20], rel=0.06)
    assert picture[:, [20, 80]].max(axis=0) == pytest.approx([1, 1], abs=0.1)


@pytest.mark.parametrize("name", PICTURES)
def test_every_picture_is_the_same_as_a_file_and_survives_a_flat_or_brief_signal(name):
    picture, chunk = PICTURES[name], spikes(np.arange(1.0, 39))
    at = chunk.beats["sample"][3:4]
    file = Image.open(io.BytesIO(picture.as_png(chunk, at, 64)[0])).convert("RGB")
    assert np.array(file) / 255 == pytest.approx(picture.coloured(chunk, at, 64)[0], abs=0.003)
    assert np.ptp(np.array(file)) > 100
    for odd in (Chunk(np.zeros(5 * 50), 50), Chunk(np.array([1.0, np.nan]), 1000)):
        drawn = picture.draw(odd, np.array([0]), 40)
        assert drawn.shape == (1, 40, 40)
        assert ((drawn >= 0) & (drawn <= 1)).all()
