"""What comes with an upload's records: a subjects table, and label files with other names."""

import io
import json

import pytest

from labeling.importing import previews, uploads
from labeling.releases import downloads
from tests.records import write_marks
from tests.study import R, Study, finished, reference_marks

TABLE = "record,subject,split,visit\na1,P1,test,V1\n"


def uploaded(study, pattern="a1.*", **texts):
    parts = [(path.name, io.BytesIO(path.read_bytes())) for path in study.folder.glob(pattern)]
    parts += [(f"{name}.csv", io.BytesIO(text.encode())) for name, text in texts.items()]
    return {
        "user": study.admin,
        "upload": uploads.store_upload(project=study.project, user=study.admin, named_files=parts),
    }


@pytest.mark.parametrize(
    ("tables", "asked", "subject", "said"),
    [
        ({"people": TABLE}, {}, "P1", "come from the table that is among the files"),
        ({"people": TABLE}, {"find_subjects": False}, "a1", ""),
        ({"people": TABLE}, {"subjects": "record,subject\na1,P2"}, "P2", ""),
        ({"people": TABLE, "more": TABLE}, {}, "a1", "so none is used"),
    ],
)
def test_a_subjects_table_among_the_records_is_used_unless_there_is_a_doubt(
    study, tables, asked, subject, said
):
    study.write("a1")
    result = finished(uploads.queue_import(**uploaded(study, **tables), **asked)).result
    assert [each["status"] for each in result["records"]] == ["imported"]
    assert study.project.recordings.get().subject.code == subject
    assert said in result["warnings"][0] if said else not result["warnings"]


@pytest.mark.parametrize("name", ["found.csv", "found.atr"])
def test_a_label_file_of_another_name_is_paired_previewed_and_imported(study, name):
    header = study.write("a1")
    if name.endswith("atr"):
        write_marks(header, "atr", reference_marks())
        header.with_suffix(".atr").rename(study.folder / name)
    else:
        (study.folder / name).write_text("\n".join(map(str, R)))
    mine = uploaded(study, "*")
    first = finished(uploads.queue_inspection(**mine)).result
    assert (first["unmatched"], len(first["records"])) == ([name], 1)
    mine |= {"records": [{"number": 0, "paired": 0}], "labels": {"paired": ["beats"]}}
    assert finished(uploads.queue_inspection(**mine)).result["warnings"] == []
    assert [beat["seconds"] for beat in previews.strip_of(mine["upload"], 0)["beats"]] == [
        0.5,
        1.5,
        2.5,
        3.5,
        4.5,
        5.5,
    ]
    finished(uploads.queue_import(**mine))
    assert study.sees(study.project.recordings.get()).beats["sample"].tolist() == R


def test_labels_keep_their_samples_when_the_rate_is_overruled(study):
    study.write("a1", atr=reference_marks())
    asked = {"records": [{"number": 0, "true_fs": 250}], "labels": {"atr": ["beats"]}}
    finished(uploads.queue_import(**uploaded(study), **asked))
    recording = study.project.recordings.get()
    assert (recording.fs, study.sees(recording).beats["sample"].tolist()) == (250, R)


def test_a_label_studio_project_of_several_recordings_comes_back_as_those(study, tmp_path):
    study.labelled(), study.labelled()
    downloads.export_release(study.release(), "label-studio", tmp_path / "out")
    tasks = [
        task for name in ("r1", "r2") for task in json.loads((tmp_path / "out" / f"{name}.json").read_text())
    ]
    other = Study(tmp_path, "other")
    parts = [("project-1.json", io.BytesIO(json.dumps(tasks).encode()))]
    upload = uploads.store_upload(project=other.project, user=other.admin, named_files=parts)
    finished(uploads.queue_import(upload=upload, user=other.admin, labels={"json": ["beats"]}))
    found = {each.name: other.sees(each).beats["sample"].tolist() for each in other.project.recordings.all()}
    assert found == {"r1": R, "r2": R}
