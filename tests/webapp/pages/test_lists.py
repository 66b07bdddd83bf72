"""Lists show a small trace and the proposed findings, as far as the person may see them."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.ndimage import median_filter

from inference.labels.schema import Rhythm, Span
from labeling.models import Recording
from labeling.review import lists
from tests.records import FS, real_ecg
from tests.study import LENGTH, SEGMENT, R, changed, regular_labels
from tests.webapp.api.test_permissions import client_of


def drawn(study, recording):
    """The points of the trace, as columns of x and y."""
    response = client_of(study.annotator).get(f"/projects/study/recordings/{recording.pk}/trace.svg")
    assert (response["Content-Type"], response["Cache-Control"]) == ("image/svg+xml", "private, max-age=3600")
    (path,) = ElementTree.fromstring(response.content)
    return np.array(re.findall(r"([\d.]+),([\d.]+)", path.get("d")), float).T


@pytest.mark.parametrize(("gaps", "start_s"), [([], 17.5), ([[10 * FS, 30 * FS - 2 * FS]], 31.5)])
def test_the_trace_is_the_middle_of_the_longest_stretch_with_no_gap(study, recording, gaps, start_s):
    Recording.objects.update(gaps=gaps)
    x, y = drawn(study, recording)
    start = round((10 + start_s) * FS)  # the record begins 10 s into the ECG
    samples = real_ecg()[start : start + 5 * FS].astype(float)
    samples -= median_filter(samples, 3 * FS // 2, mode="nearest")  # the baseline wanders
    expected = samples[np.round(x / 300 * (len(samples) - 1)).astype(int)]
    assert np.corrcoef(-y, expected)[0, 1] > 0.8
    assert (x.min(), x.max(), y.min(), y.max()) == (0, 300, 4, 76)


@pytest.fixture
def arrhythmia(study, recording):
    labels = regular_labels()
    beats = changed(changed(changed(labels.beats, R[1], symbol="V"), R[3], symbol="V"), R[5], symbol="A")
    spans = Span(0, 3 * SEGMENT, Rhythm.NSR), Span(3 * SEGMENT, LENGTH, Rhythm.AF)
    study.propose(recording, replace(labels, beats=beats, spans=spans))


def findings(user, page):
    html = client_of(user).get(f"/projects/study/{page}").text
    return re.findall(r'class="badge (?:af|pvc|pac)">(.*?)<', html)


@pytest.mark.parametrize("page", ["", "queue/"])
def test_a_list_says_what_each_recording_holds(study, arrhythmia, page):
    assert findings(study.annotator, page) == ["AF 25%", "2 PVCs", "1 PAC"]


def test_the_findings_are_withheld_from_those_who_may_have_to_label_without_them(
    study, arrhythmia, recording
):
    study.rules(unaided_percent=10)
    assert findings(study.annotator, "") == findings(study.reviewer, "queue/") == []
    assert findings(study.reviewer, "") == ["AF 25%", "2 PVCs", "1 PAC"]
    assert (
        "AF burden" not in client_of(study.annotator).get(f"/projects/study/recordings/{recording.pk}/").text
    )
    assert "AF burden" in client_of(study.reviewer).get(f"/projects/study/recordings/{recording.pk}/").text


@pytest.mark.parametrize("self_approval", [True, False])
def test_many_recordings_are_listed_for_review_in_one_pass_as_they_are_one_by_one(
    study, recording, self_approval, monkeypatch, django_assert_max_num_queries
):
    study.rules(self_approval=self_approval)
    for each in (recording, study.recording(), study.recording()):
        study.submit(each, 0, 3)
        study.submit(each, 1, 2, study.colleague)
        study.submit(each, 2, 4, study.reviewer)
    alone, several = lists.review_lists(study.project, study.reviewer)
    assert [each.runs for each in several] == [((1, 3 if self_approval else 2),)] * 3
    monkeypatch.setattr(lists, "MAX_CACHED_RECORDINGS", 2)
    lists._cached_lists.cache_clear()
    with django_assert_max_num_queries(16):
        assert lists.review_lists(study.project, study.reviewer) == (alone, several)
