"""Writing, approving and hiding a report's findings and strips."""

from io import BytesIO

import pytest
from django.utils import timezone

from tests.webapp.api.test_permissions import client_of


class Reader:
    """One member's view of the recording's report."""

    def __init__(self, script, recording, **whose):
        self.script, self.root, self.whose = script, f"recordings/{recording.pk}/report/", whose
        self.query = "".join(f"?author={author}" for author in whose.values())

    def draft(self):
        return self.script.get(f"{self.root}draft/{self.query}")

    def change(self, status=200, **body):
        return self.script.answer(self.script.send("PATCH", f"{self.root}draft/", body | self.whose), status)

    def approve(self, status=200, read=None):
        read = read or self.draft()
        body = {"revision": read["revision"], "labels": read["labels"]}
        return self.script.post(f"{self.root}approval/", body | self.whose, status)

    def pdf(self):
        from pypdf import PdfReader

        content = self.script.send("GET", f"{self.root}pdf/{self.query}").getvalue()
        return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages).split())


@pytest.fixture
def own(api, recording):
    return Reader(api("annotator"), recording)


@pytest.fixture
def reviewed(api, study, recording):
    return Reader(api("reviewer"), recording, author=study.author(study.annotator).pk)


def test_findings_and_strips_reach_only_their_authors_pdf_and_stay_text(own, api, recording):
    strip = {"caption": "<b>Dizzy", "start_s": 20, "stop_s": 32, "leads": ["mlii"]}
    own.change(findings="Sinus rhythm & <i>more.\n\nNo pause.", strip=strip)
    assert len(own.change(strip=strip)["strips"]) == 1
    text = own.pdf()
    assert "Findings Sinus rhythm & <i>more. No pause. Chosen strips <b>Dizzy, 00:00:20 (MLII at 25" in text
    assert "Draft, not approved. Written by study-annotator." in text
    assert "Dizzy" not in Reader(api("colleague"), recording).pdf()


def test_an_automatic_strip_is_replaced_in_its_place_or_removed_and_brought_back(own):
    assert "The start, 00:00:00" in own.pdf()
    own.change(remove="start 0-0")
    assert "The start" not in own.pdf()
    own.change(restore=True, strip={"key": "start 0-0", "caption": "Cleaner", "start_s": 9, "stop_s": 9})
    text = own.pdf()
    assert ("Strips Cleaner, 00:00:09" in text, "The start" in text, "Chosen" in text) == (True, False, False)


@pytest.mark.parametrize(
    "strip",
    [
        {"start_s": 41, "stop_s": 42},
        {"start_s": 5, "stop_s": 4},
        {"start_s": 1, "stop_s": 2, "leads": ["V9"]},
    ],
)
def test_a_strip_that_cannot_be_drawn_is_refused_with_the_rest_of_its_request(own, strip):
    own.change(400, findings="Lost?", strip=strip)
    assert own.draft()["revision"] == 0


def test_findings_from_a_stale_page_do_not_overwrite_newer_ones(own, reviewed):
    own.change(findings="First", was="")
    reviewed.change(findings="The reviewer's", was="First")
    assert own.change(409, findings="Second", was="First")["code"] == "stale"
    assert own.draft()["findings"] == "The reviewer's"


def test_an_approved_report_names_its_approver_is_everyones_and_lapses_with_its_labels(
    own, reviewed, study, recording, api
):
    own.change(findings="Normal.")
    study.accept(recording, 0, 3)
    assert reviewed.approve(409)["code"] == "unapproved"
    study.accept(recording, 3, 4)
    read = reviewed.draft()
    own.change(findings="Normal throughout.")
    assert reviewed.approve(409, read)["code"] == "stale"
    reviewed.approve()

    colleague = Reader(api("colleague"), recording)
    text = colleague.pdf()
    assert f"Approved by study-reviewer on {timezone.localdate()} at" in text
    assert "Normal throughout." in text
    assert own.change(409, findings="Changed")["code"] == "locked"
    assert "<textarea" not in client_of(study.annotator).get(f"/projects/study/{own.root}").text

    api("reviewer").post(f"recordings/{recording.pk}/reopen/", {"first": 1, "stop": 2})
    study.accept(recording, 1, 2)
    assert (colleague.draft()["findings"], own.draft()["approved_by"]) == ("", None)
    revision = reviewed.approve()["revision"]
    api("reviewer").post(f"{own.root}withdrawal/", {"revision": revision})
    assert own.change(findings="Changed")["approved"] is None
    assert study.project.audit.filter(detail="The report by study-annotator").count() == 3


def test_a_draft_is_hidden_from_reviewers_while_its_reading_is_blind(own, reviewed, study):
    study.rules(double_percent=100)
    study.take()
    own.change(findings="Torsades.")
    assert reviewed.draft()["findings"] == ""
    assert reviewed.change(409, findings="Mine")["code"] == "blind"
    assert "Torsades" not in client_of(study.reviewer).get(f"/projects/study/{own.root}{reviewed.query}").text
