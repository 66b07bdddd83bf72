"""Beats that format 1 stored stay readable when `BEAT` gains a field."""

import json
import struct
import zlib

import numpy as np
import pytest

from inference.labels import schema, storage
from inference.labels.beat_layouts import BEAT_LAYOUTS, digested
from inference.labels.optional_marks import UNSENT
from inference.labels.schema import Labels, Rhythm, Span
from inference.live.blocks import Block, joined
from inference.live.events import Memory
from labeling.live import results
from labeling.models import LiveBlock

BEAT = (7, 360, "V", 3, True, 0.5, 340, 1, 450, 500, 2, 0.25, False)
#: Format 1, written without NumPy. With one row, packing by planes and by steps changes no byte.
ROW = struct.pack("<qqIB?fqBqqBf?", *BEAT[:2], ord("V"), *BEAT[3:])
HEADER = json.dumps({"format": 1, "covered": [[0, 720]], "spans": [], "notes": []})


def from_revision(folder):
    return storage.unpacked(zlib.compress(HEADER.encode() + b"\n" + ROW))


def from_folder(folder):
    np.save(folder / "beats.npy", np.frombuffer(ROW, BEAT_LAYOUTS[1]))
    (folder / "labels.json").write_text(HEADER)
    return storage.open_labels(folder)


def from_live_block(folder):
    details = {"format": 1, "spans": [[0, 720, "NSR"]], "events": [], "memory": {}}
    return results._block(LiveBlock(index=0, beats=ROW, details=details)).labels


@pytest.mark.parametrize("read", [from_revision, from_folder, from_live_block])
def test_format_1_is_read_with_its_p_wave_and_qrs_end_unlabelled(read, tmp_path):
    beats = read(tmp_path).beats
    assert (beats.dtype, beats.tolist()) == (schema.BEAT, [(*BEAT, *[0] * 10)])


def test_a_release_without_the_newer_marks_is_written_as_it_was_in_format_1(tmp_path):
    storage.write_labels(from_folder(tmp_path), tmp_path / "again", for_checksums=True)
    for name in ("beats.npy", "labels.json"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / name).read_bytes()


def test_format_2_is_read():
    more = (-70, 3, True, -55, -40, 1, False, 0, 3, True)
    header = HEADER.replace('"format": 1', '"format": 2').encode()
    stored = zlib.compress(header + b"\n" + ROW + struct.pack("<hB?hhB?hB?", *more))
    assert storage.unpacked(stored).beats.tolist() == [(*BEAT, *more)]


def test_a_long_folder_of_format_1_is_mapped_and_converted_only_once(tmp_path):
    stored = np.frombuffer(ROW * 70_000, BEAT_LAYOUTS[1]).copy()
    stored["sample"] = 300 * np.arange(len(stored))
    np.save(tmp_path / "beats.npy", stored)
    converted = storage._converted.cache_info().misses
    for beats in (storage.open_beats(tmp_path), storage.open_beats(tmp_path)):
        assert isinstance(beats.base, np.memmap)
        assert beats[-1].tolist() == (7, 300 * 69_999, *BEAT[2:], *[0] * 10)
    assert storage._converted.cache_info().misses == converted + 1


def test_a_digest_of_beats_without_the_newer_marks_is_that_of_format_1(tmp_path):
    beats = from_revision(tmp_path).beats
    beats["qrs_end_from_r"] = UNSENT
    assert digested(beats) == ROW
    beats["p_onset_origin"] = 3
    assert digested(beats) != ROW


def test_a_change_to_the_beat_row_needs_a_new_format():
    assert BEAT_LAYOUTS[storage.FORMAT] == results.LAYOUTS[results.FORMAT] == schema.BEAT


def test_a_live_block_keeps_the_text_of_its_spans_and_blocks_are_joined_by_it():
    spans = (Span(0, 300, Rhythm.OTHER, "(VT"), Span(300, 720, Rhythm.OTHER, "(VF"))
    details = json.loads(json.dumps(results._details(Block(0, 720, Labels(spans=spans), Memory()))))
    assert joined([results._block(LiveBlock(index=0, beats=b"", details=details))]).spans == spans
