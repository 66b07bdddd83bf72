"""Long recordings for `holter.py`, which calls this inside a site.

Half-hour records of the MIT-BIH Supraventricular Arrhythmia Database are stitched together and analysed once
by the shipped models. Each recording repeats that stretch and its proposal, so only the lengths differ.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from inference import analyze
from inference.formats import open_source
from inference.formats.source import Integers, Lead, Source
from inference.labels.rules import concatenate, cut_overruns
from inference.labels.schema import Labels
from inference.labels.storage import write_labels
from labeling.importing.records import import_source
from labeling.jobs.progress import SILENT
from labeling.models import Project
from labeling.recordings import proposals
from labeling.storage import files

FS, GAIN = 128, 200
#: The shorter recordings repeat the stitched stretch this often.
REPEATS = 4


def build(slug: str, headers: list[str], days: float) -> dict[str, int]:
    """Import two recordings of `days` and two ten times as long, and return their ids by name."""
    project, length = Project.objects.get(slug=slug), round(days * 86_400 * FS / REPEATS)
    sources = [open_source(Path(header)) for header in headers[: -(-length // (1800 * FS))]]
    leads = [
        np.resize(
            np.concatenate([np.rint(GAIN * np.nan_to_num(each.leads[at][:])) for each in sources]), length
        )
        for at in range(2)
    ]
    labels, ids = analyze(leads[0] / GAIN, FS, second=leads[1] / GAIN), {}
    for number, (name, times) in enumerate({"short-a": 1, "short-b": 1, "long-a": 10, "long-b": 10}.items()):
        repeated = [
            # The offset keeps the recordings from being duplicates.
            Lead(name=f"ECG{at + 1}", fs=FS, length=length * REPEATS * times, gain=GAIN, fetch=fetch)
            for at, lead in enumerate(leads)
            for fetch in [partial(_repeated, lead.astype(np.int32) + 10 * number)]
        ]
        recording = import_source(project, None, Source(name=name, leads=tuple(repeated)), name, name, SILENT)
        whole = concatenate([_shifted(labels, at * length) for at in range(REPEATS * times)])
        folder = files.new_name(project, "proposals")
        with files.scratch() as scratch:
            write_labels(replace(whole, beats=cut_overruns(whole.beats)), scratch / "labels")
            files.store_folder(scratch / "labels", folder)
        proposals.save_proposal(recording, folder, [])
        ids[name] = recording.pk
    return ids


def _repeated(integers: Integers, start: int, stop: int) -> Integers:
    return integers.take(np.arange(start, stop), mode="wrap")


def _shifted(labels: Labels, by: int) -> Labels:
    beats = labels.beats.copy()
    for column in ("id", "sample", "qrs_onset", "t_peak", "t_end"):
        beats[column] += np.where(beats[column] >= 0, by, 0)
    spans = tuple(replace(span, start=span.start + by, stop=span.stop + by) for span in labels.spans)
    return Labels(beats, spans, tuple((start + by, stop + by) for start, stop in labels.covered))
