import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats import annotation_extensions
from inference.formats.wfdb.rhythm import rhythms_of
from inference.labels.schema import Note, Origin, Rhythm, beat_classes
from tests.inference.formats.records import labels_of, write_marks, write_record

IMPORTED, NONE = Origin.IMPORTED, Origin.NONE


@pytest.fixture
def header(tmp_path):
    """Ten seconds at 100 Hz."""
    return write_record(tmp_path)


def waves(labels):
    return labels.beats[["sample", "qrs_onset", "t_peak", "t_end", "t_origin"]].tolist()


def spans(labels):
    return [(span.start, span.stop, span.rhythm, span.text) for span in labels.spans]


def qrst(r):
    return [(r - 4, "("), (r, "N"), (r + 20, "t"), (r + 30, ")")]


def test_every_beat_symbol_keeps_its_subtype_and_gets_its_class(header):
    symbols = "NLRBejnAaJSVErF/fQ?"
    write_marks(header, [(50 * number + 9, symbol) for number, symbol in enumerate(symbols)])
    labels, warnings = labels_of(header)
    assert "".join(labels.beats["symbol"]) == symbols
    assert "".join(beat_classes(labels.beats)) == "NNNNNNNAAAAVVVQQQQQ"
    assert set(labels.beats[["origin", "seen", "t_origin"]].tolist()) == {(IMPORTED, False, NONE)}
    assert (labels.covered, labels.spans, warnings) == (((0, 1000),), (), ())


def test_other_annotations_become_notes(header):
    marks = [(5, "~"), (9, "N"), (20, '"', "MISSB\0"), (30, "p"), (40, "+", "no rhythm")]
    columns = {"subtype": [-1, 0, 0, 0, 0], "chan": [1, 0, 0, 0, 0], "num": [0, 0, 7, 0, 0]}
    write_marks(header, marks, **{name: np.array(values) for name, values in columns.items()})
    assert labels_of(header)[0].notes == (
        Note(5, "~", subtype=-1, channel=1),
        Note(20, '"', "MISSB", number=7),
        Note(30, "p"),
        Note(40, "+", "no rhythm"),
    )


def test_rhythm_starts_at_its_first_mark_and_repeats_are_not_merged(header):
    write_marks(header, [(100, "+", "(N\0"), (200, "+", "(N"), (300, "+", "(VT"), (300, "+", "(AFL")])
    labels, _ = labels_of(header)
    assert spans(labels) == [(100, 200, "NSR", "(N"), (200, 300, "NSR", "(N"), (300, 1000, "other", "(AFL")]
    assert labels.covered == ()


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ("(N (SBR (B (T (AB (AFIB (AFL (P", "NSR NSR NSR NSR NSR AF other other"),
        ("(AFIB (B (AFIB (SBR (AFIB", "AF other AF NSR AF"),
        ("(AFIB (B (T (AFIB", "AF other other AF"),
        ("(B (AFIB (T", "NSR AF NSR"),
        ("(AFIB (B (N (AB (AFIB", "AF NSR NSR NSR AF"),
    ],
)
def test_bigeminy_is_sinus_unless_it_lies_between_two_af_spans(texts, expected):
    assert rhythms_of(texts.split()) == expected.split()


@given(st.lists(st.sampled_from(["(N", "(AFIB", "(B", "(T", "(VT"]), max_size=9))
def test_the_rule_for_bigeminy_agrees_with_looking_both_ways(texts):
    for number, rhythm in enumerate(rhythms_of(texts)):
        if texts[number] in ("(B", "(T"):
            before = [text for text in texts[:number] if text not in ("(B", "(T")][-1:]
            after = [text for text in texts[number:] if text not in ("(B", "(T")][:1]
            assert rhythm == (Rhythm.OTHER if before == after == ["(AFIB"] else Rhythm.NSR)


def test_marks_at_their_own_rate_are_rounded_and_strays_dropped(header):
    write_marks(header, [(1004, "N"), (2005, "V"), (2006, "N"), (9999, "A"), (10_000, "N")], fs=1000)
    labels, warnings = labels_of(header)
    assert labels.beats[["sample", "symbol"]].tolist() == [(100, "N"), (201, "V"), (999, "A")]
    assert "outside the signal" in warnings[0]
    assert "same sample" in warnings[1]


