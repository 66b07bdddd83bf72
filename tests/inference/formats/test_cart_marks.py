"""The marks that carts and core laboratories put inside aECG and DICOM files."""

import random
import re

import numpy as np
import pydicom
import pytest
from pydicom.data import get_testdata_file

from inference.errors import InputError
from inference.formats import annotation_extensions, open_source, read_labels
from inference.labels.measurements import Calipers, Method
from inference.labels.optional_marks import intervals_ms
from inference.labels.rules import cut_overruns
from inference.labels.schema import Origin, Rhythm
from inference.report.resting import resting_figures
from tests.depth import examples
from tests.inference.twelve_leads import FS, R, eight_leads

START = "20250301101500"
#: The drawn beat, in ms from its R.
P_WAVE, QRS, T_END = (-204, -104), (-44, 46), 356
DRAWN = Calipers(-102, -52, -22, 23, 178)


def absolute(ms):
    return f'value="{START[:-2]}{ms / 1000:06.3f}"'


def relative(ms):
    return f'value="{ms}" unit="ms"'


def annotation(code, value="", inner="", lead="", clock=relative, **ends):
    times = "".join(f"<{side} {clock(ms)}/>" for side, ms in ends.items() if side != "at")
    times = f"<value {clock(ends['at'])}/>" if "at" in ends else f"<value>{times}</value>"
    boundaries = [f'<code code="TIME_{clock.__name__.upper()}"/>{times}'] * bool(ends)
    boundaries += [f'<code code="MDC_ECG_LEAD_{lead}"/>'] * bool(lead)
    region = "".join(f"<component><boundary>{each}</boundary></component>" for each in boundaries)
    value = f'<value code="{value}"/>' if value.startswith("MDC") else value
    region = f"<support><supportingROI>{region}</supportingROI></support>" * bool(region)
    return f'<component><annotation><code code="{code}"/>{value}{region}{inner}</annotation></component>'


def wave(name, **more):
    return annotation("MDC_ECG_WAVC_TYPE", f"MDC_ECG_WAVC_{name}", **more)


def waves(r, t_end=T_END, **more):
    limits = {"PWAVE": P_WAVE, "QRSWAVE": QRS}
    found = [wave(name, low=r + low, high=r + high, **more) for name, (low, high) in limits.items()]
    return "".join([*found, wave("TWAVE", high=r + t_end, **more)])


def carts_beats(**more):
    """As in HL7's own example: every beat for all leads, in clock times and with no R peaks."""
    names = ["NORMAL"] * 4 + ["V_P_C"] + ["NORMAL"] * 5
    return "".join(
        annotation("MDC_ECG_BEAT", f"MDC_ECG_BEAT_{name}", waves(2 * r, clock=absolute, **more))
        for r, name in zip(R.tolist(), names, strict=True)
    )


def laboratorys_beats():
    """Four R peaks and three QTs on V5, outside any beat."""
    peaks = [wave("RWAVE", inner=wave("PEAK", at=2 * r, lead="V5")) for r in R[2:6].tolist()]
    qts = [wave("QRSTWAVE", low=2 * r - 40, high=2 * r + 380, lead="V5") for r in R[3:6].tolist()]
    return "".join(peaks + qts)


def interval(name, ms):
    return annotation(f"MDC_ECG_TIME_PD_{name}", f"<value {relative(ms)}/>")


def write_aecg(folder, *sets, median=""):
    def series(code, head, part, sets):
        sequences = [f'{head}<increment value="0.002" unit="s"/></value>'] + [
            f'<code code="MDC_ECG_LEAD_{name}"/><value><scale value="1" unit="uV"/>'
            f"<digits>{' '.join(f'{1000 * mv:.0f}' for mv in values[part])}</digits></value>"
            for name, values in eight_leads().items()
        ]
        listed = "".join(f"<component><sequence>{each}</sequence></component>" for each in sequences)
        return (
            f'<code code="{code}"/><effectiveTime><low value="{START}"/></effectiveTime>'
            f"<component><sequenceSet>{listed}</sequenceSet></component>"
        ) + "".join(f"<subjectOf><annotationSet>{each}</annotationSet></subjectOf>" for each in sets if each)

    from_zero = '<code code="TIME_RELATIVE"/><value><head value="0" unit="s"/>'
    beat = series("REPRESENTATIVE_BEAT", from_zero, slice(R[1] - 200, R[1] + 300), [median])
    rhythm = series(
        "RHYTHM", f'<code code="TIME_ABSOLUTE"/><value><head value="{START}"/>', slice(None), sets
    )
    path = folder / f"ecg{len(list(folder.iterdir()))}.xml"
    path.write_text(
        f'<AnnotatedECG xmlns="urn:hl7-org:v3"><component><series>{rhythm}'
        f"<derivation><derivedSeries>{beat}</derivedSeries></derivation></series></component></AnnotatedECG>"
    )
    return path


