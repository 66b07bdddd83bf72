import hashlib
import json
from datetime import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats import Source, open_source
from inference.formats.source import MISSING
from inference.signal import samples
from inference.signal.samples import fingerprint, open_samples, write_samples
from tests.inference.formats.records import lead_of, write_record

VALUES = st.sampled_from([MISSING, MISSING, 0, -5, 32_767, 32_768, -32_767, -32_768, 2**31 - 1])


@given(st.lists(VALUES, min_size=1, max_size=20), st.integers(-3, 22), st.integers(0, 25))
def test_any_slice_comes_back_across_blocks_and_gaps(tmp_path_factory, integers, start, stop):
    folder = tmp_path_factory.mktemp("samples")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(samples, "BLOCK_SAMPLES", 3)
        write_samples(Source(name="a", leads=(lead_of(integers),)), folder)
    lead = open_samples(folder).lead()
    assert lead.read(start, stop).tolist() == integers[max(start, 0) : stop]
    assert [n for a, b in lead.gaps for n in range(a, b)] == [
        n for n, x in enumerate(integers) if x == MISSING
    ]
    assert all(before[1] < after[0] for before, after in zip(lead.gaps, lead.gaps[1:], strict=False))
    assert lead.fingerprint == hashlib.sha256(np.array(integers, "<i4").tobytes()).hexdigest()


def test_calibration_rates_and_start_are_kept_and_progress_ends_at_one(tmp_path):
    leads = (
        lead_of([5], "ABP", 62.4725, 16, unit="mmHg", is_ecg=False),
        lead_of([7, 9], fs=124.945, baseline=5),
    )
    reports = []
    write_samples(Source(name="a", leads=leads, start_time=time(9, 30)), tmp_path, reports.append)
    stored = open_samples(tmp_path)
    assert (stored.lead().fs, stored.lead()[:].tolist()) == (124.945, pytest.approx([0.01, 0.02]))
    assert (stored.leads[0].unit, stored.start_time, reports) == ("mmHg", time(9, 30), [0.5, 1])


def test_a_fingerprint_does_not_depend_on_the_file(tmp_path):
    wide = write_record(tmp_path, integers=[[9, 1], [9, -32768]], leads=["I", "II"])
    (tmp_path / "b.hea").write_text("b 1 250\nb.dat 80 7\n")
    (tmp_path / "b.dat").write_bytes(bytes([129, 0]))
    first, second = open_source(wide).leads
    assert fingerprint(second) == fingerprint(open_source(tmp_path / "b.hea").lead()) != fingerprint(first)


def test_a_lost_block_is_an_error_and_not_a_gap(tmp_path):
    write_samples(Source(name="a", leads=(lead_of([1, 2]),)), tmp_path)
    next(tmp_path.glob("*.npy")).unlink()
    with pytest.raises(FileNotFoundError):
        open_samples(tmp_path).lead().read(0, 2)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "samples.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format 2"):
        open_samples(tmp_path)
