import csv

import pytest

from inference.errors import InputError
from inference.formats import open_source
from inference.signal.samples import fingerprint
from inference.training.public_datasets import first_leads, is_validation, load, subject_of
from inference.training.shipped import plans_for
from inference.versions import builtin_versions


def test_excerpts_belong_to_the_subject_they_were_cut_from():
    subjects = [subject_of("qtdb", record) for record in ("sel114", "sel883", "sel14046", "sel301", "sel30")]
    assert subjects == ["mitdb/114", "svdb/883", "qtdb/sel14046", "qtdb/sel301", "qtdb/sel30"]


def test_a_folder_without_splits_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"splits\.csv"):
        load(tmp_path, "mitdb")


def test_shipped_versions_are_chosen_by_name_or_by_task_and_name():
    assert [plan.choice for plan in plans_for(["lstm", "waves=tcn"])] == [
        "waves=tcn",
        "af=lstm",
        "ectopy=lstm",
    ]
    with pytest.raises(InputError, match="No shipped version is named 'waves=lstm'"):
        plans_for(["waves=lstm"])


@pytest.mark.reference
def test_every_lead_is_an_example_and_a_subject_keeps_its_side(databases):
    examples = load(databases, "qtdb")
    assert (len(examples), len(first_leads(examples))) == (110, 55)
    assert [is_validation(e) for e in examples if e.subject == "mitdb/223"] == [True, True]


@pytest.mark.reference
def test_no_shipped_version_learned_from_a_test_record(databases):
    with (databases / "splits.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["split"] in ("train", "paced-train")]
    allowed = {(row["database"], row["record"]) for row in rows}
    both_leads = {fingerprint(lead) for lead in open_source(databases / "mitdb" / "101.hea").leads}
    for version in builtin_versions():
        assert {tuple(name.split("/")[:2]) for name in version.records.values()} <= allowed
        assert version.architecture == "baseline" or both_leads <= version.learned_from
