import csv
import io
from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from inference.labels.measurements import Calipers
from inference.labels.schema import Labels
from labeling.fields.values import change_values
from labeling.models import ApprovedFigures, Decision
from labeling.review import adjudication, decisions
from labeling.storage import files
from tests.qt_study import approved, filed, read
from tests.resting import ON_MEDIAN, ON_THREE, measure, moved
from tests.webapp.api.test_permissions import client_of


@pytest.fixture
def ecgs(study):
    """S1 has two replicates at each visit and rises by 62 ms of QT. S2 has one, and rises by 10."""
    listed = [("S1", "Day 2", 400), ("S1", "day 2", 404), ("S1", "Day 10", 460), ("S1", "Day 10", 468)]
    listed += [("S2", "Day 2", 420), ("S2", "Day 10", 430)]
    return [
        approved(study, filed(study, code, visit=visit, arm="=moxi" if code == "S1" else "placebo"), qt_ms)
        for code, visit, qt_ms in listed
    ]


def columns(api, table, *names):
    return [tuple(row[name] for name in names) for row in api("reviewer").get(f"study/{table}/")["results"]]


def test_the_tables_average_replicates_and_count_outliers_by_treatment(study, api, ecgs):
    # QTcF is 414.3, 418.4, 476.4, 484.7, 435.0 and 445.4, and QTcB 421.6, 425.9, 484.9, 493.3, 442.7, 453.3.
    assert columns(api, "time-points", "subject", "visit", "ecgs", "qt_ms", "change_qt_ms", "pr_ms") == [
        ("S1", "Day 2", 2, 402, None, 160),
        ("S1", "Day 10", 2, 464, 62, 160),
        ("S2", "Day 2", 1, 420, None, 160),
        ("S2", "Day 10", 1, 430, 10, 160),
    ]
    assert columns(api, "time-points", "change_qtcf_ms")[1::2] == [(64.2,), (10.4,)]
    counts = ("subjects", "over_450", "over_480", "over_500", "rise_over_30", "rise_over_60")
    assert columns(api, "outliers", "qtc", "treatment", *counts) == [
        ("QTcF", "=moxi", 1, 1, 1, 0, 1, 1),
        ("QTcF", "placebo", 1, 0, 0, 0, 0, 0),
        ("QTcF", "(all)", 2, 1, 1, 0, 1, 1),
        ("QTcF", "(all)", 2, 0, 0, 0, 0, 0),
        ("QTcB", "=moxi", 1, 1, 1, 0, 1, 1),
        ("QTcB", "placebo", 1, 1, 0, 0, 0, 0),
        ("QTcB", "(all)", 2, 2, 1, 0, 1, 1),
        ("QTcB", "(all)", 2, 0, 0, 0, 0, 0),
    ]

    response = api("reviewer").send("GET", "study/time-points/csv/")
    row = next(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))
    at = Decision.objects.get(recording=ecgs[1], action="approve").created
    assert (row["treatment"], row["recordings"], row["change_qt_ms"]) == ("'=moxi", "ecg1, ecg2", "")
    assert (row["reader"], row["approver"]) == ("study-annotator", "study-reviewer")
    assert row["approved_at"] == at.isoformat(timespec="seconds")

    # The figures were cached when they were approved, and can be worked out again.
    before = api("reviewer").get("study/ecgs/")
    assert ApprovedFigures.objects.all().delete()[0] == 6
    assert api("reviewer").get("study/ecgs/") == before


def test_the_table_follows_the_labels_and_says_what_is_left_out(study, api, ecgs):
    decisions.reopen_layers(recording=ecgs[3], reviewer=study.reviewer, first=0, stop=1)
    change_values(owners=[ecgs[4]], user=study.admin, values={"visit": ""})
    study.recording()
    assert [problem for (problem,) in columns(api, "ecgs", "left_out")] == [
        *("", "", "", "Not approved yet", "Has no visit", "", "Not a resting ECG")
    ]
    assert columns(api, "time-points", "ecgs", "ecgs_averaged", "qt_ms", "change_qt_ms")[1:] == [
        (2, 1, 460, 58),
        (1, 1, 430, None),
    ]
    page = page_of(study)
    for said in ("4 of 7 ECGs are in the table", "Not approved yet: 1", "Has no visit: 1", "for them: S2"):
        assert said in page

    read(study, ecgs[3], 480, study.colleague)
    study.approve(ecgs[3], 0, 1, study.colleague)
    assert columns(api, "time-points", "qt_ms", "reader")[1] == (470, "study-annotator, study-colleague")


