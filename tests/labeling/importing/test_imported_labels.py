"""Imported labels stay on their lead, and their unmarked rhythm is said."""

import pytest
import wfdb

from inference.labels.schema import Layer, Rhythm
from labeling import projects
from labeling.importing.options import ImportOptions
from labeling.importing.records import import_records
from labeling.releases import downloads, releases
from tests.labeling.importing.test_records import ALL, waves
from tests.records import FS, real_ecg, write_marks
from tests.study import LENGTH, SEGMENT, R

BEATS = [(sample, "N") for sample in R]


@pytest.fixture
def two_leads(study):
    study.folder.mkdir()
    layout = {"units": ["mV"] * 2, "fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
    samples = real_ecg()[: 2 * LENGTH].reshape(2, -1).T
    wfdb.wrsamp("two", FS, sig_name=["i", "ii"], d_signal=samples, write_dir=str(study.folder), **layout)
    header = study.folder / "two.hea"
    for extension, t_end in (("i", 140), ("ii", 150), ("pu0", 130), ("q1c", 145)):
        write_marks(header, extension, waves(R, t_end))
    write_marks(header, "atr", BEATS)
    return header


@pytest.mark.parametrize("options", [{"labels": {"i": ALL}}, {"proposal": "pu0"}])
def test_waves_of_another_lead_are_refused(study, two_leads, options):
    (outcome,) = study.load(two_leads, lead="ii", **options)
    assert outcome.status == "failed"
    assert "marked on lead i, and lead ii is measured. Import .ii instead" in outcome.messages[0]


def test_waves_of_an_unknown_lead_are_questioned_and_beats_are_not(study, two_leads):
    (outcome,) = study.load(two_leads, lead="ii", labels={"q1c": (), "atr": ()})
    (doubt,) = (message for message in outcome.messages if "which lead" in message)
    assert ".q1c" in doubt


@pytest.mark.parametrize(("format", "extension"), [("wfdb", "atr"), ("csv", "csv"), ("edf", "edf")])
def test_the_measuring_lead_follows_the_labels_even_through_an_export(
    study, two_leads, tmp_path, format, extension
):
    assert study.load(two_leads, labels={"ii": ALL})[0].recording.lead == "ii"
    downloads.export_release(study.release(), format, tmp_path / "out")
    record = tmp_path / "out" / {"wfdb": "two.hea", "csv": "two.signal.csv", "edf": "two.edf"}[format]
    options = ImportOptions(labels={extension: ALL})
    (again,) = import_records(
        project=projects.project_named("b"), user=None, records=[record], options=options
    )
    assert again.recording.lead == "ii"


def released_rhythm(study, recording, name="v1"):
    labels = releases.released_labels(study.release(name), recording)
    return labels.ranges_of(Rhythm.NSR), labels.ranges_of(Rhythm.AF)


def test_beats_with_no_rhythm_mark_are_said_and_can_be_taken_as_sinus_later(study):
    header = study.write(atr=[*BEATS, (3 * SEGMENT, "+", "(AFIB")])
    (outcome,) = study.load(header, labels={"atr": ALL})
    assert any("30 s of beats with no rhythm mark" in message for message in outcome.messages)
    af = ((3 * SEGMENT, LENGTH),)
    assert released_rhythm(study, outcome.recording) == ((), af)

    again = [study.load(header, labels={"atr": ALL}, unmarked_sinus=["atr"])[0] for _ in range(2)]
    assert again[0].recording.warnings == []
    assert [each.status for each in again] == ["updated", "duplicate"]
    assert released_rhythm(study, outcome.recording, "v2") == (((0, 3 * SEGMENT),), af)


def test_sinus_is_not_laid_over_ventricular_flutter(study):
    header = study.write(atr=[*BEATS[:10], (SEGMENT, "["), (SEGMENT + 5 * FS, "]"), *BEATS[15:]])
    (outcome,) = study.load(header, labels={"atr": [Layer.RHYTHM]}, unmarked_sinus=["atr"])
    assert not any("no rhythm mark" in message for message in outcome.messages)
    assert released_rhythm(study, outcome.recording) == (((0, SEGMENT), (SEGMENT + 5 * FS, LENGTH)), ())
    assert study.load(header, labels={"atr": [Layer.RHYTHM]})[0].status == "duplicate"


def test_a_first_rhythm_mark_at_the_first_beat_is_no_cause_for_a_warning(study):
    (outcome,) = study.load(study.write(atr=[(18, "+", "(N"), *BEATS]), labels={"atr": ()})
    assert not any("no rhythm mark" in message for message in outcome.messages)
