"""An upgrade brings new weights under a shipped version's name."""

import pytest

from inference.errors import InputError
from inference.labels.schema import Layer
from labeling.models import ModelVersion
from labeling.recordings import proposals
from labeling.registry import model_versions, promotion
from labeling.registry.shipped_versions import add_shipped
from labeling.storage import files
from labeling.training import model_files


def upgrade(study, task="af", name="baseline"):
    """Make a row stand for earlier weights, and start this Beatmark on it."""
    rows = study.project.versions.filter(task=task, name=name)
    rows.update(digest="earlier", shipped_scores={"mitdb": {"af_f1": 1.0}})
    add_shipped(study.project)
    return rows.get()


def test_the_name_stays_current_and_what_the_old_weights_made_goes_to_a_retired_version(study):
    recording = study.labelled(approve=[Layer.BEATS])
    proposal, row = proposals.propose(recording=recording), model_versions.current(study.project)["af"]
    row.evaluations.create(release=study.release(), scores={"f1": 1.0})
    child = study.project.versions.create(
        task="af", architecture="baseline", name="v1", folder="x", parent=row
    )
    assert not proposals.outdated_recordings(study.project)

    assert upgrade(study) == row == model_versions.current(study.project)["af"]
    row.refresh_from_db()
    assert (row.shipped_scores, row.evaluations.count()) == (model_versions.load(row).scores, 0)
    retired = proposal.versions.get(task="af")
    assert (retired.name, retired.shipped_scores) == ("baseline-retired", {"mitdb": {"af_f1": 1.0}})
    assert model_versions.scores_of(retired) == {"f1": 1.0}
    assert ModelVersion.objects.get(pk=child.pk).parent == retired
    assert list(proposals.outdated_recordings(study.project)) == [recording]
    with pytest.raises(InputError, match="An upgrade replaced"):
        promotion.promote(version=retired, user=study.admin, reason="It was better.")

    proposals.propose(recording=recording)
    upgrade(study)
    add_shipped(study.project)
    names = study.project.versions.filter(retired=True).values_list("name", flat=True)
    assert list(names) == ["baseline-retired-2", "baseline-retired"]


def test_unused_weights_leave_no_version_and_no_download(study, django_capture_on_commit_callbacks):
    rows = study.project.versions.filter(task="af", name="tcn")
    rows.update(digest="earlier")
    earlier = model_files.packed_version(rows.get())
    with django_capture_on_commit_callbacks(execute=True):
        row = upgrade(study, name="tcn")
    assert not earlier.exists()
    assert not any(map(files.exists, model_files.download_folders(row)))
    assert not study.project.versions.filter(retired=True)


def test_a_retired_version_has_a_page_that_offers_nothing_to_run(study, client):
    proposals.propose(recording=study.recording())
    upgrade(study)
    retired = study.project.versions.get(retired=True)
    client.force_login(study.admin)
    for path in ("", f"{retired.pk}/"):
        page = client.get(f"/projects/study/models/{path}").content.decode()
        assert "baseline-retired" in page
        assert f"/models/{retired.pk}/promote/" not in page
