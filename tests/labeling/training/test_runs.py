"""The loop around training. A stand-in trains at once; the `train` command's test runs a real network."""

import pytest

from inference.errors import InputError
from labeling.errors import Conflict, Forbidden
from labeling.jobs import lifecycle
from labeling.models import Job
from labeling.recordings import proposals
from labeling.registry import model_versions, promotion
from labeling.registry.shipped_versions import add_shipped
from labeling.subjects.table import SubjectTable
from labeling.training import runs
from tests.study import finished

SPLITS = "record,split\nr1,train\nr2,train\nr3,validation\nr4,test\n"


def released(study, records=4):
    for _ in range(records):
        study.labelled(subjects=SubjectTable(SPLITS))
    return study.release(f"of-{study.records}")


def request(study, release, **choices):
    recipe = runs.recipe_for(study.project, **({"task": "ectopy", "architecture": "tcn"} | choices))
    return runs.queue_training(release=release, recipe=recipe, user=study.admin)


def current(study):
    return model_versions.current(study.project)["ectopy"].name


def test_a_candidate_is_scored_beside_the_baseline_on_subjects_that_it_never_saw(study, trainer):
    release = released(study)
    job = finished(request(study, release))
    version = study.project.versions.get(pk=job.result["version"])
    assert trainer.subjects == [["r1", "r2"], ["r3"]]
    assert (version.name, model_versions.scores_of(version)["subjects"]) == ("tcn-v1", 1)
    assert sorted(release.evaluations.values_list("version__name", flat=True)) == [
        "baseline",
        "tcn",
        "tcn-v1",
    ]
    assert current(study) == "baseline"


def test_the_loss_curve_is_in_the_row_while_it_trains(study, trainer):
    seen = []
    trainer.during = lambda: seen.append(Job.objects.get().result["curve"])
    job = finished(request(study, released(study)))
    assert seen == [[{"fraction": 0.5, "loss": 0.9, "validation_loss": None}]]
    assert [point["loss"] for point in job.result["curve"]] == [0.9, 0.4]


def test_a_cancelled_training_leaves_no_version(study, trainer):
    job, before = request(study, released(study)), study.stored()
    trainer.during = lambda: lifecycle.cancel_job(job=job, user=study.admin)
    assert finished(job).state == "cancelled"
    assert study.stored() == before
    assert not study.project.versions.exclude(folder="").exists()


def test_a_training_is_not_lost_when_the_current_version_no_longer_ships(study, trainer):
    release = released(study)
    study.project.versions.filter(task="ectopy", name="baseline").update(name="withdrawn")
    assert finished(request(study, release)).state == "done"


def test_promoting_changes_the_next_proposal_and_rolling_back_changes_it_back(study, trainer):
    version = study.project.versions.get(pk=finished(request(study, released(study))).result["version"])
    recording = study.project.recordings.first()
    before = proposals.propose(recording=recording).summary
    assert before["N"] > 0

    promotion.promote(version=version, user=study.admin, reason="To try it")
    proposal = proposals.propose(recording=recording)
    assert (proposal.summary["N"], proposal.summary["V"] > before["V"]) == (0, True)
    assert proposal.versions.get(task="ectopy") == version

    promotion.roll_back(project=study.project, task="ectopy", user=study.admin)
    assert proposals.propose(recording=recording).summary == before


def test_a_worse_or_uncompared_candidate_needs_a_reason_and_the_baseline_can_stand_in(study, trainer):
    release = released(study)
    version = study.project.versions.get(pk=finished(request(study, release)).result["version"])
    with pytest.raises(Conflict, match="tcn-v1 is worse than baseline"):
        promotion.promote(version=version, user=study.admin, reason=" ")

    shipped = study.project.versions.get(task="ectopy", name="lstm")
    promotion.promote(version=shipped, user=study.admin)
    with pytest.raises(Conflict, match="has not been compared"):
        promotion.promote(version=version, user=study.admin)
    shipped.evaluations.create(release=release, scores={}, subjects={"format": 1, "counts": {}})
    with pytest.raises(Conflict, match="worse than baseline"):
        promotion.promote(version=version, user=study.admin)


def test_after_a_promotion_only_recordings_with_work_left_are_proposed_again(study):
    started, done = study.recording(), study.recording()
    for recording in (started, done):
        proposals.propose(recording=recording)
    study.accept(started, 0, 1)
    study.accept(done, 0, 4)
    assert not proposals.outdated_recordings(study.project)
    promotion.promote(version=study.project.versions.get(task="ectopy", name="tcn"), user=study.admin)
    (job,) = proposals.propose_again(project=study.project, user=study.admin)
    assert (job.recording, proposals.outdated_recordings(study.project).count()) == (started, 0)
    assert (finished(job).state, proposals.outdated_recordings(study.project).count()) == ("done", 0)


def test_each_rollback_undoes_one_more_promotion(study, trainer):
    release = released(study)
    for _ in range(2):
        version = study.project.versions.get(pk=finished(request(study, release)).result["version"])
        with pytest.raises(Forbidden):
            promotion.promote(version=version, user=study.reviewer)
        promotion.promote(version=version, user=study.admin, reason="To try it")
    with pytest.raises(Conflict, match="tcn-v2 is current already"):
        promotion.promote(version=version, user=study.admin, reason="To try it")
    for expected in ("tcn-v1", "baseline"):
        promotion.roll_back(project=study.project, task="ectopy", user=study.admin)
        assert current(study) == expected
    with pytest.raises(Conflict, match="nothing to roll back"):
        promotion.roll_back(project=study.project, task="ectopy", user=study.admin)


@pytest.mark.parametrize(
    ("records", "choices", "reason"),
    [
        (1, {}, "have 27 N beats approved, and at least 50 are needed"),
        (1, {"task": "af"}, "have 20 seconds of AF approved, and at least 30"),
        (3, {}, "has no test subject with approved labels for ectopy"),
        (1, {"architecture": "baseline"}, "cannot be trained"),
        (1, {"preset": "huge"}, "has no preset 'huge'"),
    ],
)
def test_a_training_that_could_not_work_is_refused_at_once_with_the_reason(study, records, choices, reason):
    with pytest.raises(InputError, match=reason):
        request(study, released(study, records), **choices)
    assert not Job.objects.exists()


def test_a_new_beatmark_adds_its_versions_and_leaves_the_current_ones(study):
    shipped = study.project.versions.count()
    study.project.live_models.all().delete()
    study.project.versions.exclude(name="baseline").delete()
    add_shipped(study.project)
    assert study.project.versions.count() == shipped
    assert {version.name for version in model_versions.current(study.project).values()} == {"baseline"}
