"""A reviewer's comment stays with its layer, and reaches whoever works on that layer next."""

import pytest

from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.review import adjudication, decisions
from tests.study import R


def comments(script, recording, query=""):
    layers = script.get(f"recordings/{recording.pk}/segments/0/{query}")["layers"]
    return [layers[layer]["comment"] for layer in STANDARD_LAYERS]


def page(client, user, name):
    client.force_login(user)
    return client.get(f"/projects/study/{name}/").content.decode()


def test_each_returned_layer_keeps_its_own_comment(study, recording, api, client):
    study.submit(recording, 0, 1)
    whose = {"recording": recording, "reviewer": study.reviewer, "first": 0, "stop": 1}
    author = study.author(study.annotator)
    decisions.return_reading(**whose, author=author, layers=[Layer.BEATS], comment="A PVC is missing")
    decisions.return_reading(**whose, author=author, layers=[Layer.WAVES], comment="T-ends are late")
    study.approve(recording, 0, 1)
    decisions.reopen_layers(**whose, layers=[Layer.RHYTHM])
    study.edit(recording, R[1], symbol="V")
    assert comments(api("annotator"), recording) == ["A PVC is missing", "T-ends are late", ""]
    queue = page(client, study.annotator, "queue")
    standing = api("reviewer").get(f"recordings/{recording.pk}/segments/0/standing/")["returned"]
    assert all(text in each for text in ("A PVC is missing", "T-ends are late") for each in (queue, standing))
    study.submit(recording, 0, 1, layers=[Layer.WAVES])
    assert comments(api("annotator"), recording) == ["A PVC is missing", "", ""]


@pytest.mark.parametrize("source", ["adjudication", "import"])
def test_the_comment_on_reopening_reaches_the_reviewers(study, api, client, source):
    recording = study.labelled() if source == "import" else study.recording()
    if source == "adjudication":
        study.read(recording, 0, at=R[1], symbol="V")
        study.read(recording, 0, study.colleague)
        adjudication.begin_adjudication(recording=recording, user=study.reviewer, segment=0)
        adjudication.approve_adjudication(recording=recording, user=study.reviewer, segment=0)
    run = {"first": 0, "stop": 1, "layers": ["beats"], "comment": "That V is an artefact"}
    api("admin").post(f"recordings/{recording.pk}/reopen/", run)
    for name in ("reviewer", "admin"):
        assert comments(api(name), recording) == ["That V is an artefact", "", ""]
    assert "That V is an artefact" in page(client, study.admin, "review")
    assert ("That V is an artefact" in page(client, study.reviewer, "queue")) == (source == "adjudication")
    adjudication.begin_adjudication(recording=recording, user=study.reviewer, segment=0)
    adjudication.approve_adjudication(recording=recording, user=study.reviewer, segment=0)
    assert comments(api("reviewer"), recording) == ["", "", ""]
    assert "That V is an artefact" not in page(client, study.admin, "review")