def read(path, lead="II"):
    (extension,), source = annotation_extensions(path), open_source(path)
    return read_labels(path, extension, source.lead(lead), source)


def test_a_carts_beats_rhythm_and_median_calipers_are_read(tmp_path):
    rhythm = annotation("MDC_ECG_RHY", '<text>(DOE</text><value code="MDC_ECG_RHY_SINUS_TACHY"/>')
    labels, warnings = read(write_aecg(tmp_path, rhythm + carts_beats(), median=waves(400)))
    assert (labels.beats["sample"].tolist(), "".join(labels.beats["symbol"])) == (R.tolist(), "NNNNVNNNNN")
    assert {name: set(ms) for name, ms in intervals_ms(labels.beats, FS).items()} == {
        "pr_ms": {160},
        "p_ms": {100},
        "qrs_ms": {90},
    }
    assert (labels.beats["t_end"] == R + 178).all()
    assert (labels.covered, labels.ranges_of(Rhythm.NSR), warnings) == (((0, 5000),), ((0, 5000),), ())
    assert (labels.measurement.calipers, labels.measurement.origin) == ((DRAWN,), Origin.IMPORTED)


def test_a_laboratorys_three_beats_are_the_measurement_and_label_no_other_beat(tmp_path):
    path = write_aecg(tmp_path, laboratorys_beats(), median=waves(400))
    labels, warnings = read(path, "V5")
    assert (labels.measurement.method, labels.measurement.lead) == (Method.THREE_BEATS, "V5")
    assert labels.measurement.calipers == tuple(
        Calipers(qrs_onset=-20, t_end=190, r_sample=r) for r in R[3:6]
    )
    assert (labels.covered, labels.beats["t_end"].tolist()) == ((), (R[3:6] + 190).tolist())
    assert warnings == ("ecg0.xml marks only 4 beats, so it labels their waves but not the beats.",)
    elsewhere, _ = read(path, "I")
    assert (len(elsewhere.beats), elsewhere.measurement) == (0, labels.measurement)
    # HL7's example has the cart's beats as well, whose P waves are no part of the laboratory's measurement.
    both, _ = read(write_aecg(tmp_path, carts_beats(), laboratorys_beats()), "V5")
    assert (len(both.labelled_beats()), both.measurement) == (10, labels.measurement)


def test_a_persons_marks_replace_the_carts_and_another_leads_are_left_out(tmp_path):
    person = "<author><assignedPerson/></author>" + wave("TWAVE", high=2 * R[1] + 300)
    labels, _ = read(write_aecg(tmp_path, person, carts_beats()))
    assert (labels.beats["t_end"] - R).tolist() == [178, 150, *[178] * 8]
    labels, warnings = read(write_aecg(tmp_path, carts_beats(lead="V2")))
    assert (len(labels.beats), labels.beats["t_origin"].any(), labels.measurement) == (10, False, None)
    assert warnings == ("ecg1.xml: the waves of V2 were left out, as II is measured.",)


def test_a_median_marked_lead_by_lead_runs_from_the_earliest_onset_to_the_latest_end(tmp_path):
    median = waves(400, lead="II") + waves(410, t_end=370, lead="V2")
    labels, _ = read(write_aecg(tmp_path, median=median))
    assert labels.measurement.calipers == (Calipers(-102, -47, -22, 28, 190),)


def test_intervals_without_places_are_kept_with_a_warning(tmp_path):
    labels, warnings = read(
        write_aecg(tmp_path, interval("PR", 0) + interval("QRS", 92) + interval("QT", 404))
    )
    assert labels.measurement.calipers[0].intervals_ms(FS) == {"pr_ms": None, "qrs_ms": 92, "qt_ms": 404}
    assert "states its intervals but not where they lie" in warnings[0]
    assert annotation_extensions(write_aecg(tmp_path)) == []


def test_an_impossible_date_of_a_series_loses_none_of_its_marks(tmp_path):
    path = write_aecg(tmp_path, carts_beats(), median=waves(400))
    path.write_text(path.read_text().replace(f'<low value="{START}"/>', '<low value="20251301101500"/>'))
    labels, warnings = read(path)
    assert (labels.beats["sample"].tolist(), labels.measurement.calipers) == (R.tolist(), (DRAWN,))
    assert warnings == ()


