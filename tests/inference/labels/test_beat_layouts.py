"""Beats that format 1 stored stay readable when `BEAT` gains a field."""

import json
import struct
import zlib

import numpy as np
import pytest

from inference.labels import schema, storage
from inference.labels.beat_layouts import BEAT_LAYOUTS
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
def test_format_1_is_read_after_a_field_is_added(read, tmp_path, monkeypatch):
    assert read(tmp_path).beats.tolist() == [BEAT]
    wider = np.dtype([("p_origin", "u1"), *schema.BEAT.descr])
    for module in (schema, storage):
        monkeypatch.setattr(module, "BEAT", wider)
    beats = read(tmp_path).beats
    assert (beats.dtype, beats.tolist()) == (wider, [(0, *BEAT)])


def test_a_change_to_the_beat_row_needs_a_new_format():
    assert BEAT_LAYOUTS[storage.FORMAT] == results.LAYOUTS[results.FORMAT] == schema.BEAT


def test_a_live_block_keeps_the_text_of_its_spans_and_blocks_are_joined_by_it():
    spans = (Span(0, 300, Rhythm.OTHER, "(VT"), Span(300, 720, Rhythm.OTHER, "(VF"))
    details = json.loads(json.dumps(results._details(Block(0, 720, Labels(spans=spans), Memory()))))
    assert joined([results._block(LiveBlock(index=0, beats=ROW, details=details))]).spans == spans
