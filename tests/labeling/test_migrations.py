import pytest
from django.core.management import call_command

from labeling import adjudication
from labeling.models import Assignment, Submission
from labeling.work.planning import plan_missing
from tests.study import beat_at


@pytest.mark.django_db(transaction=True)
def test_work_from_before_there_were_assignments_goes_on(study, recording):
    study.read(recording, 0, at=540, symbol="V")
    study.read(recording, 0, study.colleague)
    study.accept(recording, 1, 2)
    study.edit(recording, 8100, symbol="A")

    call_command("migrate", "labeling", "0001", verbosity=0)
    call_command("migrate", verbosity=0)
    assert (Submission.objects.count(), Assignment.objects.count()) == (3, 0)
    plan_missing(study.project)

    assert [beat_at(study.sees(recording), at)["symbol"] for at in (540, 8100)] == ["V", "A"]
    assert study.take() == (recording, 2)
    found = adjudication.compare(recording=recording, user=study.reviewer, segment=0)
    assert [(each.kind, each.sample) for each in found.disagreements] == [("symbol", 540)]
    assert [row["why"] for row in study.table("suspects")] == ["unseen"]
