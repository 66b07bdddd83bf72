"""Releases and queues that are filtered and balanced by fields, and what exports hold of them."""

from collections import Counter

import pytest
from pyarrow import parquet

from inference.curation.selection import Selection
from inference.errors import InputError
from inference.formats import find_records
from labeling.fields import definitions, filters
from labeling.fields.values import change_values, values_of
from labeling.models import FieldValue
from labeling.queues import built_queues
from labeling.recordings import recordings
from labeling.releases import downloads, releases
from tests.labeling.fields.conftest import CHOSEN, options_for
from tests.study import Study


def released(study, name, **selection):
    made = releases.create_release(
        project=study.project, user=None, name=name, selection=Selection(**selection)
    )
    return releases.manifest_of(made)["recordings"]


@pytest.mark.parametrize(
    ("conditions", "names"),
    [
        (["visit=V1"], "a1 b1 c1"),
        (["visit=V1", "ARM = Drug"], "a1 c1"),
        (["visit=V2", "visit="], "a2 d1"),
        (["dose==1+1"], "a2"),
        (["arm=", ""], "d1"),
    ],
)
def test_any_value_of_a_field_matches_and_every_field_must(study, trial, conditions, names):
    trial()
    found = filters.matching(study.project, study.project.recordings.all(), conditions)
    assert [each.name for each in found] == names.split()


def test_a_mistyped_filter_is_refused(study, trial):
    trial()
    for wrong, reason in (
        ("vist=V1", "It has: Visit"),
        ("visit=V9", "No recording has V9"),
        ("V1", "FIELD="),
    ):
        with pytest.raises(InputError, match=reason):
            released(study, "v1", fields=(wrong,))


def test_a_release_gives_each_value_as_many_recordings_or_windows(study, trial):
    trial()
    assert [each["name"] for each in released(study, "some", fields=("arm=drug",))] == ["a1", "a2", "c1"]
    assert sorted(each["fields"]["arm"] for each in released(study, "arms", balance_by="arm")) == [
        "drug",
        "placebo",
    ]
    windows = {"window_s": 5, "kinds": ("NSR", "AF", "mixed", "PAC", "PVC", "AF-ectopy")}
    counts = Counter()
    for each in released(study, "windows", balance_by="arm", **windows):
        counts[each["fields"]["arm"]] += len(each["windows"])
    (placebo,) = released(study, "placebo", fields=("arm=placebo",), **windows)
    assert counts == dict.fromkeys(["drug", "placebo"], len(placebo["windows"]))


def test_a_queue_takes_as_many_segments_of_each_value(study, trial):
    trial(approved=False)

    def chosen(**choice):
        found = built_queues.choose(
            project=study.project, user=study.admin, choice=built_queues.Choice(**choice)
        )
        return {recording.name: len(segments) for recording, segments in found.segments.items()}

    assert chosen(fields=["visit=V2"]) == {"a2": 4}
    balanced = chosen(balance_by="arm")
    assert (balanced.pop("b1"), balanced.pop("c1"), sum(balanced.values())) == (4, 2, 2)
    assert chosen(balance_by="arm", sample=2)["b1"] == 1


def test_fields_come_back_from_an_export_as_the_release_froze_them(study, trial, tmp_path):
    before, release = values_of(study.project, list(trial().values())), study.release()
    change_values(owners=study.project.recordings.all()[:1], user=study.admin, values={"visit": "later"})
    for format in ("csv", "parquet"):
        downloads.export_release(release, format, tmp_path / format)
        assert len(find_records([tmp_path / format], tmp_path)) == 5
        assert len(find_records(sorted((tmp_path / format).iterdir()), tmp_path)) == 5
    assert parquet.read_table(tmp_path / "parquet" / "recordings.parquet").to_pylist()[2] == (
        {"recording": "b1", "subject": "B", "split": "test", "Visit": "V1", "dose": None, "arm": "placebo"}
    )
    table = (tmp_path / "csv" / "recordings.csv").read_text()
    assert table.splitlines()[1:3] == ["a1,A,train,V1,-5,drug", "a2,A,train,V2,'=1+1,drug"]

    other = Study(tmp_path, "other")
    outcomes = other.load(*find_records([tmp_path / "csv"], tmp_path), **options_for(other, table, CHOSEN))
    before[2]["Visit"] = "V1"  # the table had v1 there
    assert values_of(other.project, [each.recording for each in outcomes]) == before
    assert [each.recording.subject.code for each in outcomes] == list("AABCD")


def test_a_project_without_fields_exports_no_more_than_before(study, tmp_path):
    study.labelled(name="r")
    release = study.release()
    downloads.export_release(release, "csv", tmp_path / "out")
    assert not (tmp_path / "out" / "recordings.csv").exists()
    assert "fields" not in releases.manifest_of(release)["recordings"][0]


def test_values_leave_with_their_recording_and_keep_their_subject(study, trial):
    b1, c1 = map(trial().get, ("b1", "c1"))
    recordings.delete_recordings(recordings=[c1], user=study.admin)
    recordings.move_recordings(recordings=[b1], subject="A", user=study.admin)
    assert values_of(study.project, [study.project.recordings.get(name="b1")])[0]["arm"] == "drug"
    arms = FieldValue.objects.filter(field=definitions.field_named(study.project, "arm"))
    assert dict(arms.values_list("subject__code", "text")) == {"A": "drug", "B": "placebo", "C": "drug"}
    assert not FieldValue.objects.filter(recording=c1.pk).exists()


def test_values_are_offered_once_and_in_natural_order(study):
    definitions.add_field(project=study.project, user=study.admin, name="visit", of="recording")
    for text in ("Day 10", "day 2", "Day 2", "Baseline"):
        change_values(owners=[study.recording()], user=study.admin, values={"visit": text})
    assert filters.choices_of(study.project)[0].texts == ["Baseline", "Day 2", "Day 10"]


def test_a_release_spells_alike_the_values_that_its_filters_take_for_one(study, trial):
    trial()
    entries = releases.manifest_of(study.release())["recordings"]
    assert [entry["fields"]["Visit"] for entry in entries] == ["V1", "V2", "V1", "V1", ""]
