import random
import uuid
from dataclasses import replace
from datetime import UTC, datetime, time
from xml.etree import ElementTree

import numpy as np
import pytest

from inference.exports import ReleasedRecording, aecg_file
from inference.exports.aecg_file import Occasion
from inference.formats import open_source, read_labels
from inference.labels.measurements import MARKS
from inference.labels.optional_marks import OPTIONAL_MARKS
from inference.labels.schema import BEAT_CLASS, NOWHERE, Labels, Note, Origin, Rhythm, Span, new_beats
from inference.report.resting import resting_figures
from tests.depth import examples
from tests.inference.formats.records import write_record
from tests.inference.twelve_leads import FS, HEIGHTS, LENGTH, R, eight_leads, labels_of
from tests.resting import CALIPERS, ON_MEDIAN, ON_THREE, moved, write_resting

TRIAL = Occasion(trial="tqt")
COMPARED = ["sample", "symbol", "qrs_onset", "t_end", "t_origin"]
COMPARED += [name for mark in OPTIONAL_MARKS for name in (mark.from_r, mark.origin)]


@pytest.fixture
def record(tmp_path):
    source = open_source(write_resting(tmp_path / "in", "ecg", eight_leads()))
    labels = replace(labels_of(qrs_onset=R - 20, t_end=R + 170), measurement=ON_MEDIAN)
    return ReleasedRecording(
        "ecg", "S1", "", replace(source, start_time=time(23, 59, 55)), "V5", labels, LENGTH
    )


def read_back(record, folder, occasion=TRIAL):
    path, *_ = aecg_file.write(record, occasion, folder)
    source = open_source(path)
    return source, *read_labels(path, "aecg", source.lead(record.lead), source)


def random_labels(rng):
    def some(usual, absent):
        return [
            absent if rng.random() < 0.2 else at + rng.randint(-8, 8) for at in np.broadcast_to(usual, len(R))
        ]

    beats = new_beats(
        R,
        Origin.IMPORTED,
        symbol=rng.choices([*BEAT_CLASS, *"N" * 20], k=len(R)),
        qrs_onset=R - 22,
        t_end=some(R + 178, NOWHERE),
        **{
            mark.from_r: some(getattr(CALIPERS, mark.name), 0)
            for mark in OPTIONAL_MARKS
            if rng.random() < 0.7
        },
    )
    absent = dict.fromkeys(rng.sample(MARKS, rng.choice([0, 0, 1, 5])))
    on_median = replace(
        ON_MEDIAN, left_out_leads=("aVL", "V2")[: rng.randint(0, 2)], left_out_beats=(int(R[4]),)
    )
    measurement = rng.choice(
        [None, on_median, *(replace(ON_THREE, lead=name) for name in ("II", "V5", "aVF"))]
    )
    text, rhythm = rng.choice([("(AFIB", Rhythm.AF), ("(VT", Rhythm.OTHER), ("", Rhythm.UNREADABLE)])
    spans = (
        Span(0, 2000, Rhythm.NSR, "(SBR", Origin.IMPORTED),
        Span(2100, LENGTH, rhythm, text, Origin.IMPORTED),
    )
    measurement = measurement and replace(moved(measurement, **absent), origin=Origin.IMPORTED)
    return Labels(beats, spans, ((0, LENGTH),), measurement=measurement)


@pytest.mark.parametrize("seed", range(examples(36)))
def test_any_approved_labels_come_back_as_they_were(record, tmp_path, seed):
    wanted = random_labels(random.Random(seed))
    _, labels, warnings = read_back(replace(record, labels=wanted), tmp_path)
    assert labels.beats[COMPARED].tolist() == wanted.beats[COMPARED].tolist()
    assert (labels.spans, labels.covered, warnings) == (wanted.spans, wanted.covered, ())
    assert labels.measurement == wanted.measurement


def test_waves_that_were_approved_without_their_beats_label_no_beats(record, tmp_path):
    waves_only = replace(record.labels, covered=(), spans=())
    _, labels, _ = read_back(replace(record, labels=waves_only), tmp_path)
    assert (labels.covered, labels.beats["t_end"].tolist()) == ((), (R + 170).tolist())
    assert resting_figures(labels, FS)["qt_ms"] == 400


def test_the_samples_and_the_time_come_back_exactly(record, tmp_path):
    source, _, _ = read_back(record, tmp_path)
    assert (source.start_time, source.identity) == (time(23, 59, 55), ())
    for ours, theirs in zip(record.source.leads, source.leads, strict=True):
        assert (theirs.name, theirs.fs, theirs.gain) == (ours.name, FS, 1000)
        np.testing.assert_array_equal(theirs.read(0, LENGTH), ours.read(0, LENGTH))
    assert aecg_file.aecg_of(record, TRIAL) == (tmp_path / "ecg.xml").read_bytes()


