"""Whatever Beatmark writes, it reads back as it was, or the export says what is lost."""

import json
from dataclasses import replace
from datetime import time
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inference import ranges
from inference.exports import FORMATS, ReleasedRecording, label_studio_file, write_record
from inference.formats import Source, annotation_extensions, find_records, open_source, read_labels
from inference.formats.source import MISSING, Event
from inference.labels.optional_marks import OPTIONAL_MARKS, P_PEAK, marks_in
from inference.labels.schema import Labels, Note, Origin, Rhythm, Span, new_beats
from tests import depth
from tests.inference.formats.records import lead_of
from tests.inference.formats.written import beating

NOTES = st.sampled_from([("~", "", -1, 1, 2), ('"', '=1+1; a, "b" µ', 0, 0, 0), ("|", "PVC", 0, 0, 0)])


@st.composite
def releases(draw):
    def edges():
        return sorted(draw(st.sets(st.integers(0, 1000), max_size=6)))

    cuts = edges()
    covered = ranges.union(zip(cuts[::2], cuts[1::2], strict=False))
    samples = np.array(sorted(draw(st.sets(st.integers(1, 19), max_size=8))), int) * 50
    beats = new_beats(samples, Origin.IMPORTED, symbol=[draw(st.sampled_from("NRaVf/?")) for _ in samples])
    for beat, is_covered in zip(beats, ranges.contains(covered, samples), strict=True):
        state = draw(st.sampled_from(["measured", "unmeasurable", "unlabelled"]))
        if state != "unlabelled":
            beat["t_origin"] = Origin.IMPORTED
        if state == "measured":
            beat["t_peak"], beat["t_end"] = beat["sample"] + 20, beat["sample"] + draw(st.integers(20, 40))
        if draw(st.booleans()) or not is_covered:
            beat["qrs_onset"], beat["onset_origin"] = (
                beat["sample"] - draw(st.integers(0, 9)),
                Origin.IMPORTED,
            )
    # A P wave may start inside the previous T wave, and any of its parts may be missing.
    for beat in beats if draw(st.booleans()) else ():
        for mark, (low, high) in zip(OPTIONAL_MARKS, [(-45, -20), (-14, -9), (1, 19)], strict=True):
            if (from_r := draw(st.sampled_from([None, 0]) | st.integers(low, high))) is not None:
                beat[mark.from_r], beat[mark.origin] = from_r, Origin.IMPORTED
        beat[P_PEAK] = -16 if beat["p_onset_from_r"] and beat["p_end_from_r"] else 0
    kinds = [None, ("NSR", "(N"), ("AF", "(AFIB"), ("other", "(VT"), ("other", ""), ("unreadable", "")]
    kinds += [("other", text) for text in ("(VF", "(ASYS", "(P")]
    chosen = [(a, b, draw(st.sampled_from(kinds))) for a, b in pairwise(edges())]
    spans = tuple(Span(a, b, Rhythm(kind[0]), kind[1], Origin.IMPORTED) for a, b, kind in chosen if kind)
    return Labels(beats, spans, covered, tuple(Note(min(at, 999), *draw(NOTES)) for at in edges()))


