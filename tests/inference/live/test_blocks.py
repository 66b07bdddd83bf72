import numpy as np
import pytest
import wfdb

from inference import analyze, ranges
from inference.errors import InputError
from inference.labels.schema import Rhythm
from inference.live import blocks
from inference.versions import choose_versions, default_live_versions, default_versions
from tests.inference.live.streams import label_stream

FS = 360


@pytest.fixture(scope="module")
def signal(databases):
    """Ten minutes of record 201, in which AF ends twice."""
    return wfdb.rdrecord(databases / "mitdb" / "201", sampto=600 * FS).p_signal[:, 0]


def marks(labels, *more):
    return labels.beats[["sample", "symbol", *more]].tolist()


def test_a_stream_gets_the_labels_that_analysing_it_whole_gives(signal):
    versions = default_live_versions()
    live = blocks.joined(label_stream(signal, FS, versions))
    whole = analyze(signal, FS, versions=versions).within(0, 598 * FS)
    assert marks(live.within(0, 598 * FS)) == marks(whole)
    finished = [marks(each.within(0, 570 * FS), "qrs_onset", "t_end") for each in (live, whole)]
    assert finished[0] == finished[1]
    assert ranges.clip(live.ranges_of(Rhythm.AF), 0, 598 * FS) == whole.ranges_of(Rhythm.AF)
    assert len(whole.beats) > 700
    assert len(whole.ranges_of(Rhythm.AF)) > 1


@pytest.mark.parametrize("name", ["tcn", "lstm"])
def test_a_beat_is_labelled_soon_after_the_models_delay_and_keeps_its_label(signal, name):
    versions = choose_versions(["tcn", name])
    *earlier, final = label_stream(signal[: 100 * FS], FS, versions)[:3]
    runs = {}
    for length in range(62 * FS, 91 * FS, 1111):
        so_far = blocks.label_block(signal[:length], FS, 2, versions, earlier[-1], runs)
        assert so_far.until == length - 1.25 * FS
        assert marks(so_far.labels) == marks(final.labels.within(0, so_far.until))


@pytest.mark.parametrize("fs", [128, 250.3, 1000])
def test_every_sample_has_one_block_and_reaches_those_that_read_it(fs):
    for index in (0, 1, 7, 40_000):
        first, last = blocks.start_of(index, fs), blocks.start_of(index + 1, fs) - 1
        assert blocks.index_of(first, fs) == blocks.index_of(last, fs) == index
    read = round(230 * fs), round(335 * fs) - 1  # by block 10, which holds 300 to 330 s
    assert all(10 in blocks.blocks_affected_by(sample, sample + 1, fs) for sample in read)


def test_a_dead_lead_is_unreadable_and_has_no_events():
    found = label_stream(np.zeros(40 * FS), FS, default_live_versions())
    assert [(span.rhythm, span.stop) for span in blocks.joined(found).spans] == [("unreadable", 38.75 * FS)]
    assert not any(block.events for block in found)


def test_a_model_that_looks_ahead_is_refused():
    with pytest.raises(InputError, match="unet looks ahead"):
        label_stream(np.zeros(FS), FS, default_versions())


@pytest.mark.parametrize("gap_s", [3, 6, 10, 80])
def test_beats_after_a_gap_keep_their_classes_and_raise_no_event(databases, gap_s):
    signal = wfdb.rdrecord(databases / "mitdb" / "112", sampto=125 * FS).p_signal[:, 0]
    signal[(100 - gap_s) * FS : 100 * FS] = np.nan
    block = blocks.label_block(signal, FS, 3, default_live_versions(), None)
    reference = wfdb.rdann(str(databases / "mitdb" / "112"), "atr", sampfrom=101 * FS, sampto=119 * FS)
    assert block.labels.within(101 * FS, 119 * FS).beats["symbol"].tolist() == reference.symbol
    assert (block.events, block.labels.ranges_of(Rhythm.AF)) == ((), ())