@pytest.mark.parametrize(("calibration", "unit"), [("327.7(12)/mV", "mV"), ("40/NU", "")])
def test_an_odd_rate_scale_and_lead_come_back_and_what_is_lost_is_listed(tmp_path, calibration, unit):
    integers = np.append(-32768, np.arange(3599) % 50)
    source = open_source(write_record(tmp_path / "in", "strip", integers, 360, calibration, ["MLII"]))
    labels = Labels(new_beats([500, 901]), covered=((0, 3600),), notes=(Note(9, '"', "Coughs"),))
    back, labels, _ = read_back(ReleasedRecording("strip", "S1", "", source, "MLII", labels, 3600), tmp_path)
    assert (back.lead().fs, back.lead().unit, back.start_time) == (360, unit, None)
    np.testing.assert_allclose(back.lead()[:], np.nan_to_num(source.lead()[:]), rtol=1e-6)
    assert labels.beats["sample"].tolist() == [500, 901]
    assert (
        tmp_path / "strip.losses.txt"
    ).read_text() == "Missing samples are written as zero.\nNotes are left out.\n"


def test_it_has_the_elements_of_the_standard_in_the_schemas_order(record):
    occasion = Occasion(
        trial="tqt",
        visit="Day 8",
        time_point="<2 h\x07",
        treatment="moxi",
        fields={"site": "Oslo"},
        reader="ann",
        approver="rev",
        approved=datetime(2026, 3, 1, 9, 30, tzinfo=UTC),
    )
    root = ElementTree.fromstring(aecg_file.aecg_of(record, occasion))

    def find(path):
        return root.find("/".join(f"{{urn:hl7-org:v3}}{tag}" for tag in path.split()))

    def tags(element):
        return " ".join(dict.fromkeys(each.tag.partition("}")[2] for each in element))

    assert tags(root) == "id code text effectiveTime componentOf definition controlVariable component"
    assert tags(find("component series")) == "id code effectiveTime component subjectOf derivation"
    assert find("componentOf timepointEvent code").get("displayName") == "Day 8"
    assert find("definition relativeTimepoint code").get("code") == "<2_h"
    median = "component series derivation derivedSeries"
    annotations = find(f"{median} subjectOf annotationSet")
    assert tags(annotations) == "activityTime methodCode author controlVariable component"
    figures = {each[0].get("code"): each[1].get("value") for each in annotations.iterfind("*/{*}annotation")}
    assert figures.items() >= {("MDC_ECG_TIME_PD_QT", "400"), ("MDC_ECG_TIME_PD_QTcF", "414.3")}
    # The median beat starts 600 ms before its R, which is 1.3 mV high in lead II.
    assert [each.get("value") for each in annotations.iterfind(".//{*}low")] == ["396", "556"]
    digits = list(find(f"{median} component sequenceSet").iterfind(".//{*}digits"))[1].text.split()
    assert (np.argmax(list(map(int, digits))), int(digits[300])) == (300, pytest.approx(1300, abs=15))


def test_the_file_and_each_series_have_their_own_uuid_which_changes_with_the_labels(record):
    """Some libraries refuse a series that has none, though the schema allows it."""
    found = {
        uuid.UUID(root.find(f"{path}/{{*}}id").get("root"))
        for each in (record, replace(record, labels=replace(record.labels, measurement=ON_THREE)))
        for root in [ElementTree.fromstring(aecg_file.aecg_of(each, TRIAL))]
        for path in (".", ".//{*}series", ".//{*}derivedSeries")
    }
    assert len(found) == 6


@pytest.mark.parametrize(
    ("first", "covered_from", "peaks_ms", "rr_ms"),
    [
        (2, 0, [1600, 2200, 3400, 4300], 900),
        (0, 0, [800, 1600, 2200], 700),
        (2, 1000, [2200, 3400, 4300], 1050),
    ],
)
def test_with_three_beats_the_r_peaks_that_other_programs_see_give_the_measured_rr(
    record, first, covered_from, peaks_ms, rr_ms
):
    samples = [400, 800, 1100, 1700, 2150, 2900, 3300]
    calipers = tuple(replace(CALIPERS, r_sample=r) for r in samples[first : first + 3])
    labels = Labels(
        new_beats(samples),
        covered=((covered_from, LENGTH),),
        measurement=replace(ON_THREE, calipers=calipers),
    )
    root = ElementTree.fromstring(aecg_file.aecg_of(replace(record, labels=labels), TRIAL))
    ordinary = root.findall("{*}component/{*}series/{*}subjectOf/{*}annotationSet/*/{*}annotation")
    by_code = [(each[0].get("code"), each) for each in ordinary]
    peaks = [each.find(".//{*}boundary/{*}value") for code, each in by_code if code == "MDC_ECG_BEAT"]
    assert [float(each.get("value")) for each in peaks] == peaks_ms
    assert float(dict(by_code)["MDC_ECG_TIME_PD_RR"][1].get("value")) == rr_ms


def test_a_long_recording_gets_a_note_in_place_of_a_file(tmp_path):
    source = open_source(write_record(tmp_path / "in", seconds=301))
    (note,) = aecg_file.write(
        ReleasedRecording("rec", "S1", "", source, "II", Labels(), 3000), TRIAL, tmp_path
    )
    assert note.read_text() == "rec is over 5 min, too long for an aECG. Export it as EDF or WFDB.\n"


def test_another_library_reads_the_same_leads_and_intervals(record, tmp_path):
    from ecgdatakit import FileParser

    found = FileParser().parse(aecg_file.write(record, TRIAL, tmp_path)[0])
    names = ("rr_interval", "pr_interval", "qrs_duration", "qt_interval", "qtc_fridericia")
    assert [getattr(found.measurements, name) for name in names] == [900, 160, 90, 400, 414]
    assert [lead.label for lead in found.leads] == [lead.label for lead in found.median_beats] == [*HEIGHTS]