def test_the_table_takes_no_more_queries_for_more_ecgs(study, api):
    script, counts = api("reviewer"), []
    for visit in ("V1", "V2"):
        approved(study, filed(study, visit, visit=visit), 400)
        with CaptureQueriesContext(connection) as queries:
            script.get("study/time-points/")
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_admin_states_the_design_and_bad_ones_are_refused(study, api):
    for visit, hour in (("V1", "pre-dose"), ("V1", "2 h"), ("V2", "pre-dose")):
        filed(study, "S1", visit=visit, tpt=hour, site="A")
    admin = api("admin")

    def change(status=200, **body):
        return admin.answer(admin.send("PATCH", "study/design/", body), status)

    guess = {"visit_field": "visit", "time_point_field": "tpt", "treatment_field": "", "period_field": ""}
    guess |= {
        "baseline": "fixed",
        "baseline_visit": "V1",
        "baseline_time_points": ["pre-dose"],
        "guessed": True,
    }
    assert admin.get("study/design/") == guess
    assert change(baseline="each_visit") == guess | {
        "baseline": "each_visit",
        "baseline_visit": "",
        "guessed": False,
    }
    assert columns(api, "time-points", "stage") == [("baseline",), ("after baseline",), ("baseline",)]
    assert (
        change(409, baseline="time_matched", was={"baseline": "fixed"})["current"]["baseline"] == "each_visit"
    )
    for body, said in (
        ({"baseline": "time_matched"}, "Choose the baseline's visit"),
        ({"baseline": "time_matched", "baseline_visit": "V9"}, "No recording has V9 as its visit"),
        ({"baseline_time_points": []}, "Choose the time points"),
        ({"period_field": "visit"}, "a different field"),
        ({"visit_field": "week"}, "no field named week"),
        ({"time_point_field": "", "baseline": "each_visit"}, "goes by time points"),
    ):
        assert said in change(400, **body)["detail"]
    assert admin.get("study/design/")["baseline"] == "each_visit"
    assert change(baseline="time_matched", baseline_visit="v2")["baseline_visit"] == "V2"

    # Another field has other values, so the baseline is guessed again.
    assert change(visit_field="site") == guess | {"visit_field": "site", "baseline_visit": "A"}
    study.project.free_fields.filter(name="site").delete()
    assert admin.get("study/design/")["visit_field"] == ""
    assert admin.send("DELETE", "study/design/").status_code == 204
    assert admin.get("study/design/") == guess


def test_without_fields_no_ecgs_are_taken_for_replicates(study, api):
    approved(study, filed(study, "S1"), 400)
    assert columns(api, "time-points", "subject") == []
    assert columns(api, "ecgs", "qt_ms") == [(400,)]
    assert "needs a field" in client_of(study.admin).get("/projects/study/study/").content.decode()


def page_of(study):
    return client_of(study.reviewer).get("/projects/study/study/").content.decode()


def accept(study, recording, measurement):
    measure(study, recording, measurement)
    study.accept(recording, 0, 1)


def test_a_replicate_without_a_qt_or_from_another_lead_is_pointed_out(study, api):
    approved(study, filed(study, "S1", visit="V1"), 400)
    accept(study, filed(study, "S1", visit="V1"), moved(ON_MEDIAN, t_end=None, p_onset=-112))
    assert columns(api, "time-points", "ecgs_averaged", "ecgs_with_qt", "qt_ms", "pr_ms") == [
        (2, 1, 400, 170)
    ]
    assert all(said in page_of(study) for said in ("QT in 1 of 2", "with no measurable QT: 1"))
    assert "not all from one lead" not in page_of(study)

    study.rules(interval_method="three_beats")
    accept(study, filed(study, "S1", visit="V2"), replace(ON_THREE, lead="V5"))
    assert columns(api, "time-points", "measured_on") == [("median beats",), ("V5",)]
    assert columns(api, "ecgs", "method", "lead")[1:] == [("median_beat", ""), ("three_beats", "V5")]
    assert "which can itself change them: S1" in page_of(study)


def test_an_ecg_with_no_figure_at_all_is_not_counted(study, api):
    ecg = filed(study, "S1", visit="V1")
    study.propose(
        ecg, Labels(covered=((0, ecg.length),), measurement=replace(ON_MEDIAN, calipers=(Calipers(),)))
    )
    study.accept(ecg, 0, 1)
    assert columns(api, "ecgs", "left_out") == [("Approved with nothing measurable",)]
    assert columns(api, "time-points", "ecgs", "ecgs_averaged") == [(1, 0)]


def test_one_ecg_that_was_imported_on_two_leads_is_one_replicate(study, api):
    first = approved(study, filed(study, "S1", visit="V1"), 400)
    approved(study, filed(study, "S1", visit="V1"), 420)
    (again,) = study.load(study.folder / f"{first.name}.hea", lead="V5")
    change_values(owners=[again.recording], user=study.admin, values={"visit": "V1"})
    assert columns(api, "time-points", "ecgs", "qt_ms") == [(2, 410)]

    study.propose(again.recording, files.labels_in(first.proposal.labels))
    approved(study, again.recording, 440)
    assert columns(api, "time-points", "ecgs", "qt_ms") == [(2, 430)]
    left_out = dict(columns(api, "ecgs", "recording", "left_out"))
    assert left_out[first.name] == "The same ECG is here on another lead"


def test_an_adjudicated_ecg_names_its_readers_in_the_table_the_report_and_the_aecg(study, api):
    approved(study, filed(study, "S1", visit="V1"), 400)
    ecg = filed(study, "S1", visit="V2")
    read(study, ecg, 400), read(study, ecg, 440, study.colleague)
    for step in (adjudication.begin_adjudication, adjudication.approve_adjudication):
        step(recording=ecg, user=study.reviewer, segment=0)
    both, script = "study-annotator, study-colleague", api("reviewer")
    assert columns(api, "ecgs", "reader", "approver", "adjudicated") == [
        ("study-annotator", "study-reviewer", False),
        (both, "study-reviewer", True),
    ]
    report = client_of(study.reviewer).get(f"/projects/study/recordings/{ecg.pk}/report/").content.decode()
    assert f"Read by {both}, adjudicated by study-reviewer on" in report
    assert f">{both}<".encode() in script.send("GET", f"recordings/{ecg.pk}/aecg/").content
    assert "do not all have one reader" not in page_of(study)
    approved(study, filed(study, "S1", visit="V3"), 400, study.colleague)
    assert "do not all have one reader: S1" in page_of(study)
