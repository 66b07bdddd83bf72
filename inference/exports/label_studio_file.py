"""The Label Studio export: tasks that embed the measuring lead, with its labels as regions."""

import heapq
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np

from inference.exports.items import beats_of, notes_of, stretches_of
from inference.exports.losses import write_losses
from inference.exports.released import ReleasedRecording
from inference.exports.wfdb_files import write_origins
from inference.formats.labels import words
from inference.formats.labels.items import Item
from inference.formats.labels.label_studio import KIND
from inference.formats.source import MISSING
from inference.labels.rhythm_subtypes import RHYTHM_OF
from inference.labels.schema import BEAT_CLASS

FORMAT = 1
#: Label Studio draws a whole task at once, and a much longer one has enough regions to slow it down.
TASK_S = 60
CONFIGURATION_FILE = "label-studio.xml"


def write(record: ReleasedRecording, folder: Path) -> None:
    lead, source = record.measuring_lead, record.source
    size, stretches = round(TASK_S * lead.fs), stretches_of(record)
    instants = heapq.merge(notes_of(record), beats_of(record), key=lambda item: item.start)
    own = {"format": FORMAT, "recording": record.name, "lead": lead.name, "unit": lead.unit, "fs": lead.fs}
    own["start_time"] = source.start_time.isoformat() if source.start_time else None
    starts, stops = np.array([(item.start, item.stop) for item in stretches]).reshape(-1, 2).T
    due = next(instants, None)
    with (folder / f"{record.name}.json").open("w", encoding="utf-8") as file:
        for start in range(0, lead.length, size):
            stop = min(start + size, lead.length)
            items = [stretches[at] for at in np.flatnonzero((starts < stop) & (stops > start))]
            while due and due.start < stop:
                items, due = [*items, due], next(instants, None)
            integers = lead.read(start, stop)
            values = np.round((integers - float(lead.baseline)) / lead.gain, 9).astype(object)
            values[integers == MISSING] = None
            series = {"time": np.round(np.arange(start, stop) / lead.fs, 6).tolist(), "ecg": values.tolist()}
            results = [_result(f"{start}-{n}", item, start, stop, lead.fs) for n, item in enumerate(items)]
            task = {"data": {"beatmark": own, "series": series}, "annotations": [{"result": results}]}
            file.write(("," if start else "[") + json.dumps(task, separators=(",", ":")) + "\n")
        file.write("]\n")
    write_origins(folder, record)
    others = ", ".join(each.name for each in source.leads if each is not lead)
    losses = [f"A task shows one lead, so these are left out: {others}."] * bool(others)
    write_losses(
        folder, record.name, losses + ["The patient events are only in the manifest."] * bool(source.events)
    )


def configuration(more: Iterable[str]) -> str:
    """The labelling interface for these tasks. Label Studio refuses a label that it does not list."""
    waves = (words.ONSET, words.T_PEAK, words.T_END, words.UNMEASURABLE, words.COVERED, words.ANCHOR)
    texts = dict.fromkeys([*BEAT_CLASS, *RHYTHM_OF, *waves, *sorted(more)])
    labels = "".join(f"    <Label value={quoteattr(text)}/>\n" for text in texts)
    return (
        f'<View>\n  <TimeSeriesLabels name="label" toName="series">\n{labels}  </TimeSeriesLabels>\n'
        '  <TimeSeries name="series" value="$series" valueType="json" timeColumn="time">\n'
        '    <Channel column="ecg"/>\n  </TimeSeries>\n</View>\n'
    )


def texts_of(record: ReleasedRecording) -> set[str]:
    """Return the record's label texts other than the standard ones."""
    texts = {_printable(item.text) for item in (*stretches_of(record), *notes_of(record))}
    return texts | set(words.OPTIONAL_WAVES if record.marks else ())


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _result(key: str, item: Item, start: int, stop: int, fs: float) -> dict[str, Any]:
    ends = {"start": round(max(item.start, start) / fs, 6), "end": round(min(item.stop, stop) / fs, 6)}
    value = {**ends, "instant": item.start == item.stop, KIND: [_printable(item.text)]}
    if item.start <= start < item.stop:
        value["continues"] = item.start < start
    return {"id": key, "from_name": "label", "to_name": "series", "type": KIND, "value": value}
