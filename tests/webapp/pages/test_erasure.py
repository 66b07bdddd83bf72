import re

from tests.study import finished


def test_the_erasure_page_lists_waiting_uploads_and_sends_those_that_are_ticked(study, client):
    study.recording("Nora_Quill")
    theirs, anothers = (
        study.project.uploads.create(user=study.reviewer, folder=f"projects/0/uploads/{title}", title=title)
        for title in ("Quill_Nora_2.edf", "ecg.edf")
    )
    client.force_login(study.admin)
    page = client.get("/projects/study/settings/erase/?code=nora_quill").content.decode()
    boxes = re.findall(r'name="uploads\[\]"\s+value="(\d+)"\s*(checked)?', page)
    assert boxes == [(str(theirs.pk), "checked"), (str(anothers.pk), "")]

    form = {"code": "Nora_Quill", "uploads": [boxes[0][0]]}
    job = client.post("/api/v1/projects/study/subjects/erase/", form, "application/json").json()
    assert finished(study.project.jobs.get(pk=job["id"])).state == "done"
    assert list(study.project.uploads.all()) == [anothers]
