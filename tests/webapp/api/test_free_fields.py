import pytest

from labeling.erasure.subjects import queue_subject_erasure
from labeling.models import FieldValue
from labeling.releases import releases
from tests.study import finished


@pytest.fixture
def admin(api):
    admin = api("admin")
    for name, of in (("visit", "recording"), ("arm", "subject")):
        admin.post("fields/", {"name": name, "of": of}, 201)
    return admin


def patch(script, path, status=200, **body):
    return script.answer(script.send("PATCH", f"{path}fields/", body), status)


def test_a_recording_has_its_own_values_and_its_subjects(admin, recording):
    own, subject = f"recordings/{recording.pk}/", f"subjects/{recording.subject_id}/"
    assert patch(admin, own, values={"Visit": " Day\u00a01 ", "arm": "drug"}) == (
        {"values": {"visit": "Day 1", "arm": "drug"}}
    )
    assert admin.get(f"{subject}fields/") == {"values": {"arm": "drug"}}
    assert "field of each recording" in patch(admin, subject, 400, values={"visit": "V1"})["detail"]
    assert patch(admin, subject, values={"arm": ""}) == {"values": {"arm": ""}}
    assert admin.get("recordings/?field=visit=day+1")["results"][0]["fields"] == {"visit": "Day 1", "arm": ""}
    assert admin.get("recordings/?field=visit=")["count"] == 0


def test_an_old_page_does_not_overwrite_a_newer_value(admin, recording):
    own = f"recordings/{recording.pk}/"
    patch(admin, own, values={"visit": "V1"}, was={"visit": ""})
    refused = patch(admin, own, 409, values={"visit": "V2", "arm": "drug"}, was={"visit": "", "arm": ""})
    assert refused["current"] == {"values": {"visit": "V1", "arm": ""}}


def test_an_annotator_can_neither_see_values_nor_find_them_by_filtering(admin, api, study, recording, client):
    other = study.recording()
    admin.post("recordings/fields/", {"recordings": [recording.pk], "values": {"arm": "placebo"}})
    annotator = api("annotator")
    assert [each["fields"] for each in annotator.get("recordings/")["results"]] == [{}, {}]
    annotator.get("recordings/?field=arm=placebo", 403)
    client.force_login(study.annotator)
    assert "placebo" not in client.get(f"/projects/study/recordings/{recording.pk}/").text
    page = client.get("/projects/study/", {"field": "arm=placebo"}).text
    assert "placebo" not in page
    assert f"Label {other.name}" in page


def test_a_field_is_renamed_with_its_values_and_deleted_only_knowingly(admin, recording):
    patch(admin, f"recordings/{recording.pk}/", values={"visit": "V1"})
    path = f"fields/{admin.get('fields/')['results'][0]['id']}/"
    for name, status in (("ARM", 409), ("Subject", 400), ("Time point", 200)):
        assert admin.send("PUT", path, {"name": name}).status_code == status
    assert admin.get(f"recordings/{recording.pk}/fields/")["values"] == {"Time point": "V1", "arm": ""}
    assert admin.send("DELETE", path).status_code == 409
    assert admin.send("DELETE", path, {"filled": 1}).status_code == 204
    assert not FieldValue.objects.exists()


def test_an_erased_subjects_values_are_nowhere_left(admin, study):
    erased, _ = study.labelled(name="gone"), study.labelled(name="stays")
    patch(admin, f"recordings/{erased.pk}/", values={"visit": "secret visit", "arm": "secret arm"})
    release = study.release()
    assert "secret arm" in str(releases.manifest_of(release))
    finished(queue_subject_erasure(project=study.project, user=study.admin, code="gone"))
    release.refresh_from_db()
    assert "secret" not in str([releases.manifest_of(release), *study.project.audit.values_list("detail")])
    assert not FieldValue.objects.exists()
