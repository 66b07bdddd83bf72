"""The shipped models on real rhythms. The records are training records, so this measures no accuracy."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from inference import analyze
from inference.architectures.beatnet import edited_rhythms
from inference.architectures.beatnet.labelled_signal import read
from inference.architectures.beatnet.shapes import FS
from inference.examples.example import Example
from inference.formats import open_source, read_labels
from inference.labels.rhythm_subtypes import text_of
from inference.recipes import Task
from inference.versions import choose_versions, default_versions, load_version

MODELS = pytest.mark.parametrize("models", [[], ["tcn"], ["lstm"]], ids=str)


def proposal(header, models=(), start_s=0, seconds=None):
    first, *others = open_source(header).leads
    part = slice(round(start_s * first.fs), seconds and round((start_s + seconds) * first.fs))
    second = others[0][part] if others else None
    return analyze(first[part], first.fs, versions=choose_versions(list(models)), second=second)


def shares(labels):
    samples = Counter()
    for span in labels.spans:
        samples[text_of(span)] += (span.stop - span.start) / labels.spans[-1].stop
    return samples


@MODELS
@pytest.mark.parametrize(
    ("record", "start_s", "seconds", "text"),
    [
        ("mitdb/102", 600, 60, "(P"),
        ("vfdb/611", 1500, 60, "(VT"),
        ("cudb/cu01", 300, 60, "(VF"),
        ("mitdb/109", 60, 300, "(N"),  # left bundle branch block is neither pacing nor VT
        ("mitdb/119", 60, 300, "(N"),  # nor is bigeminy
    ],
)
def test_the_rhythm_is_named(databases, models, record, start_s, seconds, text):
    assert shares(proposal(databases / f"{record}.hea", models, start_s, seconds))[text] > 0.9


@pytest.mark.parametrize("models", [[], ["tcn"]], ids=str)  # the LSTM misses flutter
def test_flutter_is_named(databases, models):
    assert shares(proposal(databases / "ptbxl/00018.hea", models))["(AFL"] > 0.9


@MODELS
def test_paced_beats_have_their_symbol(databases, models):
    assert np.mean(proposal(databases / "mitdb/102.hea", models, 600, 60).beats["symbol"] == "/") > 0.9


def test_the_asystole_after_a_tachycardia_is_named(databases):
    """The database's annotators marked it from 1,360 to 1,370 s."""
    found = proposal(databases / "vfdb/423.hea", (), 1320, 80).within(42 * 250, 48 * 250)
    assert [text_of(span) for span in found.spans] == ["(ASYS"]


def test_a_strip_of_nothing_but_vt_has_only_v_beats(shared):
    found = proposal(shared / "imports/all_vt.hea")
    assert found.beats["symbol"].tolist() == ["V"] * 17
    assert shares(found)["(VT"] > 0.9


@MODELS
def test_hum_with_no_heart_is_no_rhythm(shared, models):
    assert not {"(VT", "(VF", "(ASYS"} & set(shares(proposal(shared / "imports/lead_off_hum.hea", models)))


def test_sinus_rhythm_that_loses_every_second_beat_is_plain_other(databases):
    header = databases / "mitdb/112.hea"
    lead = open_source(header).leads[0]
    example = Example("", "", "", lead, lead.fs, read_labels(header, "atr", lead)[0])
    sinus = read(example, 60 * 360, 40 * FS, np.random.default_rng(0), augment=False)
    assert shares(analyze(sinus.samples, FS))["(N"] == 1
    blocked = edited_rhythms.with_av_block(sinus, np.random.default_rng(1))
    assert shares(analyze(blocked.samples, FS))["(OTHER"] > 0.9


def test_the_shipped_af_and_ectopy_versions_run_one_network():
    versions = default_versions()
    assert versions[Task.AF].model.network is versions[Task.ECTOPY].model.network


def test_versions_that_a_site_trained_in_format_1_keep_their_labels(databases):
    """The counts are those that the release which trained these versions gives."""
    root = Path(__file__).parents[3]
    beatnets = sorted((root / "tests/inference/format_1").iterdir())
    folders = [str(folder) for folder in (root / "benchmarks/start/waves-unet", *beatnets)]
    assert all(load_version(Path(folder)).recipe["rhythm_rules"] is False for folder in folders)
    found = proposal(databases / "mitdb/207.hea", folders, 0, 300)
    assert Counter(found.beats["symbol"].tolist()) == {"N": 168, "V": 188}
    assert [(span.start, text_of(span)) for span in found.spans] == [
        (0, "(N"),
        (97110, "(UNREADABLE"),
        (99810, "(N"),
    ]
