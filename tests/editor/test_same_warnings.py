"""The server's checks of many segments give the warnings that the editor gives for each segment on screen."""

import json
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np

from inference.labels import checks
from inference.labels.optional_marks import TITLES
from inference.labels.schema import NOWHERE, Labels, Origin, Rhythm, Span, new_beats
from labeling.models import Project
from tests.site import require
from webapp.api.marks import marks_json

FS, SIZE, SEGMENTS = 250, 2500, 6
OTHERS = ("(VT", "(VF", "(SVTA", "(P", "(AFL", "(IVR")
RHYTHMS = [(Rhythm.NSR, "")] * 5 + [(Rhythm.AF, "")] * 3 + [(Rhythm.UNREADABLE, "")]
RHYTHMS += [(Rhythm.OTHER, text) for text in OTHERS]


def random_labels(rng):
    steps = rng.choice([200, 45, 100, 120, 420, 600], 90, p=[0.7, 0.03, 0.12, 0.07, 0.05, 0.03])
    samples = np.cumsum(steps + rng.integers(-2, 3, len(steps)))
    samples = samples[samples < SIZE * SEGMENTS]
    symbols = rng.choice(list("NLAV/"), len(samples), p=rng.dirichlet([5, 1, 1, 2, 0.5]))
    qt = rng.choice([90, 30, 60, 130, 175], len(samples), p=[0.8, 0.05, 0.05, 0.05, 0.05])
    t_ends = np.where(rng.random(len(samples)) < 0.1, NOWHERE, samples + qt)
    edges = [0, *np.unique(rng.integers(1, SIZE * SEGMENTS, 5)).tolist(), SIZE * SEGMENTS]
    spans = tuple(
        Span(*part, *RHYTHMS[kind], origin=Origin(rng.choice([1, 1, 2, 3])))
        for part, kind in zip(
            pairwise(edges), rng.choice(len(RHYTHMS), len(edges) - 1, replace=False), strict=True
        )
    )
    choices = {"p_onset": [-45, 0, -22, -130], "p_end": [-20, 0, -15, -11], "qrs_end": [12, 0, 1, 60]}
    optional = {
        f"{name}_from_r": rng.choice(each, len(samples), p=[0.7, 0.2, 0.05, 0.05])
        for name, each in choices.items()
    }
    beats = new_beats(samples, symbol=symbols, qrs_onset=samples - 10, t_end=t_ends, **optional)
    return Labels(beats, spans, ((0, SIZE * SEGMENTS),))


def test_both_give_the_same_warnings():
    require(shutil.which("node"), "needs Node")
    rng, gaps = np.random.default_rng(0), ((4000, 4100),)
    cases = [random_labels(rng) for _ in range(150)]
    sent = [
        {
            "labels": marks_json(each, Project(marks=list(TITLES))),
            "segments": SEGMENTS,
            "size": SIZE,
            "fs": FS,
            "gaps": gaps,
        }
        for each in cases
    ]
    script = Path(__file__).with_name("warnings_of.js")
    printed = subprocess.run(
        ["node", script], input=json.dumps(sent), text=True, capture_output=True, check=True
    )
    problems, met = list(checks.PROBLEMS.values()), set()
    for labels, expected in zip(cases, json.loads(printed.stdout), strict=True):
        warnings, details = checks.warnings_of(labels, (0, SIZE * SEGMENTS), FS, SIZE, gaps)
        found = [
            [int(each["sample"]), problems[each["problem"]][0], checks.text_of(each, details)]
            for each in warnings
        ]
        assert sorted(found) == sorted(expected)
        met |= set(warnings["problem"].tolist())
    assert len(met) == len(problems)
