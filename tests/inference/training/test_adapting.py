"""Adapters, learned from drawn ECGs whose labels follow a convention that the shipped models do not."""

import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from inference import analyze
from inference.adapters.adapter import Adapter
from inference.adapters.heads import Head, Kind
from inference.analysis.bounds import with_marks
from inference.errors import InputError
from inference.evaluation.scoring import score
from inference.examples.evidence import checked_ranges, without_unseen
from inference.labels.optional_marks import OPTIONAL_MARKS, P_END, P_ONSET, P_PEAK, QRS_END
from inference.labels.schema import FLUTTER_TEXT, Labels, Layer, Origin, Rhythm, Span, new_beats
from inference.recipes import Recipe, Task
from inference.signal.chunks import Chunk
from inference.standalone import apply
from inference.training import check_trainable, train
from inference.training.adapting import adapt, findings
from inference.training.model_import import read_description
from inference.training.recipe_checks import what_to_tune
from inference.training.wave_bounds import with_proposed_bounds
from inference.versions import choose_versions, default_versions
from tests.inference.drawn import drawn_example

NEW = drawn_example("new", seconds=60, seed=99)


def subjects(count, change=lambda labels: labels, seconds=60, **options):
    drawn = (drawn_example(f"s{seed}", seconds, seed=seed, **options) for seed in range(count))
    return [replace(each, labels=change(each.labels)) for each in drawn]


def adapted(task, examples, out, parent=None):
    parent = parent or default_versions()[Task(task)]
    return adapt(
        Recipe(task, parent.architecture, tune="adapter"), examples, out, name="child", parent=parent
    )


def proposal(version, example=NEW):
    return analyze(example.signal, example.fs, versions={version.task: version})


def relabelled(old, new):
    def change(labels):
        beats = labels.beats.copy()
        beats["symbol"][beats["symbol"] == old] = new
        return replace(labels, beats=beats)

    return change


def only_earlier_t_ends(labels):
    beats = labels.beats.copy()
    beats["t_end"] -= 12
    return Labels(beats)


@pytest.fixture(scope="module")
def a_is_v(tmp_path_factory):
    return adapted(
        "ectopy", subjects(5, relabelled("A", "V")), tmp_path_factory.mktemp("adapted") / "version"
    )


def test_t_ends_teach_their_convention_without_approved_beats(tmp_path):
    version = adapted("waves", subjects(4, only_earlier_t_ends), tmp_path / "version")
    wanted = only_earlier_t_ends(NEW.labels).beats["t_end"]
    before, after = (
        np.median(proposal(each).beats["t_end"] - wanted)
        for each in (default_versions()[Task.WAVES], version)
    )
    assert (before >= 8, abs(after) <= 1) == (True, True)
    assert findings.summary(version.training).startswith("T-ends: in cross-validation over 4 subjects")


def with_other_bounds(example):
    """Its P onsets are 28 ms earlier than the shipped model's, and its QRS ends 24 ms later."""
    version = default_versions()[Task.WAVES]
    beats = with_marks(example.labels, OPTIONAL_MARKS, example.signal, example.fs, version, None).beats
    for mark, shift_s in ((P_ONSET, -0.028), (P_END, 0), (QRS_END, 0.024)):
        beats[mark.from_r][beats[mark.from_r] != 0] += round(shift_s * example.fs)
        beats[mark.origin] = Origin.IMPORTED
    return replace(example, labels=Labels(beats))


def test_p_onsets_and_qrs_ends_teach_their_conventions_and_the_scores_show_it(tmp_path):
    version = adapted("waves", [*map(with_other_bounds, subjects(4))], tmp_path / "version")
    before, after = (
        score(each, [with_other_bounds(NEW)]) for each in (default_versions()[Task.WAVES], version)
    )
    assert (before["p_onset_mae_ms"], before["qrs_end_mae_ms"]) == pytest.approx((28, 24), abs=2)
    assert max(after[f"{mark.name}_mae_ms"] for mark in OPTIONAL_MARKS) < 4
    assert (before["p_onset_within_20ms"] < 5, after["p_onset_within_20ms"] > 95) == (True, True)
    assert "QRS ends: in cross-validation over 4 subjects" in findings.summary(version.training)


def test_a_network_trains_on_the_labelled_marks_and_on_its_parents_elsewhere():
    example = with_other_bounds(NEW)
    beats, proposed = example.labels.beats, with_proposed_bounds([NEW], None)[0].bounds
    beats[3][P_ONSET.from_r] = beats[3][P_END.from_r] = beats[3][P_PEAK] = 0
    beats[4][QRS_END.origin] = Origin.NONE
    bounds = with_proposed_bounds([example], None)[0].bounds
    assert bounds["p_onset"].tolist() == P_ONSET.positions(beats).tolist()
    assert (bounds[3]["p_onset"], bounds[3]["p_judged"]) == (-1, True)
    assert (bounds["qrs_end"] - proposed["qrs_end"])[3:5].tolist() == [round(0.024 * NEW.fs), 0]


