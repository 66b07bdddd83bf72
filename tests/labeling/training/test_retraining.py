"""Fine-tuning, resuming, grids, the one button and lineage, with a stand-in for training."""

import json
from datetime import timedelta

import pytest
from django.utils import timezone

from inference.curation.selection import Selection
from inference.errors import InputError
from inference.labels.schema import Layer
from labeling.errors import Conflict, Forbidden
from labeling.jobs import lifecycle
from labeling.models import Job
from labeling.registry import model_versions, promotion
from labeling.releases import lineage
from labeling.releases.examples import unseen_test_examples
from labeling.releases.releases import create_release, manifest_path
from labeling.review import decisions
from labeling.subjects.table import SubjectTable
from labeling.training import grids, retraining, runs, scoring
from tests.inference.drawn import fixed_version
from tests.labeling.training.test_runs import SPLITS, released, request
from tests.study import R, finished, work


def version_of(job):
    return job.project.versions.get(pk=finished(job).result["version"])


def fine_tuned(study, release, name):
    parent = runs.parent_named(study.project, "ectopy", name)
    recipe = runs.recipe_for(study.project, task="ectopy", parent=parent)
    return version_of(runs.queue_training(release=release, recipe=recipe, parent=parent, user=study.admin))


def test_a_version_is_fine_tuned_from_a_named_one_and_never_from_rules(study, trainer):
    release = released(study)
    version = fine_tuned(study, release, "lstm")
    assert (version.name, version.parent.name, trainer.parent.name) == ("lstm-v1", "lstm", "lstm")
    with pytest.raises(InputError, match="no weights to fine-tune"):
        fine_tuned(study, release, "current")


def test_only_the_command_line_may_name_any_folder_of_weights(study, tmp_path):
    with pytest.raises(InputError, match="by their folder in BEATMARK_WEIGHTS"):
        request(study, released(study), imagenet=str(tmp_path))


def test_checkpoints_wait_for_the_next_worker_and_go_when_the_job_ends(study, trainer):
    job, found = request(study, released(study)), []

    def be_taken_for_dead():
        trainer.checkpoints.mkdir()
        Job.objects.update(heartbeat=timezone.now() - timedelta(minutes=5))
        lifecycle.recover_stalled_jobs()
        trainer.during = lambda: found.append(trainer.checkpoints.exists())

    trainer.during = be_taken_for_dead
    assert (finished(job).state, job.attempt, found, trainer.checkpoints.exists()) == (
        "done",
        2,
        [True],
        False,
    )


def test_a_subject_is_not_scored_if_the_version_met_it_in_a_recording_outside_the_release(study):
    release = released(study)
    (outcome,) = study.load(study.write("more"), subjects=SubjectTable("record,subject\nmore,r4\n"))
    met = fixed_version("af", {0: 0}, learned_from=[outcome.recording.fingerprint])
    assert [
        len(unseen_test_examples(release, version)) for version in (fixed_version("af", {0: 0}), met)
    ] == [1, 0]


def grid_of(study, release, **axes):
    recipe = runs.recipe_for(study.project, task="ectopy", architecture="tcn")
    return grids.queue_grid(release=release, recipe=recipe, axes=axes, user=study.admin)


def test_a_grid_is_a_job_for_each_combination_ranked_on_validation(
    study, trainer, broker, django_capture_on_commit_callbacks
):
    release = released(study)
    with django_capture_on_commit_callbacks(execute=True):
        grid = grid_of(study, release, filters=[8, 32, 16, 8], kernel=[3])
    assert [queue for _, queue in broker] == ["training"] * 3
    lifecycle.cancel_job(job=grids.jobs_of(grid).last(), user=study.admin)
    work()
    assert [(cell.settings["filters"], cell.f1, cell.job.state) for cell in grids.ranked_cells(grid)] == [
        (32, 32, "done"),
        (8, 8, "done"),
        (16, None, "cancelled"),
    ]


@pytest.mark.parametrize(
    ("axes", "reason"),
    [
        ({"filters": [8, 9999]}, "filters cannot be 9999"),
        ({"filters": [8]}, "this has 1"),
        ({"filters": range(4, 15), "blocks": range(1, 11)}, "this has 110"),
    ],
)
def test_a_grid_with_one_impossible_combination_queues_nothing(study, axes, reason):
    with pytest.raises(InputError, match=reason):
        grid_of(study, released(study), **axes)
    assert not Job.objects.exists()


def test_the_one_button_releases_and_fine_tunes_what_has_labels_and_says_why_not_the_rest(study, trainer):
    for _ in range(4):
        study.labelled(subjects=SubjectTable(SPLITS))
    job = retraining.queue_retraining(project=study.project, user=study.admin)
    with pytest.raises(Conflict, match="being improved already"):
        retraining.queue_retraining(project=study.project, user=study.admin)
    assert finished(job).result["release"] == "auto-1"
    assert list(job.result["skipped"]) == ["waves"]
    assert "no approved T-ends or QRS onsets" in job.result["skipped"]["waves"]
    made = study.project.versions.exclude(parent=None)
    assert sorted(made.values_list("task", "parent__name")) == [("af", "beatnet"), ("ectopy", "beatnet")]
    assert {version.name for version in model_versions.current(study.project).values()} == {"baseline"}
    # With nothing approved since, the same release serves again.
    assert (
        finished(retraining.queue_retraining(project=study.project, user=study.admin)).result["release"]
        == "auto-1"
    )


