import csv

import pytest

from inference.formats import annotation_extensions
from inference.labels.schema import Layer
from labeling.releases import downloads, releases
from labeling.storage import verifying
from tests.study import SEGMENT, R, regular_labels


def released_notes(study, recording):
    labels = releases.released_labels(study.release(), recording)
    return [(note.sample, note.symbol, note.text) for note in labels.notes]


def test_a_file_of_notes_alone_reaches_the_release_and_its_download(study, tmp_path):
    header = study.write()
    (recording,) = (outcome.recording for outcome in study.load(header))
    header.with_suffix(".csv").write_text("time (s),label\n2.0,sleep apnea\n35.0,pacing spike\n")
    assert [outcome.status for outcome in study.load(header, labels={"csv": ()})] == ["updated"]
    assert [outcome.status for outcome in study.load(header, labels={"csv": ()})] == ["duplicate"]
    study.propose(recording, regular_labels())
    study.accept(recording, 0, 1)

    downloads.export_release(study.release(), "csv", tmp_path / "out")
    with (tmp_path / "out" / "r1.notes.csv").open() as table:
        rows = [(row["sample"], row["text"]) for row in csv.DictReader(table)]
    assert rows == [("720", "sleep apnea"), ("12600", "pacing spike")]
    assert any("/imported/" in folder for folder in verifying.named_folders())


def test_a_table_that_is_named_as_a_records_notes_belongs_to_it(study):
    header = study.write("100")
    header.with_name("100_notes.csv").write_text("time (s),label\n3,sleep apnea\n")
    assert annotation_extensions(header) == ["notes.csv"]


def test_the_notes_of_a_file_with_rhythm_and_no_beats_are_released(study):
    marks = [(0, "+", "(N"), (500, '"', "sleep apnea"), (900, "~")]
    (outcome,) = study.load(study.write(atr=marks), labels={"atr": [Layer.RHYTHM]})
    assert released_notes(study, outcome.recording) == [(500, '"', "sleep apnea"), (900, "~", "")]


@pytest.mark.parametrize(("approved", "symbols"), [([Layer.BEATS], ['"', "[", "]"]), ([], ['"'])])
def test_comments_are_released_once_and_wfdb_marks_only_with_their_beats(study, approved, symbols):
    marks = [*((sample, "N") for sample in R), (500, '"', "lead off"), (SEGMENT, "["), (SEGMENT + 99, "]")]
    header = study.write(atr=sorted(marks), cmt=[(500, '"', "lead off")])
    (outcome,) = study.load(header, labels={"atr": approved, "cmt": ()})
    study.propose(outcome.recording, regular_labels())
    study.accept(outcome.recording, 0, 4, layers=[Layer.RHYTHM] if approved else list(Layer))
    assert [symbol for _, symbol, _ in released_notes(study, outcome.recording)] == symbols
