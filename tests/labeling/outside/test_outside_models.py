"""An outside model's predictions: stored, scored and proposed. The reference is `reference_marks`."""

import numpy as np
import pytest

from inference.errors import InputError
from inference.labels.schema import has_waves
from labeling.erasure.subjects import queue_subject_erasure
from labeling.errors import Conflict
from labeling.jobs.progress import SILENT
from labeling.outside import outside_models, proposing
from labeling.outside.scoring import cautions_for
from labeling.recordings import proposals, recordings
from labeling.registry import promotion
from labeling.training import runs, scoring
from tests.labeling.erasure.test_erasure import traces
from tests.labeling.outside.conftest import held_out, table
from tests.study import R, finished, work

AF_FROM_25_S = "start (s),end (s),label,confidence\n25,40,AF,0.8\n"


def version_of(study, task, name="mine"):
    return study.project.versions.get(task=task, name=name)


def scored(study, release, task):
    scoring.evaluate(version=(version := version_of(study, task)), release=release)
    return version.evaluations.get(release=release)


def test_a_version_is_made_for_each_task_that_the_marks_cover(study, recording, send):
    def tasks(outcome):
        return set(outcome.model.versions.values_list("task", flat=True))

    assert tasks(send({"r1.csv": table("N")})) == {"waves"}
    assert tasks(send({"r1.csv": table("N")}, "stated", tasks=["ectopy"])) == {"waves", "ectopy"}
    assert tasks(send({"r1.csv": AF_FROM_25_S}, "rhythm")) == {"af"}
    outcome = send({"r1.csv": AF_FROM_25_S})
    assert tasks(outcome) == {"waves", "af"}
    kept = outside_models.predictions_for(outcome.model, recording)
    assert (kept.beats["sample"].tolist(), len(kept.spans)) == (R, 1)


def test_it_is_scored_on_its_own_errors_and_compared_with_the_current_version(study, send):
    held_out(study, "one"), held_out(study, "two")
    release = study.release()
    # One V is called N, one N is missed, and AF is found 5 s late.
    wrong = table(**{f"at{R[14]}": ("N", 0.5), f"at{R[15]}": None})
    send({"one.csv": wrong, "one_af.csv": AF_FROM_25_S, "two.csv": table()})
    version = version_of(study, "ectopy")
    assert (
        finished(scoring.queue_evaluation(version=version, release=release, user=study.admin)).state == "done"
    )
    evaluation = version.evaluations.get()
    assert (evaluation.scores["v_se"], evaluation.scores["corrections"]) == (round(100 * 25 / 26, 2), 25)
    assert [(each.name, *rest) for each, *rest in scoring.worst_segments(evaluation)] == [("one", 0, 2)]
    verdict = promotion.verdict_on(version)
    assert (verdict.rival.name, verdict.duel.subjects["one"][0], verdict.duel.worse) == (
        "baseline",
        50,
        False,
    )
    # `two` has no rhythm marks, so all 20 s of its AF are missed.
    assert scored(study, release, "af").scores["af_se"] == 100 * 15 / 40


def test_subjects_that_it_learned_from_or_did_not_wholly_predict_are_left_out(study, send):
    for name, subject in (("a1", "A"), ("a2", "A"), ("b", "B"), ("c", "C")):
        held_out(study, name, subject)
    release = study.release()
    model = send(dict.fromkeys(["a1.csv", "b.csv", "c.csv"], table())).model
    evaluation = scored(study, release, "ectopy")
    unstated, unpredicted = cautions_for(version_of(study, "ectopy"), evaluation)
    assert "has not stated" in unstated
    assert unpredicted.startswith("1 test subject is left out, because it lacks predictions")
    assert set(evaluation.by_subject) == {"B", "C"}

    assert outside_models.state_training_subjects(model=model, user=study.admin, codes=["b", "Z"]) == ["Z"]
    send({"a2.csv": table()})
    recordings.move_recordings(recordings=[study.project.recordings.get(name="b")], subject="D", user=None)
    evaluation = scored(study, release, "ectopy")
    assert set(evaluation.by_subject) == {"A", "C"}
    assert list(cautions_for(version_of(study, "ectopy"), evaluation)) == [
        "1 test subject is left out, because it learned from them."
    ]


def test_changed_predictions_delete_the_scores_and_the_same_ones_do_not(study, send):
    held_out(study, "one")
    release = study.release()
    send({"one.csv": table()})
    first = scored(study, release, "ectopy")
    assert send({"one.csv": table()}).records[0].status == "unchanged"
    assert scored(study, release, "ectopy") == first
    assert send({"one.csv": table("N")}).records[0].status == "replaced"
    assert (first.scores["v_se"], scored(study, release, "ectopy").scores["v_se"]) == (100, 0)