def test_marks_without_a_rate_count_frames(header):
    header.write_text("rec 1 50 250\nrec.dat 16x4 200\n")
    write_marks(header, [(100, "N")])
    assert labels_of(header)[0].beats["sample"].tolist() == [400]


def test_a_long_unannotated_head_and_tail_stay_unlabelled(tmp_path):
    header = write_record(tmp_path, seconds=60)
    write_marks(header, [(2000, "+", "(N"), (2010, "N"), (3000, "N")])
    labels, warnings = labels_of(header)
    assert labels.covered == ((1985, 3016),)
    assert spans(labels) == [(2000, 3016, "NSR", "(N")]
    assert ["first 20 s" in warnings[0], "last 30 s" in warnings[1]] == [True, True]


def test_an_atr_takes_its_wave_file_where_no_t_means_unmeasurable(header):
    write_marks(header, [(100, "V"), (200, "N"), (300, "N")])
    write_marks(header, [*qrst(101), (196, "("), (200, "N"), *qrst(600)], "wave")
    labels, warnings = labels_of(header)
    assert waves(labels) == [
        (100, 97, 121, 131, IMPORTED),
        (200, 196, -1, -1, IMPORTED),
        (300, -1, -1, -1, NONE),
    ]
    assert labels.beats["symbol"][0] == "V"
    assert "not labelled were dropped" in warnings[0]
    assert annotation_extensions(header) == ["atr"]


def test_waves_that_an_analysis_left_beside_reference_beats_are_not_taken_as_theirs(header):
    write_marks(header, [(100, "N")])
    write_marks(header, [(101, "N")], "auto")
    write_marks(header, qrst(101), "wave")
    assert waves(labels_of(header)[0]) == [(100, -1, -1, -1, NONE)]
    assert waves(labels_of(header, "auto")[0]) == [(101, 97, 121, 131, IMPORTED)]


def test_sparse_wave_marks_give_waves_only(header):
    p_wave = [(380, "("), (385, "p"), (390, ")")]
    biphasic = [(396, "("), (400, "N"), (404, ")"), (412, "("), (420, "t"), (426, "t"), (430, ")")]
    u_wave = [(440, "u"), (445, ")")]
    write_marks(
        header,
        [*p_wave, *biphasic, *u_wave, (496, "("), (500, "N"), (504, ")"), (800, "t"), (810, ")")],
        "q1c",
    )
    labels, _ = labels_of(header, "q1c")
    assert waves(labels) == [(400, 396, 420, 430, IMPORTED), (500, 496, -1, -1, NONE)]
    assert (labels.covered, labels.notes) == ((), ())


@pytest.mark.parametrize(("first", "covered"), [(50, ((0, 1000),)), (150, ())])
def test_wave_marks_cover_beats_only_if_they_reach_the_edges(header, first, covered):
    write_marks(header, [mark for r in range(first, 1000, 100) for mark in qrst(r)], "pu0")
    assert labels_of(header, "pu0")[0].covered == covered


def test_a_t_end_at_the_next_qrs_is_unmeasurable(header):
    write_marks(header, [*qrst(100), *qrst(134)], "q1c")
    assert waves(labels_of(header, "q1c")[0])[0] == (100, 96, -1, -1, IMPORTED)


def test_annotation_files_are_known_by_content(header):
    write_marks(header, [(5, "N")], "ecg")
    header.with_suffix(".txt").write_text("Seen on Monday.\n")
    header.with_suffix(".png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    assert annotation_extensions(header) == ["ecg"]
    with pytest.raises(InputError, match=r"no annotation file rec\.atr\. Choose from: ecg"):
        labels_of(header)


@pytest.mark.parametrize(
    ("manifest", "words"),
    [
        ({"format": 2, "recordings": []}, "Upgrade"),
        ({"format": 1, "recordings": [{"name": "rec"}]}, "damaged"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_is_refused(header, manifest, words):
    write_marks(header, [(5, "N")])
    header.with_name("manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=words):
        labels_of(header)


def test_another_programs_manifest_is_ignored(header):
    write_marks(header, [(5, "N")])
    header.with_name("manifest.json").write_text('{"files": []}')
    assert labels_of(header)[0].covered == ((0, 1000),)