def exported(out, format, *leads, labels=None, **more):
    """The record as it is found again in the export's folder."""
    labels = labels or Labels()
    source = Source(name="Jane Roe", leads=leads, **more)
    marks = OPTIONAL_MARKS if marks_in(labels.beats) else ()
    write_record(
        ReleasedRecording("a", "s", "test", source, leads[0].name, labels, 100, marks=marks), format, out
    )
    approved = {"beats": labels.covered, "rhythm": [(span.start, span.stop) for span in labels.spans]}
    manifest = {"format": 1, "recordings": [{"name": "a", "approved": approved}]}
    (out / "manifest.json").write_text(json.dumps(manifest))
    [record] = find_records([out], out / ".scratch")
    return record


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=depth.examples(25))
@given(releases(), st.sampled_from([100, 129.94]))
def test_labels_come_back_as_they_left(tmp_path_factory, format, labels, fs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(label_studio_file, "TASK_S", 3)
        patch.setattr("inference.exports.released.PIECE_BEATS", 3)
        lead = lead_of(beating(fs, 1000 / fs), fs=fs)
        record = exported(tmp_path_factory.mktemp("export"), format, lead, labels=labels)
    source, extensions = open_source(record), annotation_extensions(record)
    found, warnings = (
        read_labels(record, extensions[0], source.lead(), source) if extensions else (Labels(), ())
    )
    wanted = labels.beats.copy()
    # Where only waves are labelled the class is no label, and only WFDB carries it along.
    wanted["symbol"][~ranges.contains(labels.covered, wanted["sample"]) & (format != "wfdb")] = "Q"
    assert found.beats.tobytes() == wanted.tobytes()
    assert (found.spans, found.covered, found.notes, warnings) == (
        labels.spans,
        labels.covered,
        labels.notes,
        (),
    )


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=depth.examples(15))
@given(
    fs=st.sampled_from([128, 249.89, 360, 512.25, 1000 / 3]),
    scale=st.sampled_from([(200, 1024, "mV"), (1000, 0, "mV"), (-2963.77, 7, "mV"), (1, 40_000, "")]),
    length=st.integers(700, 1500),
    gap=st.sampled_from([(0, 0), (0, 30), (300, 301), (650, 2000)]),
)
def test_samples_come_back_with_their_rate_their_unit_and_their_gaps(
    tmp_path_factory, format, fs, scale, length, gap
):
    gain, baseline, unit = scale
    integers = beating(fs, 20)[:length] + baseline
    integers[slice(*gap)] = MISSING
    lead = lead_of(integers, "V5", fs, gain, baseline=baseline, unit=unit)
    source = open_source(exported(tmp_path_factory.mktemp("export"), format, lead))
    found = source.lead("V5")
    assert (source.name, found.fs, found.unit) == ("a", pytest.approx(fs, rel=1e-6), unit)
    # WFDB has one gain for every uncalibrated signal.
    values = found[:] * (found.gain if format == "wfdb" and not unit else 1)
    assert values == pytest.approx(lead[:], abs=0.1 / abs(gain), nan_ok=True)


def test_edfio_reads_an_export_with_its_leads_its_events_and_no_name(tmp_path, released):
    import edfio

    source = replace(released.source, events=(Event(2.5),), start_time=time(9, 30, 1, 250_000))
    write_record(replace(released, source=source), "edf", tmp_path)
    file = edfio.read_edf(tmp_path / "rec.edf")
    assert [(s.label, s.sampling_frequency, s.physical_dimension) for s in file.signals] == [
        ("II", 100, "mV"),
        ("=ABP", 25, "mmHg"),
    ]
    assert (file.signals[0].data[0], file.starttime) == (pytest.approx(-0.5), time(9, 30, 1, 250_000))
    assert {(1, None, "L"), (1.3, None, "T end"), (0, 1.5, "(SBR"), (2.5, None, "Patient event")} <= {
        (round(each.onset, 6), each.duration, each.text) for each in file.annotations
    }
    assert b"Roe" not in (tmp_path / "rec.edf").read_bytes()
    assert (open_source(tmp_path / "rec.edf").events, list(tmp_path.glob("*.losses.txt"))) == (
        source.events,
        [],
    )


def test_edf_says_what_it_cannot_hold(tmp_path):
    lead = lead_of(1000 * beating(100), "A lead with a very long name", 100.0000013, 1e6)
    found = open_source(exported(tmp_path, "edf", lead)).lead()
    assert found[:] == pytest.approx(lead[:], abs=3e-5)
    said = (tmp_path / "a.losses.txt").read_text()
    assert all(
        words in said for words in ("16 bits", "16 plain letters", "cannot state 100.0000013 Hz", "midnight")
    )


def test_label_studio_says_which_leads_it_leaves_out_and_lists_every_label(tmp_path, released):
    from xml.etree import ElementTree

    write_record(released, "label-studio", tmp_path)
    [task] = json.loads((tmp_path / "rec.json").read_text())
    used = {each["value"]["timeserieslabels"][0] for each in task["annotations"][0]["result"]}
    listed = ElementTree.fromstring(label_studio_file.configuration(label_studio_file.texts_of(released)))
    assert {"V", "(SBR", "T end"} < used < {label.get("value") for label in listed.iter("Label")}
    assert "=ABP" in (tmp_path / "rec.losses.txt").read_text()


def test_parquet_has_types_and_nulls(tmp_path, released):
    import pandas as pd

    write_record(released, "parquet", tmp_path)
    signal, beats = (pd.read_parquet(tmp_path / f"rec.{name}.parquet") for name in ("signal", "beats"))
    assert np.flatnonzero(signal["II (mV)"].isna()).tolist() == list(range(900, 910))
    assert (beats["seen"].dtype, beats["t_end"].isna().tolist()) == (bool, [False, False, True, True, False])
