"""Improve with the real adapters, on drawn ECGs, and the pages that explain the outcome."""

from itertools import count

import numpy as np
import pytest
import wfdb
from django.urls import reverse

from inference.labels.schema import Layer
from labeling.jobs import time_left
from labeling.jobs.progress import Progress
from labeling.registry import promotion
from labeling.subjects.table import SubjectTable
from labeling.training import retraining, runs
from tests.inference.drawn import drawn_example
from tests.records import write_marks
from tests.study import finished


def write_drawn(folder, name, seed, a_is="V"):
    """A drawn record whose labels call its A beats by another symbol."""
    drawn = drawn_example(seconds=60, seed=seed)
    folder.mkdir(exist_ok=True)
    wfdb.wrsamp(
        name, 250, ["mV"], ["II"], np.float64(drawn.signal)[:, None], fmt=["16"], write_dir=str(folder)
    )
    beats = drawn.labels.beats[["sample", "symbol"]].tolist()
    write_marks(folder / f"{name}.hea", "atr", [(at, symbol.replace("A", a_is)) for at, symbol in beats])
    return folder / f"{name}.hea"


def use_networks(study):
    for version in study.project.versions.filter(name__in=("unet", "beatnet")):
        study.project.current_models.filter(task=version.task).update(version=version)


def improved(study, training_subjects):
    use_networks(study)
    splits = ["test"] + ["train"] * training_subjects
    table = "record,split\n" + "".join(f"d{seed},{split}\n" for seed, split in enumerate(splits))
    headers = [write_drawn(study.folder, f"d{seed}", seed) for seed in range(len(splits))]
    study.load(*headers, labels={"atr": (Layer.BEATS,)}, subjects=SubjectTable(table))
    job = finished(retraining.queue_retraining(project=study.project, user=study.admin))
    (training,) = retraining.trainings_of(job)
    return training.result


def page(client, user, name, *arguments):
    client.force_login(user)
    return client.get(reverse(name, args=["study", *arguments]))


def test_a_candidate_shows_what_it_learned_and_where_it_differs(study, client):
    version = study.project.versions.get(pk=improved(study, 4)["version"])
    verdict = promotion.verdict_on(version)
    # One beat in 17 is an A that this team calls V.
    assert verdict.duel.corrections == (0, pytest.approx(1000 / 17, abs=4))
    assert (verdict.duel.outcome, promotion.objection(version, verdict)) == ("cannot tell", "")
    assert "cross-validation over 4 subjects" in page(client, study.admin, "version", version.pk).text
    assert "learned nothing" not in page(client, study.admin, "version", version.pk).text
    strips = page(client, study.reviewer, "differences", version.pk).context["strips"]
    approved, ours, theirs = ("".join(symbol for _, symbol in row["letters"]) for row in strips[0]["rows"])
    assert (ours, theirs.replace("A", "V"), theirs.count("A")) == (approved, approved, 1)
    assert page(client, study.annotator, "differences", version.pk).status_code == 403


def test_with_nothing_to_gain_improve_makes_no_version_and_says_what_would_help(study, client):
    result = improved(study, 2)
    assert (result["version"], study.project.versions.exclude(folder="").count()) == (None, 0)
    shown = page(client, study.admin, "models").text
    assert "Nothing to gain yet. Only 2 training subjects" in shown
    assert "V beats that it takes for A beats" in shown
    assert 'id="next-steps"' in shown
    (scored,) = study.project.releases.get().evaluations.all()
    assert (scored.version.name, scored.scores["subjects"]) == ("beatnet", 1)
    # Asked for by name, the version is made all the same.
    parent = runs.parent_named(study.project, "ectopy", "current")
    recipe = runs.recipe_for(study.project, task="ectopy", parent=parent)
    version = runs.train_version(
        release=study.project.releases.get(), recipe=recipe, user=None, parent=parent
    )
    assert len(set(promotion.verdict_on(version).duel.corrections)) == 1
    assert "This version learned nothing new" in page(client, study.admin, "version", version.pk).text


@pytest.mark.parametrize(("later", "expected"), [(0, "About 3 min left"), (2, "About 11 min left in all")])
def test_a_run_says_how_long_is_left(monkeypatch, later, expected):
    seconds, messages = count(0, 60), []
    monkeypatch.setattr(time_left, "time", type("Clock", (), {"monotonic": lambda: next(seconds)}))
    progress = time_left.with_time_left(Progress(lambda _, message, result: messages.append(message)), later)
    progress.with_message("Learning")(0.25)
    assert messages == [f"Learning. {expected}"]
