"""A U-Net that a site trained before there were P waves keeps its labels."""

from pathlib import Path

import pytest
from sleepecg import get_toy_ecg

from inference.analysis.bounds import check_has_all_marks
from inference.analysis.pipeline import analyze_range
from inference.errors import InputError
from inference.recipes import Recipe, Task
from inference.training.recipe_checks import fine_tuning
from inference.versions import load_version

OLD = load_version(Path(__file__).parents[4] / "benchmarks/start/waves-unet")


def test_it_gives_the_labels_that_it_gave_in_the_release_that_trained_it():
    ecg, fs = get_toy_ecg()
    beats = analyze_range(ecg[: 10 * fs], fs, {Task.WAVES: OLD}, (0, 10 * fs)).beats[:10]
    assert beats["sample"].tolist() == [125, 342, 551, 748, 944, 1130, 1316, 1500, 1690, 1880]
    assert beats["t_end"].tolist() == [244, 451, 660, 856, 1049, 1226, 1418, 1573, 1801, 1993]


def test_neither_it_nor_its_fine_tunes_mark_p_waves():
    assert fine_tuning(OLD, Recipe(Task.WAVES, "unet")).settings == {"marks": "qt"}
    with pytest.raises(InputError, match="marks no P waves"):
        check_has_all_marks(OLD)