def test_it_presses_itself_after_so_many_approved_segments(study, recording, trainer):
    def runs():
        retraining.queue_due_retrainings()
        work()
        return study.project.releases.count()

    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    study.accept(recording, 0, 1, layers=[Layer.RHYTHM])
    assert runs() == 0
    study.rules(retrain_every=2)
    assert runs() == 0
    study.accept(recording, 1, 2)
    assert (runs(), runs()) == (1, 1)
    study.accept(recording, 2, 4)
    assert runs() == 2


def test_a_mark_leads_to_its_releases_and_models_and_back(study, trainer):
    first = released(study)
    parent = version_of(request(study, first))
    trained, _, _, tested = study.project.recordings.order_by("name")
    decisions.reopen_layers(
        recording=trained, reviewer=study.reviewer, first=0, stop=1, comment="A V was missed"
    )
    study.edit(trained, R[0], symbol="V")
    study.accept(trained, 0, 1)
    child = fine_tuned(study, study.release("second"), parent.name)

    def uses(recording):
        found = lineage.uses_of(recording=recording, user=study.annotator, sample=R[0] + 3)
        return [(use.release.name, use.layers[0].mark, use.layers[0].same, use.models) for use in found]

    assert uses(trained) == [
        ("second", "V at 0.500 s", True, [(child, "trained")]),
        ("of-4", "N at 0.500 s", False, [(parent, "trained"), (child, "inherited")]),
    ]
    assert (parent, "scored") in uses(tested)[1][3]
    sources = lineage.sources_of(version=child, user=study.reviewer)
    assert {(row.entry.release.name, row.entry.recording.name) for row in sources} == {
        (release, name) for release in ("second", "of-4") for name in ("r1", "r2", "r3")
    }
    assert lineage.versions_trained_on(first) == [parent, child]
    with pytest.raises(Forbidden):
        lineage.sources_of(version=child, user=study.annotator)


def test_the_cascade_is_scored_as_a_whole_and_only_a_pnn50_lda_screens(study):
    release = released(study)
    with pytest.raises(InputError, match="cannot be the screen"):
        scoring.queue_cascade(
            release=release, screen=model_versions.current(study.project)["af"], user=study.admin
        )
    for _ in range(2):
        finished(scoring.queue_cascade(release=release, screen=None, user=study.admin))
    (scored,) = scoring.cascades_of(study.project)
    # The one whole segment has 20 s of sinus rhythm, in which every third beat is a V.
    confusion = scored.scores["confusion"]
    assert (str(scored), sum(confusion["counts"][confusion["classes"].index("PVC")])) == (
        "baseline → baseline",
        1,
    )


def test_an_easier_release_does_not_excuse_a_worse_candidate(study, trainer):
    version = version_of(request(study, released(study)))
    baseline = model_versions.current(study.project)["ectopy"]
    for name, pairs in (("easy", [["N", "N", 9], ["V", "V", 1]]), ("plain", [["N", "N", 9]])):
        subjects = {"format": 1, "counts": {"r4": {"pairs": pairs, "t_ends": 0, "t_ends_near": 0}}}
        release = study.release(name)
        for each in (version, baseline):
            each.evaluations.create(release=release, scores={}, subjects=subjects)
    for reason in ("worse than baseline. On 1 test subject of of-4", None, "have N and ectopic beats"):
        found = promotion.objection(version, promotion.verdict_on(version))
        assert reason in found if reason else not found
        version.evaluations.last().delete()


def test_a_shipped_version_with_lower_public_scores_takes_a_reason(study):
    versions = study.project.versions.filter(task="ectopy")
    promotion.promote(version=versions.get(name="beatnet"), user=study.admin)
    with pytest.raises(Conflict, match="tcn is worse than beatnet on the public test records"):
        promotion.promote(version=versions.get(name="tcn"), user=study.admin)


def test_one_fold_validates_while_the_others_train(study, trainer):
    with pytest.raises(InputError, match=r"has no fold 1\. It has none"):
        request(study, released(study), fold=1)
    release = create_release(
        project=study.project, user=study.admin, name="folds", selection=Selection(folds=3)
    )
    validated = []
    for entry in json.loads(manifest_path(release).read_text())["recordings"][:3]:
        version_of(request(study, release, fold=entry["fold"]))
        validated.append(trainer.subjects)
    assert validated == [[["r2", "r3"], ["r1"]], [["r1", "r3"], ["r2"]], [["r1", "r2"], ["r3"]]]
