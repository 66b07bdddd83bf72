"""Storing a device's chunks, which may arrive in any order and more than once, and reading them back."""

from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from inference.errors import InputError, TooLarge
from inference.formats.channels import in_millivolts
from inference.formats.source import MISSING, Integers, Lead
from labeling.errors import Conflict
from labeling.models import Chunk, Device, LiveTest, frequent_queries

NV_PER_MV, MAX_MV = 1_000_000, 2000
FORMAT, STORED = 1, np.dtype("<i4")
#: Reads search only this far for an overlapping chunk, so the limit can be raised but never lowered.
MAX_CHUNK_S = 600
YEARS = range(1970, 3000)
SAMPLES_PER_READ = 2**20


def running_test(device: Device) -> LiveTest | None:
    return frequent_queries.running_test(device.pk)


def receive_chunk(
    *,
    device: Device,
    start: datetime,
    fs: float,
    unit: str,
    samples: Sequence[float | None],
    test: int | None = None,
) -> tuple[LiveTest, int]:
    """Store a chunk durably, and return the running test and how many of the chunk's samples were new.

    A device that names the `test` can never add one subject's late chunk to the next subject's test.
    Otherwise the chunk's `start` guards against that, as long as the device's clock is right.
    """
    settings.LIMITS.check_rate("The chunk", fs)
    if len(samples) > MAX_CHUNK_S * fs:
        raise TooLarge(f"A chunk holds at most {MAX_CHUNK_S} s. Split it.")
    if start.year not in YEARS:
        raise InputError(f"The chunk starts in the year {start.year}. Set the device's clock.")
    given = _nanovolts(samples, unit)
    while True:  # an attempt fails only if another chunk was stored, or the test was stopped, meanwhile
        if not (found := running_test(device)) or test not in (None, found.pk):
            problem = "No test is running on this device" if test is None else f"Test {test} is not running"
            raise Conflict(f"{problem}, so the chunk was not stored.", "test_stopped")
        if test is None and start < found.started:
            _refuse_other_subjects_chunk(found, start)
        if (new := _add(found, start, fs, given)) is not None:
            return found, new


def _refuse_other_subjects_chunk(running: LiveTest, start: datetime) -> None:
    """Refuse a chunk that was recorded while another subject wore the device."""
    earlier = LiveTest.objects.filter(device=running.device_id, started__lte=start, stopped__gt=start)
    if other := earlier.exclude(subject=running.subject_id).first():
        raise Conflict(
            f"The chunk was recorded during {other}, which has stopped, so it was not stored. If the "
            "device's clock is wrong, set it or name the test.",
            "test_stopped",
        )


def read(test: LiveTest, start: int, stop: int) -> Integers:
    """Return the samples from `start` up to `stop` in nanovolts, with MISSING where no chunk has a sample."""
    assert test.fs
    found = np.full(stop - start, MISSING, np.int32)
    latest = stop + int(MAX_CHUNK_S * test.fs)
    near = Chunk.objects.filter(test=test, stop__gt=start, stop__lte=latest, start__lt=stop)
    for first, content in near.values_list("start", "samples"):
        own = np.frombuffer(content, STORED)[max(start - first, 0) : stop - first]
        place = found[max(first - start, 0) :][: len(own)]
        np.maximum(place, own, out=place)  # they agree, and MISSING is the lowest integer
    return found


def lead_of(
    test: LiveTest,
    first: int,
    stop: int,
    step: int = 1,
    read: Callable[[LiveTest, int, int], Integers] = read,
) -> Lead:
    """Return the samples from `first` up to `stop` as a lead whose integers count `step` nanovolts each."""
    assert test.fs

    def fetch(start: int, end: int) -> Integers:
        nanovolts = read(test, first + start, first + end)
        return nanovolts if step == 1 else np.where(nanovolts == MISSING, nanovolts, nanovolts // step)

    return Lead(name=test.lead, fs=test.fs, length=stop - first, gain=NV_PER_MV / step, fetch=fetch)


def common_step(test: LiveTest) -> int:
    """The largest number of nanovolts that divides every sample: the device's own resolution."""
    step = 0
    for start in range(test.first, test.stop, SAMPLES_PER_READ):
        own = read(test, start, min(start + SAMPLES_PER_READ, test.stop))
        step = int(np.gcd.reduce(own[own != MISSING], initial=step))
        if step == 1:
            break
    return step or 1


def _nanovolts(samples: Sequence[float | None], unit: str) -> Integers:
    per_mv, found = in_millivolts(1, unit)
    if found != "mV":
        raise InputError("Give the unit as V, mV, uV or nV.")
    millivolts = np.array(samples, float) / per_mv
    if (np.abs(millivolts) > MAX_MV).any():
        raise InputError(
            f"A sample is beyond {MAX_MV:,} mV. Check the unit, and send null for a missing one."
        )
    return np.where(np.isnan(millivolts), MISSING, np.rint(millivolts * NV_PER_MV)).astype(np.int32)


def _add(test: LiveTest, start: datetime, fs: float, given: Integers) -> int | None:
    """Store the chunk. Returns how many samples were new, or None if the test changed since it was read."""
    if not test.received:
        test.fs, test.origin = fs, start
    if fs != test.fs:
        raise Conflict(
            f"This test is recorded at {test.fs:.10g} Hz, not {fs:.10g} Hz. Start another test to change it.",
            "rate_changed",
        )
    first = test.position(start)
    stop = first + len(given)
    extent = min(test.first, first), max(test.stop, stop)
    settings.LIMITS.check_duration("With this chunk, the test", (extent[1] - extent[0]) / fs)
    held = read(test, first, stop) if first < test.stop else np.full(len(given), MISSING)
    is_given = given != MISSING
    if len(differing := np.flatnonzero(is_given & (held != MISSING) & (held != given))):
        at = test.moment(first + int(differing[0])).isoformat()
        raise Conflict(
            f"The test has another sample at {at} already, so the chunk was not stored.", "overlap"
        )
    new = int(np.sum(is_given & (held == MISSING)))
    unchanged = LiveTest.objects.filter(pk=test.pk, stopped=None, received=test.received)
    grown = {"fs": fs, "origin": test.origin, "first": extent[0], "stop": extent[1]} if new else {}
    with transaction.atomic():
        if not unchanged.update(heard=timezone.now(), received=test.received + new, **grown):
            return None
        if new:
            content = given.astype(STORED).tobytes()
            Chunk.objects.create(test=test, start=first, stop=stop, samples=content, format=FORMAT)
    return new
