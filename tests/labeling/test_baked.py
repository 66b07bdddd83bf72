import uuid

from django.db import connection
from django.db.models import Q
from django.utils import timezone

from labeling.baked import baked, insert, update
from labeling.models import Device, Edit, LiveBlock, LiveTest, Reading, Subject, Watch
from tests.study import R


def readings(recording, first, name):
    own = Q(author__user__username=name) | Q(beats_comment=name)
    rows = Reading.objects.filter(own, recording=recording, first__gte=first, stop__gt=first, stop__lt=4)
    return rows.select_related("revision").order_by("first")


def test_a_baked_query_gives_what_the_plain_one_does_with_each_set_of_values(
    study, django_assert_num_queries
):
    recordings, quick, sizes = [study.recording(), study.recording()], baked(readings), []
    for at in (R[1], R[11], R[21], R[31]):
        study.edit(recordings[0], at, symbol="V")
    for recording in (*(each.pk for each in recordings), 2**40):
        for values in ((0, "study-annotator"), (2, "study-annotator"), (0, "' OR ''='"), (2**40, "x")):
            assert quick(recording, *values) == list(readings(recording, *values))
            sizes.append(len(quick(recording, *values)))
    assert sizes == [3, 1] + [0] * 10
    with django_assert_num_queries(1):
        assert quick(recordings[0].pk, 0, "study-annotator")[0].revision.created.tzinfo
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT statement FROM pg_prepared_statements")
            prepared = [statement for (statement,) in cursor.fetchall()]
        assert any('"username" = $' in each for each in prepared)
        assert all(each.startswith('SELECT "labeling_') for each in prepared)

    by_id, edit = baked(lambda key: Edit.objects.filter(request_id=key)), Edit.objects.first()
    assert (by_id(edit.request_id), by_id(uuid.uuid4())) == ([edit], [])
    assert baked(lambda pk: Edit.objects.filter(pk=pk))(2**70) == []


def test_baked_writes_are_read_back_by_plain_queries(study):
    project = study.recording().project
    subject = Subject.objects.create(project=project, code="written")
    device = Device.objects.create(project=project, name="patch")
    test = LiveTest.objects.create(project=project, subject=subject, device=device)
    Watch.objects.create(test=test)

    now = timezone.now()
    assert update(Watch, {"test": test.pk, "resume": None}, resume=now, due=[3], problem="'%s") == 1
    assert update(Watch, {"test": test.pk, "resume": None}, due=[]) == 0
    assert update(Watch, {"test": test.pk + 1}, due=[]) == 0
    assert Watch.objects.values_list("resume", "due", "problem").get() == (now, [3], "'%s")

    for index, beats in ((0, b"old"), (1, b"other"), (0, b"\0new")):
        insert(LiveBlock, ("watch", "index"), watch=test.pk, index=index, beats=beats, rest={"n": len(beats)})
    found = [(row.index, bytes(row.beats), row.rest) for row in LiveBlock.objects.all()]
    assert found == [(0, b"\0new", {"n": 4}), (1, b"other", {"n": 5})]