def test_t_ends_alone_can_tune_a_network_and_the_refusal_to_start_one_says_so():
    examples = subjects(3, only_earlier_t_ends)
    check_trainable(Recipe("waves", "unet", tune="network"), examples, [])
    with pytest.raises(
        InputError, match=r"\d+ approved T-ends, but a new network must also learn to find beats"
    ):
        check_trainable(Recipe("waves", "unet"), examples, [])


def test_a_network_that_training_spoils_keeps_its_parents_weights(tmp_path):
    parent, settings = default_versions()[Task.WAVES], {"steps": 3, "learning_rate": 0.1}
    recipe = Recipe("waves", "unet", epochs=1, settings=settings, tune="network")
    examples = subjects(3, lambda labels: Labels(labels.beats))
    version = train(recipe, examples[:2], examples[2:], tmp_path / "version", name="child", parent=parent)
    with np.load(parent.folder / "weights.npz") as theirs, np.load(version.folder / "weights.npz") as ours:
        assert all(np.array_equal(theirs[name], ours[name]) for name in theirs)
    assert findings.summary(version.training).startswith("Nothing to gain yet. The network's new weights")


def test_what_every_subject_shows_reaches_a_new_one_and_the_network_is_untouched(a_is_v):
    parent = default_versions()[Task.ECTOPY]
    assert "".join(proposal(parent).beats["symbol"]) == "".join(NEW.labels.beats["symbol"])
    assert "".join(proposal(a_is_v).beats["symbol"]) == "".join(NEW.labels.beats["symbol"]).replace("A", "V")
    assert (a_is_v.folder / "weights.npz").read_bytes() == (parent.folder / "weights.npz").read_bytes()
    assert a_is_v.learned_from == parent.learned_from | {f"print-s{seed}" for seed in range(5)}


def test_the_same_labels_again_gain_nothing(a_is_v, tmp_path):
    again = adapted("ectopy", subjects(5, relabelled("A", "V")), tmp_path / "version", a_is_v)
    assert "has learned these labels already" in findings.summary(again.training)


@pytest.mark.parametrize(
    ("changed", "unchanged", "advice"),
    [
        (0, 4, "The model agrees with the checked beats"),
        (2, 0, "Only 2 training subjects have checked beats, and it takes 3"),
        (3, 4, "errors in 3 of 7 training subjects.*V beats that it takes for A beats"),
    ],
)
def test_without_evidence_across_subjects_it_stays_the_parent(tmp_path, changed, unchanged, advice):
    examples = subjects(changed, relabelled("A", "V")) + subjects(changed + unchanged)[changed:]
    version = adapted("ectopy", examples, tmp_path / "version")
    assert (version.training["gained"], version.adapter.heads) == (False, ())
    assert re.match(rf"Nothing to gain yet\. .*{advice}", findings.summary(version.training))


def test_a_few_corrections_outweigh_many_beats_that_were_approved_unseen(tmp_path):
    def hurried(labels):
        beats = labels.beats.copy()
        beats["origin"], beats["confidence"] = Origin.PROPOSED, 0.9
        fixed = np.flatnonzero(beats["symbol"] == "A")[:4]
        beats["symbol"][fixed], beats["origin"][fixed], beats["seen"][:60] = "V", Origin.EDITED, True
        return replace(labels, beats=beats)

    examples = subjects(5, hurried, seconds=180)
    assert np.sum(examples[0].labels.beats["symbol"] == "A") >= 8
    assert "A" not in proposal(adapted("ectopy", examples, tmp_path / "version")).beats["symbol"]


def test_labels_that_nobody_looked_at_teach_nothing(tmp_path):
    def unseen(labels):
        return Labels(new_beats(labels.beats["sample"]), covered=labels.covered)

    (example,) = subjects(1, unseen)
    assert without_unseen(example, (Layer.BEATS,)).labels.covered == ()
    with pytest.raises(InputError, match="no approved beats that a person imported, corrected or looked at"):
        adapted("ectopy", [example], tmp_path / "version")


