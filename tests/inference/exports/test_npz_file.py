from dataclasses import replace

import numpy as np
import pytest

from inference.exports import write_record
from inference.ranges import runs


def exported(released, folder):
    [path] = write_record(released, "npz", folder)
    with np.load(path, allow_pickle=False) as file:
        return dict(file)


@pytest.fixture
def arrays(released, tmp_path):
    return exported(released, tmp_path)


def test_the_signal_is_in_millivolts_with_its_rate(arrays):
    assert (arrays["format"], arrays["fs"], arrays["lead"], arrays["subject"]) == (1, 100, "II", "s1")
    assert (arrays["signal"].shape, arrays["signal"][0]) == ((1000,), -0.5)
    assert runs(np.isnan(arrays["signal"])) == ((900, 910),)


def test_the_tracks_end_at_each_t_end_and_are_valid_only_where_approved(arrays):
    assert runs(arrays["beat"] == 1) == ((0, 232), (351, 431))
    assert runs(arrays["beat"] == 3) == ((232, 351),)
    assert runs(arrays["beat_valid"]) == ((0, 431),)
    assert runs(arrays["rhythm"] == 4) == ((150, 450),)
    assert runs(arrays["rhythm_valid"]) == ((0, 450), (500, 600))


def test_label_is_worked_out_for_each_segment(released, arrays, tmp_path):
    assert runs(arrays["label"] == 5) == ((0, 150),)
    assert runs(exported(replace(released, segment_samples=300), tmp_path)["label"] == 5) == ()


def test_beats_without_an_approved_t_end_can_be_left_out(released, tmp_path):
    assert runs(exported(replace(released, proposed_t_ends=False), tmp_path)["beat_valid"]) == ((0, 351),)


def test_the_tables_carry_origin_and_seen(arrays):
    assert arrays["beats"]["t_end"].tolist() == [130, 231, -1, -1, 830]
    assert arrays["beats"][["class", "origin", "seen"]][2].tolist() == ("V", "edited", True)
    assert arrays["spans"][2].tolist() == (250, 450, "AF", "(AFIB", "edited", True)
    assert arrays["beats_approved"].tolist() == [[0, 600]]
