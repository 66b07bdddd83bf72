import csv
import io
from datetime import date, timedelta

import pytest
from django.db import IntegrityError, transaction

from labeling.models import AuditEntry
from labeling.registry import promotion
from labeling.releases import downloads
from tests.study import finished


def rows_of(response):
    assert (response.status_code, response["Content-Type"]) == (200, "text/csv")
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_edits_reviews_downloads_promotions_and_role_changes_are_on_record(study, recording, api, bulk):
    admin, start = api("admin"), AuditEntry.objects.first().pk
    study.edit(recording, 540, symbol="V")
    bulk("relabel", selection={"samples": [900, 4140]}, symbol="A")
    study.accept(recording, 0, 1)
    finished(downloads.queue_download(release=study.release(), format="npz", user=study.viewer))
    api("viewer").send("GET", "releases/v1/downloads/npz/").getvalue()
    promotion.promote(version=study.project.versions.get(task="af", name="tcn"), user=study.admin)
    admin.send("PUT", f"members/{study.viewer.memberships.get().pk}/", {"role": "reviewer"})
    admin.send("PATCH", "", {"double_percent": 20, "name": "study"})

    entries = [row for row in rows_of(admin.send("GET", "audit/csv/")) if int(row["id"]) > start]
    assert [(row["who"][6:], row["action"], row["stop"], row["detail"]) for row in entries] == [
        ("annotator", "edit", "1", "Saved"),
        ("annotator", "edit", "2", "In bulk (relabel), 2 of these"),
        ("annotator", "submit", "1", "Beats, waves, rhythm"),
        ("reviewer", "approve", "1", "Beats, waves, rhythm by study-annotator"),
        ("admin", "release", "", "Released v1"),
        ("viewer", "download", "", "Release v1 as npz"),
        ("admin", "promote", "", "Promoted tcn for af, from baseline"),
        ("admin", "role", "", "study-viewer: from viewer to reviewer"),
        ("admin", "settings", "", "Changed double percent from 0 to 20"),
        ("admin", "download", "", "The audit trail"),
    ]


def test_the_trail_is_filtered_alike_as_json_and_as_csv(study, recording, api):
    admin, other = api("admin"), study.recording()
    for user, where in ((study.annotator, recording), (study.annotator, other), (study.colleague, other)):
        study.edit(where, 540, user, symbol="V")
    tomorrow = date.today() + timedelta(days=2)
    counts = {
        "action=edit": 3,
        "action=edit&user=study-annotator": 2,
        f"recording={other.name}&text=saved&until={tomorrow}": 2,
        f"since={tomorrow}": 0,
    }
    assert {query: admin.get(f"audit/?{query}")["count"] for query in counts} == counts
    assert {query: len(rows_of(admin.send("GET", f"audit/csv/?{query}"))) for query in counts} == counts
    assert "since" in admin.get("audit/?since=soon", 400)["detail"]


@pytest.mark.parametrize("change", [lambda rows: rows.update(detail="nothing"), lambda rows: rows.delete()])
def test_the_database_refuses_to_change_the_trail(recording, change):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        change(AuditEntry.objects.all())


def test_a_name_that_looks_like_a_formula_stays_text_in_every_file(study, recording, api):
    study.annotator.username = "@SUM+1"
    study.annotator.save()
    study.read(recording, 0, at=540, t_end=716)
    study.read(recording, 0, study.colleague)
    admin = api("admin")
    (pair,) = rows_of(admin.send("GET", "evidence/agreement/csv/"))
    assert (pair["first"], pair["t_bias_ms"]) == ("'@SUM+1", "-10.0")
    assert "'@SUM+1" in {row["who"] for row in rows_of(admin.send("GET", "audit/csv/"))}
