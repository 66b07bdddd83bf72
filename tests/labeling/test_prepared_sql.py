"""Rows that go through `prepared_sql` are those that the ORM would write and read."""

import uuid
from datetime import time

import pytest

from labeling.models import Edit, Project, Reading, Recording, Revision, State, User
from labeling.models.prepared_sql import insert, select
from tests.study import R


def values_of(row):
    return {field.name: getattr(row, field.attname) for field in row._meta.concrete_fields}


@pytest.mark.parametrize("model", [User, Project, Recording, Edit, Revision, Reading])
def test_every_field_is_read_as_the_orm_reads_it(study, recording, model):
    study.edit(recording, R[1], symbol="A")
    Recording.objects.update(start_time=time(9, 30), warnings=["Noisy"])
    rows = select(model, f"SELECT * FROM {model._meta.db_table} ORDER BY id")
    expected = list(map(values_of, model.objects.order_by("id")))
    assert expected
    assert repr(list(map(values_of, rows))) == repr(expected)  # unlike ==, this tells 1 from True


def test_an_inserted_row_has_its_id_and_defaults_and_can_be_saved_again(study, recording):
    author = study.author(study.annotator)
    edit = insert(Edit(recording=recording, author=author, request_id=uuid.uuid4(), digest="it's 100%s"))
    assert values_of(Edit.objects.get()) == values_of(edit)
    edit.action = "delete"
    edit.save()
    assert Edit.objects.get().action == "delete"


def test_an_insert_replaces_the_row_with_the_same_unique_columns(study, recording):
    study.edit(recording, R[1], symbol="A")
    old = Reading.objects.get()
    new = Reading(recording=recording, author=old.author, revision=old.revision, first=0, stop=2)
    new.waves = State.SUBMITTED
    insert(new, replacing=("recording_id", "author_id", "first"))
    assert list(Reading.objects.values_list("pk", "stop", "beats", "waves")) == [(old.pk, 2, "", "submitted")]