def test_a_long_recording_gives_its_corrections_and_a_sample_of_the_rest():
    beats = new_beats(np.arange(50, 100 * 86_400, 100), seen=True)
    beats["origin"][50_000] = Origin.EDITED
    parts = checked_ranges(Labels(beats, covered=((0, 100 * 86_400),)), 100, (Layer.BEATS,), 3600)
    assert 3000 <= sum(stop - start for start, stop in parts) / 100 <= 3600
    assert any(start <= 5_000_050 < stop for start, stop in parts)
    assert (parts[0][0], parts[-1][1]) == (0, 100 * 86_400)


def test_paced_beats_are_taught(tmp_path):
    version = adapted("ectopy", subjects(5, relabelled("V", "/")), tmp_path / "version")
    assert "".join(proposal(version).beats["symbol"]) == "".join(NEW.labels.beats["symbol"]).replace("V", "/")


@pytest.mark.parametrize(("rhythm", "text"), [(Rhythm.NSR, ""), (Rhythm.OTHER, FLUTTER_TEXT)])
def test_rhythm_teaches_without_beats(tmp_path, rhythm, text):
    def renamed(labels):
        af = labels.ranges_of(Rhythm.AF)
        return Labels(spans=tuple(Span(*part, rhythm, text, Origin.IMPORTED) for part in af))

    irregular = {"af": (0, 60), "f_waves_mv": 0.05}
    version = adapted("af", subjects(4, renamed, **irregular), tmp_path / "version")
    new = drawn_example(seconds=60, seed=99, **irregular)
    assert [span.kind for span in proposal(default_versions()[Task.AF], new).spans] == [(Rhythm.AF, "")]
    assert max(proposal(version, new).spans, key=lambda span: span.stop - span.start).kind == (rhythm, text)


def test_a_head_cannot_train_away_a_rhythm_that_the_labels_lack():
    class SeesVf:
        def rhythm_chances(self, chunk):
            return np.tile(np.float32([0.1, 0, 0, 0, 0, 0.9, 0, 0, 0, 0]), (40, 1)), 4

    linear = np.zeros((11, 10), np.float32)
    linear[0, :2] = 50, -50  # everything is sinus rhythm
    adapter = Adapter([Head(Kind.RHYTHM, linear, np.zeros((11, 0)), np.zeros((0, 10)))])
    assert [span.text for span in adapter.other_rhythms(Chunk(np.zeros(1000), 100), SeesVf())] == ["(VF"]


def test_a_download_applies_the_adapter(a_is_v):
    described, beats = {"recipe": a_is_v.recipe, "tuning": a_is_v.tuning}, NEW.labels.beats
    chances = apply(described, a_is_v.model.network, NEW.signal, NEW.fs, beats["sample"])
    assert set(chances[beats["symbol"] == "A"].argmax(axis=1)) == {2}


def packed(version, path, change=lambda head: None):
    described = json.loads((version.folder / "version.json").read_text())
    change(described["tuning"]["adapter"]["heads"][0])
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in {
            "version.json": json.dumps(described),
            "learned_from.csv": "",
            "weights.npz": "",
        }.items():
            archive.writestr(name, text)
    return path


def test_another_site_keeps_an_imported_adapter_under_its_own(a_is_v, tmp_path):
    tuning = read_description(packed(a_is_v, tmp_path / "model.zip"), tmp_path).tuning
    child = adapted(
        "ectopy", subjects(5, relabelled("A", "/")), tmp_path / "child", replace(a_is_v, tuning=tuning)
    )
    assert [(head.kind, head.imported) for head in child.adapter.heads] == [
        ("beat_class", True),
        ("paced", False),
    ]


@pytest.mark.parametrize(
    "change",
    [
        lambda head: head.update(kind="af"),
        lambda head: head.pop("output"),
        lambda head: head["linear"].update(shape=[10**12, 3]),
        lambda head: head["linear"].update(values="AH4AfgB+" * 4),  # twelve NaNs
    ],
)
def test_a_damaged_adapter_is_refused(a_is_v, tmp_path, change):
    with pytest.raises(InputError, match="adapter is damaged"):
        read_description(packed(a_is_v, tmp_path / "model.zip", change), tmp_path)


@pytest.mark.parametrize(
    ("parent", "options", "reason"),
    [
        ("beatnet", {}, ""),
        ("beatnet", {"epochs": 2}, "cannot be given epochs"),
        ("tcn", {}, "no longer run live"),
    ],
)
def test_an_adapter_is_the_default_unless_only_the_network_will_do(parent, options, reason):
    version, recipe = choose_versions([parent])[Task.ECTOPY], Recipe("ectopy", parent, **options)
    assert what_to_tune(version, recipe) == ("network" if reason else "adapter")
    if reason:
        with pytest.raises(InputError, match=reason):
            what_to_tune(version, replace(recipe, tune="adapter"))
