"""The one-page report on a resting ECG, as a page, a PDF and figures."""

from io import BytesIO

import numpy as np
import pytest
from django.utils.html import strip_tags
from pypdf import PdfReader
from reportlab.graphics.shapes import PolyLine
from reportlab.lib.units import mm

from inference.formats import open_source
from inference.report.resting_page import resting_page
from labeling import report_drafts
from labeling.fields import definitions
from labeling.fields.values import change_values
from tests.inference.twelve_leads import eight_leads, labels_of
from tests.resting import ON_MEDIAN, ON_THREE, measure, moved, resting, write_resting
from tests.webapp.api.test_permissions import client_of


def texts(ecg, user, query=""):
    """The words of the page and of the PDF, which is one sheet of A4."""
    client, root = client_of(user), f"/projects/study/recordings/{ecg.pk}/report/"
    (sheet,) = PdfReader(BytesIO(client.get(f"/api/v1{root}pdf/{query}").content)).pages
    assert [round(float(side) / mm) for side in sheet.mediabox[2:]] == [297, 210]
    page = strip_tags(client.get(root + query).content.decode().replace("><", "> <"))
    return [" ".join(text.split()) for text in (page, sheet.extract_text())]


def test_it_has_the_figures_and_says_who_stands_behind_them(study, api):
    ecg = resting(study)
    definitions.add_field(project=study.project, user=study.admin, name="visit", of="recording")
    change_values(owners=[ecg], user=study.admin, values={"visit": "<b>Día 8"})
    for text in texts(ecg, study.annotator):
        # 400 ms over the square root and the cube root of 0.9.
        assert "Heart rate 67 bpm RR 900 ms PR 160 ms QRS 90 ms QT 400 ms QTcB 422 ms QTcF 414 ms" in text
        assert "Proposed, not checked by anyone. Measured on the median beats of all leads" in text
        assert "Sinus rhythm. 10 beats." in text
        assert not any(word in text for word in ("SDANN", "Episodes", "Full disclosure", "Día"))

    measure(study, ecg, moved(ON_MEDIAN, t_end=188))
    study.submit(ecg, 0, 1)
    for text in texts(ecg, study.reviewer, f"?author={study.author(study.annotator).pk}"):
        assert "Submitted by study-annotator, not approved." in text
    study.approve(ecg, 0, 1)
    report_drafts.change(recording=ecg, user=study.reviewer, findings="Long <i>QT.\n" * 400)
    page, sheet = texts(ecg, study.reviewer)
    for text in (page, sheet):
        assert "QT 420 ms" in text
        assert "Read by study-annotator, approved by study-reviewer on 20" in text
    assert ("visit: &lt;b&gt;Día 8" in page, "visit: <b>Día 8" in sheet) == (True, True)
    assert (sheet.count("Long <i>QT."), "aVR (derived)" in sheet) == (400, True)
    figures = api("annotator").get(f"recordings/{ecg.pk}/report/")["resting"]
    wanted = {"qt_ms": 420, "method": "median_beat", "state": "approved", "approved_by": "study-reviewer"}
    assert figures.items() >= wanted.items()


@pytest.mark.parametrize(
    ("measurement", "words"),
    [
        (ON_THREE, "Measured on lead II, as the mean of the consecutive beats at 1.5, 2.4, 3.3 s."),
        (None, "PR – QRS – QT – QTcB – QTcF –"),
        (None, "own marks on lead I give a median QT 400 ms, QTcB 422 ms, QTcF 414 ms."),
    ],
)
def test_it_names_the_method_and_lead_or_says_that_nothing_is_measured(study, measurement, words):
    for text in texts(resting(study, measurement), study.annotator):
        assert words in text


@pytest.mark.parametrize(("size", "mm_per_mv"), [(1, 10), (3, 5)])
def test_the_paper_is_true_to_scale_and_a_tall_ecg_halves_the_gain(tmp_path, size, mm_per_mv):
    leads = {name: size * values for name, values in eight_leads(noise_mv=0).items()}
    source = open_source(write_resting(tmp_path, "ecg", leads))
    page = resting_page(source, source.lead("II"), labels_of())
    *_, strip, pulse = (
        np.reshape(each.points, (-1, 2)) / mm for each in page.paper.contents if isinstance(each, PolyLine)
    )
    assert page.scale == f"25 mm/s, {mm_per_mv} mm/mV, unfiltered, 500 Hz"
    assert np.ptp(strip, axis=0) == pytest.approx([250, np.ptp(leads["II"]) * mm_per_mv], abs=0.1)
    assert np.ptp(pulse[1:-1], axis=0) == pytest.approx([5, mm_per_mv], abs=0.01)
