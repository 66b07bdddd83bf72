"""A day's CSV export beside pyarrow writing the same table, for `holter.py`."""

import time
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow.csv import write_csv

from inference.exports import write_record
from inference.exports.released import ReleasedRecording
from labeling.models import Recording
from labeling.storage import files


def seconds_for_a_day(pk: int) -> dict[str, float]:
    """Return processor seconds. The export writes the labels too, and pyarrow only the signal."""
    recording = Recording.objects.get(pk=pk)
    assert recording.proposal
    length, source = min(recording.length, round(86_400 * recording.fs)), files.samples_of(recording)
    source = replace(source, leads=tuple(replace(lead, length=length) for lead in source.leads))
    labels = files.labels_in(recording.proposal.labels).within(0, length)
    record = ReleasedRecording(
        "day", "day", "train", source, recording.lead, labels, recording.segment_samples
    )
    samples = np.arange(length)
    columns = {lead.name: lead.values_of(lead.read(0, length)) for lead in source.leads}
    table = pa.table({"sample": samples, "time_s": (samples / recording.fs).round(6), **columns})
    with files.scratch() as scratch:
        began = time.process_time()
        write_record(record, "csv", scratch)
        exported = time.process_time()
        write_csv(table, scratch / "plain.csv")
        return {"export": round(exported - began, 2), "pyarrow": round(time.process_time() - exported, 2)}
