import pytest


@pytest.mark.parametrize(("path", "status"), [("settings/", 403), ("recordings/999/", 404)])
def test_a_member_who_is_refused_keeps_the_menu(study, client, path, status):
    client.force_login(study.annotator)
    response = client.get(f"/projects/study/{path}")
    assert response.status_code == status
    assert 'href="/projects/study/queue/"' in response.text


def test_an_outsider_cannot_tell_a_project_from_none(study, client, django_user_model):
    client.force_login(django_user_model.objects.create(username="outsider"))
    real, absent = (client.get(f"/projects/{slug}/recordings/999/") for slug in ("study", "absent"))
    assert real.status_code == absent.status_code == 404
    assert real.text == absent.text