def test_predictions_become_the_proposal_of_untouched_segments_only(study, recording, send, api):
    study.edit(recording, R[0], symbol="A")
    outcome = send({"r1.csv": table(**{f"at{R[21]}": ("V", 0.3)}), "r1_af.csv": AF_FROM_25_S}, propose=True)
    recording.refresh_from_db()
    labels = study.sees(recording)
    assert "".join(labels.beats["symbol"][:13]) == "ANNNNNNNNNNVN"
    assert has_waves(labels.beats).all()
    assert [(span.start, span.rhythm) for span in labels.spans][-1] == (25 * 360, "AF")
    doubts = api("annotator").get(f"recordings/{recording.pk}/doubts/?layers=beats")["doubts"]
    assert doubts[0]["sample"] == R[21]

    assert not proposals.outdated_recordings(study.project)
    again = {"model": outcome.model, "user": study.admin}
    assert proposing.propose_from(**again, recordings=[recording], progress=SILENT) == 0
    with pytest.raises(Conflict, match="Proposals were made from mine"):
        outside_models.delete_model(**again)
    proposing.stop_proposing(**again), work()
    assert not proposing.proposed_recordings(outcome.model)


def test_the_current_models_classify_a_plain_detectors_beats(study, recording, send):
    own = proposals.propose(recording=recording)
    recording.refresh_from_db()
    found = study.sees(recording).beats
    send({"r1.csv": "R peak (sample)\n" + "\n".join(map(str, found["sample"][1:]))}, propose=True)
    recording.refresh_from_db()
    assert recording.proposal != own
    assert "V" in found["symbol"]
    assert np.array_equal(study.sees(recording).beats["symbol"], found["symbol"][1:])


def test_it_cannot_be_promoted_fine_tuned_or_named_like_another_version(study, recording, send):
    send({"r1.csv": table()})
    version = version_of(study, "ectopy")
    with pytest.raises(InputError, match="is an outside model"):
        promotion.promote(version=version, user=study.admin, reason="Try")
    with pytest.raises(InputError, match="is an outside model"):
        runs.recipe_for(study.project, task="ectopy", parent=version)
    with pytest.raises(Conflict, match="own versions"):
        send({"r1.csv": table()}, "beatnet")


def test_an_erasure_takes_a_subject_out_of_the_predictions_and_the_statement(study, send):
    held_out(study, "Quixote_1", "Zelda Quixote"), held_out(study, "other")
    model = send({"Quixote_1.csv": table(), "other.csv": table()}, learned_from=["zelda quixote"]).model
    job = finished(queue_subject_erasure(project=study.project, user=study.admin, code="Zelda Quixote"))
    assert (job.state, traces(), model.predictions.count()) == ("done", [], 1)
    assert version_of(study, "ectopy").learned_from_erased


def test_a_queue_hands_out_the_largest_disagreements_first(study, send, api):
    recording = study.recording()
    study.rules(double_percent=100)
    send({"r1.csv": table()})
    send({"r1.csv": table(**{f"at{R[at]}": ("A", 0.9) for at in (12, 31, 32, 33)})}, "theirs")
    ids = [version_of(study, "ectopy", name).pk for name in ("mine", "theirs")]
    job = api("admin").post("queues/", {"name": "Differ", "order": "disagreement", "versions": ids}, 202)
    work()
    assert api("admin").get(f"jobs/{job['id']}/")["result"]["compared"] == 1
    study.propose(recording, study.sees(recording))  # planning again must keep the order
    for user in (study.annotator, study.colleague):
        taken = []
        for _ in range(2):
            taken.append(study.take(user)[1])
            study.read(recording, taken[-1], user)
        assert taken == [3, 1]


def test_a_queue_is_refused_for_versions_of_two_tasks_and_not_built_if_they_agree(
    study, recording, send, api
):
    send({"r1.csv": table()}), send({"r1.csv": table()}, "same")
    mine, same, waves = (version_of(study, *each).pk for each in (["ectopy"], ["ectopy", "same"], ["waves"]))
    asked = {"name": "Differ", "order": "disagreement"}
    assert "same task" in api("admin").post("queues/", asked | {"versions": [mine, waves]}, 400)["detail"]
    job = api("admin").post("queues/", asked | {"versions": [mine, same]}, 202)
    work()
    assert "agree on every segment" in api("admin").get(f"jobs/{job['id']}/")["message"]
    baseline = version_of(study, "ectopy", "baseline").pk
    api("admin").post("queues/", asked | {"versions": [baseline, mine], "sample": 2}, 202)
    work()
    assert study.project.queues.get().assignments.count() == 2
