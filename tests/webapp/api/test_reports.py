"""The report follows corrections, says who vouches for it, and agrees with reference annotation files."""

from itertools import groupby, pairwise

import pytest
import wfdb

from inference.labels.schema import Layer
from labeling.models import Subject, User


def test_a_report_follows_its_readers_corrections_and_then_their_approval(study, recording, api):
    path = f"recordings/{recording.pk}/report/"
    before = api("annotator").get(path)
    assert before["standing"]["beats"]["proposed_percent"] == 100
    study.edit(recording, 540, symbol="V")
    own, others = api("annotator").get(path), api("colleague").get(path)
    assert (own["classes"]["V"] - before["classes"]["V"], own["standing"]["beats"]["worked_on_percent"]) == (
        1,
        25,
    )
    assert others == before

    study.accept(recording, 0, 1)
    after = api("colleague").get(path)
    assert (after["classes"], after["standing"]["beats"]["approved_percent"]) == (own["classes"], 25)
    assert before["approved_unseen_beats"] == own["approved_unseen_beats"] == 0
    assert 0 < after["approved_unseen_beats"] < after["beats"] / 4 + 1
    pdf = api("colleague").send("GET", f"{path}pdf/")
    assert (pdf["Content-Type"], pdf.content[:5]) == ("application/pdf", b"%PDF-")


def test_only_staff_find_a_subjects_age_and_sex_in_a_report(recording, client):
    Subject.objects.update(age=64, sex="female")
    for name, about in (("reviewer", "r1, 64 years old, female"), ("annotator", "r1")):
        client.force_login(User.objects.get(username=f"study-{name}"))
        assert (
            f"Subject {about}. For" in client.get(f"/projects/study/recordings/{recording.pk}/report/").text
        )


@pytest.mark.reference
@pytest.mark.parametrize("name", ["201", "203", "232"])
def test_on_reference_labels_the_counts_and_the_af_burden_are_the_annotation_files(
    study, api, databases, name
):
    record = databases / "mitdb" / name
    (outcome,) = study.load(record.with_suffix(".hea"), labels={"atr": list(Layer)})
    found = api("reviewer").get(f"recordings/{outcome.recording.pk}/report/")

    marks = wfdb.rdann(str(record), "atr")
    groups = {"N": "NLRBejn", "A": "AaJS", "V": "VEr", "Q": "F/fQ?"}
    beats = [
        (at, key)
        for at, symbol in zip(marks.sample, marks.symbol, strict=True)
        for key in groups
        if symbol in groups[key]
    ]
    assert found["classes"] == {key: sum(own == key for _, own in beats) for key in groups}
    for key in "AV":
        sizes = [len(list(run)) for own, run in groupby(own for _, own in beats) if own == key]
        assert [found["ectopy"][key][kind] for kind in ("couplets", "runs")] == [
            sizes.count(2),
            sum(n > 2 for n in sizes),
        ]
    assert found["pauses"]["count"] == sum(b - a >= 2 * 360 for (a, _), (b, _) in pairwise(beats))

    changes = [
        (at, text.strip("\0"))
        for at, text in zip(marks.sample, marks.aux_note, strict=True)
        if text.startswith("(")
    ]
    in_af = sum(
        stop - start for (start, text), (stop, _) in pairwise([*changes, (650_000, "")]) if text == "(AFIB"
    )
    assert found["af"]["burden_percent"] == round(100 * in_af / (650_000 - changes[0][0]), 2)
    assert found["standing"]["rhythm"]["approved_percent"] == 100