def test_damaged_marks_are_left_out_with_a_warning_and_never_break_a_rule(tmp_path):
    text = write_aecg(tmp_path, carts_beats(), laboratorys_beats(), median=waves(400)).read_text()
    text = re.sub(r"<component><sequence><code code=\"MDC_ECG_LEAD_(I|V[1-46])\".*?</component>", "", text)
    places = [found.span(1) for found in re.finditer(r'<(?:low|high|value) value="([^"]*)"', text)][1:]
    damages = ["", "NaN", "-5", "1e30", "3,5", "9999", "2025", f"{START}.9", "400", "inf", "20251301101500"]
    for seed in range(examples(30)):
        rng, damaged = random.Random(seed), text
        for start, stop in sorted(rng.sample(places, 12), reverse=True):
            damaged = damaged[:start] + rng.choice(damages) + damaged[stop:]
        (path := tmp_path / f"damaged{seed}.xml").write_text(damaged)
        labels, warnings = read(path)
        assert len(labels.beats) >= 5
        assert np.diff(labels.beats["sample"]).min() > 0.1 * FS
        assert cut_overruns(labels.beats).tobytes() == labels.beats.tobytes()
        assert any("left out" in warning for warning in warnings)


@pytest.fixture
def dicom_file():
    return pydicom.dcmread(get_testdata_file("waveform_ecg.dcm"))


def read_dicom(dataset, folder):
    dataset.save_as(path := folder / "ecg.dcm")
    return read(path)


def test_a_real_dicoms_marks_give_the_intervals_that_it_states(dicom_file, tmp_path):
    labels, warnings = read_dicom(dicom_file, tmp_path)
    figures = resting_figures(labels, 1000)
    assert [figures[name] for name in ("pr_ms", "qrs_ms", "qt_ms")] == [161, 75, 368]
    assert figures["rr_ms"] == pytest.approx(982, abs=1.5)
    assert labels.measurement.calipers == (Calipers(-202, -88, -41, 34, 327),)
    # The median beat's marks, whose fiducial point is at 501, are not a beat of the rhythm.
    assert labels.beats[["sample", "qrs_onset", "t_end"]][:2].tolist() == [
        (526, 485, 853),
        (1525, 1484, 1852),
    ]
    assert (len(labels.beats), labels.notes, warnings) == (10, (), ())


def test_a_dicom_in_todays_codes_is_read_by_segment_time_and_channel(dicom_file, tmp_path):
    def item(code, channels, kind="POINT", **position):
        made, concept = pydicom.Dataset(), pydicom.Dataset()
        concept.CodeValue, made.ConceptNameCodeSequence = code, [concept]
        made.update({"ReferencedWaveformChannels": channels, "TemporalRangeType": kind, **position})
        return made

    dicom_file.WaveformAnnotationSequence = [
        item("10:8208", [1, 0], "MULTIPOINT", ReferencedSamplePositions=list(range(527, 9000, 1000))),
        item("10:8336", [1, 0], ReferencedTimeOffsets=9.5),
        item("10:1024", [1, 2], "SEGMENT", ReferencedTimeOffsets=[0.7, 0.85]),
        item("10:1024", [1, 3], "END", ReferencedTimeOffsets=0.9),
        item("10:1600", [2, 0], "SEGMENT", ReferencedSamplePositions=[461, 541]),
        item("10:1024", [2, 0], "END", ReferencedSamplePositions=861),
        item("10:256", [7, 0], "BEGIN", ReferencedSamplePositions=300),
    ]
    labels, warnings = read_dicom(dicom_file, tmp_path)
    assert ("".join(labels.beats["symbol"]), labels.beats["t_end"][0]) == ("N" * 9 + "V", 850)
    assert labels.measurement.calipers[0].intervals_ms(1000) == {"pr_ms": None, "qrs_ms": 80, "qt_ms": 400}
    assert warnings == (
        "ecg.dcm: 1 marks have no readable time and were left out.",
        "ecg.dcm: the waves of III were left out, as II is measured.",
    )


def test_a_dicom_with_no_marks_has_no_set_of_labels(dicom_file, tmp_path):
    del dicom_file.WaveformAnnotationSequence[2:]
    dicom_file.save_as(path := tmp_path / "ecg.dcm")
    assert annotation_extensions(path) == []
    with pytest.raises(InputError):
        read_labels(path, "dicom", open_source(path).lead())
