"""What the Models page opens with, and the pages that compare versions and draw their errors."""

import re

from django.utils.html import strip_tags

from inference.versions import Task, default_versions
from labeling.training import scoring
from tests.labeling.outside.conftest import held_out, send, table  # noqa: F401
from tests.study import R, finished


def get(client, user, path):
    client.force_login(user)
    return client.get(f"/projects/study/models/{path}")


def words(response):
    return re.sub(r"\s+", " ", strip_tags(response.text))


def task_in(response, name):
    return next(task for task in response.context["tasks"] if task["name"] == name)


def scored(version, release, wrong):
    """Ten beats of one subject, of which some are wrong."""
    pairs = [["N", "N", 9 - wrong], ["N", "V", wrong], ["V", "V", 1]]
    subjects = {"format": 1, "counts": {"r1": {"pairs": pairs, "t_ends": 0, "t_ends_near": 0}}}
    scores = {"v_f1": 200 / (2 + wrong), "corrections": 100.0 * wrong, "subjects": 1}
    version.evaluations.create(release=release, scores=scores, subjects=subjects)


def test_a_small_project_is_told_how_many_subjects_it_lacks(study, client):
    assert "No subject has approved beats, waves or rhythm yet" in words(get(client, study.admin, ""))
    study.labelled()
    shown = words(get(client, study.admin, ""))
    assert "Only 1 subject has approved labels: 1 to learn from and 0 to test on" in shown
    assert "from at least 3 more subjects" in shown
    for _ in range(3):
        study.labelled()
    assert "1 is set aside for testing. That is enough to retrain." in words(get(client, study.admin, ""))


def test_a_project_of_records_that_the_shipped_models_learned_from_is_warned(study, client):
    recordings = [study.labelled() for _ in range(4)]
    learned = sorted(default_versions()[Task.ECTOPY].learned_from)
    for recording, fingerprint in zip(recordings, learned, strict=False):
        assert "already learned from every recording" not in words(get(client, study.admin, ""))
        study.project.recordings.filter(pk=recording.pk).update(fingerprint=fingerprint)
    assert "already learned from every recording" in words(get(client, study.admin, ""))


def test_the_current_model_has_its_scores_and_trend_and_no_column_is_empty(study, client):
    held_out(study, "r1")
    first, second = study.release("v1"), study.release("v2")
    versions = {each.name: each for each in study.project.versions.filter(task="ectopy")}
    scored(versions["tcn"], first, 4)
    scored(versions["baseline"], second, 2)
    scored(versions["beatnet"], second, 1)
    response = get(client, study.annotator, "")
    ectopy, af = task_in(response, "ectopy"), task_in(response, "af")

    assert [figure[:2] for figure in ectopy["card"]["figures"]] == [
        ("PVC F1", "50.0%"),
        ("Corrections per 1,000", "200.0"),
    ]
    trend = {
        each["version"].name: (each["percent"], each["other_release"]) for each in ectopy["card"]["trend"]
    }
    assert trend == {"baseline": ("50.0", None), "beatnet": ("25.0", None), "tcn": ("100.0", first)}
    assert (ectopy["columns"], af["columns"], af["card"]["trend"]) == (
        ["PVC F1", "Corrections per 1,000"],
        [],
        [],
    )
    assert "On 1 test subject of release v2, which is too few to trust" in words(response)
    assert "It has not been scored on this project yet" in words(response)


def test_scoring_is_not_offered_on_a_release_with_no_test_subject(study, client):
    study.labelled()
    study.release()
    shown = words(get(client, study.admin, ""))
    assert ("no test subject of v1 has approved rhythm labels" in shown, "Score on v1" in shown) == (
        True,
        False,
    )


def test_two_outside_models_are_compared_and_their_errors_drawn(study, client, send):  # noqa: F811
    held_out(study, "one")
    release = study.release()
    wrong = {f"at{at}": ("V", 0.9) for at in (R[0], R[1])}
    ours, theirs = (
        send({"one.csv": predictions}, name, learned_from=[]).model.versions.get(task="ectopy")
        for name, predictions in (("ours", table()), ("theirs", table(**wrong)))
    )
    address = f"{ours.pk}/compare/?with={theirs.pk}"
    assert "Score theirs on v1" in words(get(client, study.admin, address))
    for version in (ours, theirs):
        finished(scoring.queue_evaluation(version=version, release=release, user=study.admin))
    # Two of the 40 beats are wrong.
    assert "0.0 corrections per 1,000 against 50.0 for theirs" in words(get(client, study.annotator, address))

    def letters(path):
        (strip,) = get(client, study.reviewer, path).context["strips"]
        return [(row["name"], "".join(symbol for _, symbol in row["letters"][:3])) for row in strip["rows"]]

    assert letters(f"{ours.pk}/differences/?with={theirs.pk}") == [
        ("Approved", "NNV"),
        ("ours", "NNV"),
        ("theirs", "VVV"),
    ]
    assert letters(f"{theirs.pk}/errors/?release=v1") == [("Approved", "NNV"), ("theirs", "VVV")]
    assert "list no segment with an error" in words(get(client, study.reviewer, f"{ours.pk}/errors/"))
    assert "has not been scored on that release" in words(
        get(client, study.reviewer, f"{ours.pk}/errors/?release=x")
    )
    assert "ours compared with baseline" in words(
        get(client, study.reviewer, f"{ours.pk}/compare/?with=x&release=%00")
    )
