import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.exports import recordings_table
from inference.names import normalized
from labeling.fields.values import values_of
from labeling.importing import uploads
from labeling.subjects.table import SubjectTable
from tests.labeling.fields.conftest import TABLE, options_for
from tests.study import finished


def stored(study):
    recordings = list(study.project.recordings.all())
    return dict(zip([each.name for each in recordings], values_of(study.project, recordings), strict=True))


def uploaded(study, name):
    study.write(name)
    files = [(path.name, io.BytesIO(path.read_bytes())) for path in study.folder.glob(f"{name}.*")]
    return {"upload": uploads.store_upload(project=study.project, user=study.admin, named_files=files)}


def test_only_the_chosen_columns_are_kept(study, trial):
    trial()
    assert stored(study) == {
        "a1": {"Visit": "V1", "dose": "-5", "arm": "drug"},
        "a2": {"Visit": "V2", "dose": "=1+1", "arm": "drug"},
        "b1": {"Visit": "v1", "dose": "", "arm": "placebo"},
        "c1": {"Visit": "V1", "dose": "10", "arm": "drug"},
        "d1": {"Visit": "", "dose": "10", "arm": ""},
    }


def test_an_upload_offers_the_other_columns_and_names_those_that_nobody_decided_on(study):
    asked = uploaded(study, "a1") | {"user": study.admin, "subjects": TABLE}
    offered = finished(uploads.queue_inspection(**asked)).result["columns"]
    assert [column["name"] for column in offered] == ["Visit", "dose", "arm", "patient name"]
    assert offered[2] == {"name": "arm", "examples": ["drug", "placebo"], "of": ""}
    job = finished(uploads.queue_import(**asked, fields={"arm": "subject", "patient name": ""}))
    assert "left out: Visit, dose." in job.result["warnings"][0]
    assert stored(study) == {"a1": {"arm": "drug"}}
    assert "Ann" not in str(list(study.project.jobs.values("parameters", "result")))


def test_importing_again_fills_the_projects_fields_and_an_empty_cell_clears_nothing(study, trial):
    trial()
    headers = [study.folder / f"{name}.hea" for name in ("a1", "c1", "d1")]
    table = "record,subject,VISIT,dose,site\na1,A,V3,,\nc1,C,V1,10,\nd1,D,V1,,"
    replaced, same, filled = study.load(*headers, **options_for(study, table, {"site": "subject"}))
    assert (replaced.status, same.status, filled.status) == ("updated", "duplicate", "updated")
    assert "The subjects table replaces its earlier Visit." in replaced.messages
    assert not any("replaces" in message for message in filled.messages)
    assert stored(study)["a1"] == {"Visit": "V3", "dose": "-5", "arm": "drug", "site": ""}


@pytest.mark.parametrize(
    ("table", "asked", "reason"),
    [
        (TABLE, {"visit": "subject"}, "Subject A has more than one Visit"),
        (TABLE, {"site": "recording"}, "no column site to keep as a field. It has: Visit, dose, arm"),
        ("record,subject,visit,Visit\n1,A,x,y", {"visit": "recording"}, "two columns named Visit"),
        ("record,subject,a=b\n1,A,x", {"a=b": "recording"}, "without ="),
        (f"record,subject,note\n1,A,{'x' * 201}", {"note": "recording"}, "up to 200 characters"),
    ],
    ids=range(5),
)
def test_a_column_that_cannot_be_a_field_is_refused_before_anything_is_imported(study, table, asked, reason):
    with pytest.raises(InputError, match=reason):
        options_for(study, table, asked)


def test_rows_of_one_record_that_differ_only_in_a_kept_column_are_refused(study):
    table, header = "record,subject,visit\nr,A,V1\nr,A,V2", study.write("r")
    (outcome,) = study.load(header, **options_for(study, table, {"visit": "recording"}))
    assert "rows for r that disagree" in outcome.messages[0]
    assert study.load(header, **options_for(study, table, {}))[0].status == "imported"


@given(st.lists(st.text('=+-@5.,;"|é x', max_size=6).map(normalized), min_size=1, max_size=4))
def test_an_exported_table_reads_back_the_same_and_holds_no_formula(tmp_path_factory, texts):
    folder, fields = tmp_path_factory.mktemp("table"), {f"f{at}": text for at, text in enumerate(texts)}
    entry = {"name": "r", "subject": "=A", "split": "test", "fields": fields}
    (path,) = recordings_table.write({"recordings": [entry]}, "csv", folder)
    placement = SubjectTable(path.read_bytes()).of(folder / "r.signal.csv", fields)
    assert (placement.subject, placement.split, placement.cells) == ("=A", "test", fields)
    for cell in list(csv.reader(path.read_text().splitlines()))[1]:
        assert not cell.startswith(tuple("=+-@")) or float(cell.replace(",", "."))
