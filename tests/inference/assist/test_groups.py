from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inference.assist.features import ReadingFeatures, StartingLabels
from inference.assist.groups import Grouping
from inference.errors import InputError
from inference.labels.bulk_edits import relabelled, without
from inference.labels.schema import Labels
from tests import depth
from tests.inference.assist.proposals import FS, drawn, everything, rows_of, start_with, truth
from tests.study import added

ALL_N = {"V": "N", "A": "N"}


def members(start, labels, split=(), key=""):
    found = {}
    for group in Grouping(ReadingFeatures(start, labels)).within(key):
        if group.key in split and group.cluster.children:
            found |= members(start, labels, split, group.key)
        elif len(group.rows):
            found[group.key] = set(labels.beats["sample"][group.rows].tolist())
    return found


def test_shape_and_prematurity_part_beats_that_were_all_called_normal():
    start = start_with(ALL_N)
    groups = Grouping(ReadingFeatures(start, start.labels)).within()
    assert sorted("".join(set(truth()[group.rows])) for group in groups) == ["A", "N", "V"]


def test_a_lone_stranger_is_odd_or_assorted():
    start, row = start_with(), rows_of("V")[0]
    beats = start.labels.beats.copy()
    beats["symbol"][row] = "N"
    start = StartingLabels(replace(start.labels, beats=beats), start.leads, FS)
    (group,) = [
        group for group in Grouping(ReadingFeatures(start, start.labels)).within() if row in group.rows
    ]
    assert list(group.rows if group.cluster.assorted else group.rows[group.oddness > 1]) == [row]


def test_relabelling_moves_no_beat_and_an_added_beat_joins_its_like():
    start, missed = start_with(), rows_of("V")[2]
    start = StartingLabels(without(start.labels, np.arange(len(start.samples)) == missed), start.leads, FS)
    before, sample = members(start, start.labels), drawn().labels.beats["sample"][missed]
    labels = relabelled(start.labels, everything(start.labels), "Q")
    after = members(start, replace(labels, beats=added(labels.beats, sample)))
    assert after == before | {"V1": before["V1"] | {sample}}


@settings(max_examples=depth.examples(20))
@given(st.lists(st.integers(0, 20), max_size=5), st.sets(st.integers(0, 190), max_size=60))
def test_each_beat_is_in_one_group_however_they_are_split(choices, deleted):
    start = start_with(ALL_N)
    labels, split = without(start.labels, np.isin(np.arange(len(start.samples)), list(deleted))), []
    for choice in choices:
        keys = list(members(start, labels, split))
        split.append(keys[choice % len(keys)])
    groups = members(start, labels, split)
    assert sorted(sample for group in groups.values() for sample in group) == list(labels.beats["sample"])


@pytest.mark.parametrize("key", ["V9", "N1.2", "N1..0", "."])
def test_a_key_that_names_no_group_is_refused(key):
    start = start_with()
    with pytest.raises(InputError, match="no such group"):
        Grouping(ReadingFeatures(start, start.labels)).within(key)


@pytest.mark.parametrize("beats", [0, 1, 2, 50])
@pytest.mark.parametrize("level", [0, np.nan])
def test_few_beats_on_no_signal_are_still_grouped(beats, level):
    labels = Labels(drawn().labels.beats[:beats])
    start = StartingLabels(labels, [np.full(len(drawn().signal), level, dtype=np.float32)], FS)
    assert sum(map(len, members(start, labels).values())) == beats
