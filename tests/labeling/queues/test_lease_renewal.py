"""A save renews its author's leases on the recording."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.study import R


@pytest.mark.parametrize(
    ("whole_from_minutes", "lease"), [(0, timedelta(hours=72)), (120, timedelta(minutes=30))]
)
def test_a_save_extends_leases_that_have_aged_and_shortens_none(study, whole_from_minutes, lease):
    study.rules(whole_from_minutes=whole_from_minutes)
    recording = study.recording()
    study.edit(recording, R[1], symbol="A")
    held = recording.assignments.filter(holder=study.annotator, first=0)
    for offset_s, symbol, is_renewed in ((-60, "V", True), (-1, "Q", False), (600, "V", False)):
        before = timezone.now() + lease + timedelta(seconds=offset_s)
        held.update(expires=before)
        study.edit(recording, R[31], symbol=symbol)  # in another segment
        after = held.get().expires
        assert after >= before + timedelta(seconds=60) if is_renewed else after == before
