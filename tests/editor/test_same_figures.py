"""The editor shows the server's figures of a resting ECG, and moves calipers only within its rules."""

import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from inference.labels.measurement_rules import check_measurement, in_order
from inference.labels.measurements import MARKS, Calipers, Method
from inference.labels.schema import Measurement
from inference.report.resting import resting_figures
from labeling.models import Project
from tests import depth
from tests.editor.test_same_warnings import FS, random_labels
from tests.site import require
from webapp.api.marks import marks_json
from webapp.api.measurements import parse_measurement


def random_case(rng):
    fs, labels = float(rng.choice([FS, 257, 360])), random_labels(rng)
    samples, length = labels.beats["sample"].tolist(), labels.covered[0][1]
    first = rng.integers(len(samples) - 2)

    def calipers(r_sample):
        marks = np.array([-50, -25, -10, 12, 90]) + rng.integers(-6, 7, 5)
        return in_order(
            Calipers(*(int(at) if rng.random() < 0.85 else None for at in marks), r_sample), fs, length
        )

    on_three = Measurement(Method.THREE_BEATS, tuple(map(calipers, samples[first : first + 3])), "II")
    measurement = on_three if rng.random() < 0.5 else Measurement(Method.MEDIAN_BEAT, (calipers(None),))
    moves = [
        [
            int(rng.integers(len(measurement.calipers))),
            MARKS[rng.integers(5)],
            at if rng.random() < 0.8 else None,
        ]
        for at in rng.integers(-400, 400, 12).tolist()
    ]
    return (
        replace(labels, measurement=measurement),
        {"fs": fs, "length": length, "gaps": [(4000, 4100)]},
        moves,
    )


def test_both_give_the_same_figures_and_keep_the_same_rules():
    require(shutil.which("node"), "needs Node")
    rng = np.random.default_rng(0)
    cases = [random_case(rng) for _ in range(depth.examples(600))]
    sent = [
        {"labels": marks_json(each, Project()), "recording": of, "moves": moves} for each, of, moves in cases
    ]
    script = Path(__file__).with_name("figures_of.js")
    printed = subprocess.run(
        ["node", script], input=json.dumps(sent), text=True, capture_output=True, check=True
    )
    for (labels, recording, _), found in zip(cases, json.loads(printed.stdout), strict=True):
        fs, length, gaps = recording.values()
        # The two languages round an exact half differently.
        assert found["figures"] == pytest.approx(resting_figures(labels, fs, gaps), abs=0.11)
        moved = parse_measurement(found["moved"])
        check_measurement(moved, [], method=moved.method, leads=["II"], fs=fs, length=length)
