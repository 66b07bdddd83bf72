"""Training a model of a label set, promoting it, and its proposals."""

import numpy as np
import pytest
import wfdb

from inference.errors import InputError
from inference.labels.custom_sets import Kind
from inference.labels.schema import Origin
from labeling.errors import Conflict
from labeling.recordings import proposals
from labeling.registry import custom_models
from labeling.subjects.table import SubjectTable
from labeling.training import custom_models as training
from tests.label_sets import accept, artefacts, define, mark, quality, stand_in_model, whole
from tests.records import FS, real_ecg
from tests.study import LENGTH, SEGMENT, finished


def with_hum(study, number, split):
    """A recording with a ripple over one whole segment, and that segment's index."""
    ecg, index = real_ecg()[number * LENGTH :][:LENGTH] / 200, number % 4
    ecg[index * SEGMENT :][:SEGMENT] += 0.4 * np.sin(2 * np.pi * 17 * np.arange(SEGMENT) / FS)
    study.folder.mkdir(exist_ok=True)
    name = f"h{number}"
    wfdb.wrsamp(name, FS, ["mV"], ["II"], ecg[:, None], fmt=["16"], write_dir=str(study.folder))
    table = SubjectTable(f"record,split\n{name},{split}")
    return study.load(study.folder / f"{name}.hea", subjects=table)[0].recording, index


@pytest.mark.training
@pytest.mark.parametrize(("kind", "architecture"), [(Kind.SPANS, "tcn"), (Kind.CHOICE, "lstm")])
def test_a_model_learns_a_set_and_once_promoted_proposes_it(study, kind, architecture):
    label_set = define(study, "Noise", kind, "Ripple")
    study.rules(layers=[])
    for number, split in enumerate(["train"] * 4 + ["validation", "test"]):
        recording, humming = with_hum(study, number, split)
        proposals.propose(recording=recording)
        for index in range(4):
            accept(study, recording, index, whole(label_set, index, *[1] * (index == humming)))
    recipe = training.recipe_of(architecture, epochs=3, settings={"steps": 25, "batch": 8})
    job = training.queue_training(
        release=study.release(), label_set=label_set, recipe=recipe, user=study.admin
    )
    model = study.project.custom_models.get(pk=finished(job).result["model"])
    assert (model.scores["subjects"], model.scores["f1"] > 90, model.current) == (1, True, False)

    custom_models.promote(model=model, user=study.admin)
    recording, humming = with_hum(study, 6, "train")
    proposals.propose(recording=recording)
    (found,) = [each for each in study.sees(recording).custom if each.label]
    assert (found.start, found.stop) == pytest.approx((humming * SEGMENT, (humming + 1) * SEGMENT), abs=FS)
    assert (found.origin, found.seen) == (Origin.PROPOSED, False)


def test_training_that_could_not_work_is_refused_at_once(study, recording):
    spans, points = artefacts(study), define(study, "Spike", Kind.POINTS, "Atrial")
    accept(study, recording, 0, [*whole(spans, 0), mark(spans, 0, 900, 1)])
    asked = {"release": study.release(), "recipe": training.recipe_of("tcn"), "user": study.admin}
    for label_set, reason in ((points, "spans or a choice"), (spans, "more subjects")):
        with pytest.raises(InputError, match=reason):
            training.queue_training(label_set=label_set, **asked)


def test_a_model_that_is_no_better_needs_a_reason_and_a_set_has_one_current_model(study, recording):
    grade = quality(study)
    accept(study, recording, 0, whole(grade, 0, 1))
    release = study.release()
    good, poor = (
        stand_in_model(study, grade, release),
        stand_in_model(study, grade, release, "tcn-v2", right=3),
    )
    with pytest.raises(Conflict, match="no better than always giving the commonest"):
        custom_models.promote(model=poor, user=study.admin)
    custom_models.promote(model=good, user=study.admin, replaces=0)
    with pytest.raises(Conflict, match="changed since"):
        custom_models.promote(model=poor, user=study.admin, reason="Why", replaces=0)
    custom_models.promote(model=poor, user=study.admin, reason="Why")
    assert custom_models.proposing_models(study.project) == [poor]
