"""Whether the expected errors and the advice to stop looking hold, for the simulated annotator.

    python benchmarks/remaining_errors.py [DATA] [--json] [--split train] [--only mitdb,qtdb]

It starts a site of its own, as effort.py does, and compares what `doubts/` expects with the errors that the
reference labels reveal. The test split is for reporting, never for choosing constants.
"""

import argparse
import csv
import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from benchmarks.effort import imported
from benchmarks.simulated import annotator
from benchmarks.simulated.client import Client
from benchmarks.simulated.reference import Reference
from inference.assist.remaining_errors import NEXT_DOUBTS
from inference.labels.rhythm_subtypes import FAMILY_OF, PLAIN_OTHER, RHYTHM_OF
from inference.labels.schema import BEAT_CLASS, Rhythm
from tests.reference import SHARED, unpacked
from tests.site import Site

DATABASES, ROUNDS, T_END_DECISIONS, T_END_TOLERANCE_S = ("mitdb", "svdb", "qtdb"), 2, 5, 0.030

#: A figure's name, and a pair: what was expected, and what was found.
Observation = tuple[str, float, float]


def observe_beats(record: Path, client: Client) -> Iterator[Observation]:
    """Compare after every ten decisions, and count what the ten decisions after each advice correct."""
    reference, truth = Reference(record, ROUNDS * NEXT_DOUBTS), Reference(record, 10**9)
    advice, before = None, 0
    for done in range(0, ROUNDS * NEXT_DOUBTS + 1, NEXT_DOUBTS):
        for _ in range(NEXT_DOUBTS * bool(done)):
            annotator.decide_beat(client, reference)
        wrong = sum(
            BEAT_CLASS[beat["symbol"]] != BEAT_CLASS.get(truth.symbol(beat["sample"]) or "")
            for beat in client.beats()
        )
        if advice is not None:
            yield f"corrected_after_advice_to_{'go_on' if advice else 'stop'}", 0, before - wrong
        remaining = client.get("doubts/", layers="beats", limit=0)["remaining"]["beats"]
        advice, before = remaining["worth_looking"], wrong
        yield f"{record.parent.name}_beats_after_{done}", remaining["errors"], wrong


def observe_rhythm(record: Path, client: Client) -> Iterator[Observation]:
    marks, header = wfdb.rdann(str(record), "atr"), wfdb.rdheader(str(record))
    true, proposed = np.full((2, header.sig_len), "", dtype=object)
    for sample, note in zip(marks.sample, marks.aux_note, strict=True):
        if (text := note.strip("\0")).startswith("("):
            true[sample:] = RHYTHM_OF.get(text) or FAMILY_OF.get(text, PLAIN_OTHER)
    for span in client.get("overview/")["rhythm"]:
        is_other = span["rhythm"] == Rhythm.OTHER
        proposed[span["start"] : span["stop"]] = (span["text"] or PLAIN_OTHER) if is_other else span["rhythm"]
    wrong = (true != proposed) & (true != "") & (proposed != Rhythm.UNREADABLE.value)
    expected = client.get("doubts/", layers="rhythm", limit=0)["remaining"]["rhythm"]["errors"]
    yield "mitdb_rhythm_s_after_0", expected, wrong.sum() / header.fs


def observe_t_ends(record: Path, client: Client) -> Iterator[Observation]:
    """The reference marks few beats, so only those beats' T-ends are counted."""
    reference, truth = Reference(record, T_END_DECISIONS), Reference(record, 10**9)
    tolerance = T_END_TOLERANCE_S * wfdb.rdheader(str(record)).fs
    marked = [beat["sample"] for beat in client.beats() if truth.has_t_end(beat["sample"])]
    for done in (0, T_END_DECISIONS) if marked else ():
        for _ in range(done):
            annotator.decide_t_end(client, reference, marked)
        placed = [beat for beat in client.beats() if beat["sample"] in marked and beat["t_end"] is not None]
        wrong = sum(abs(beat["t_end"] - truth.t_end(beat["sample"])) > tolerance for beat in placed)
        remaining = client.get("doubts/", layers="waves", limit=0, among=marked)["remaining"]["waves"]
        yield f"qtdb_t_ends_after_{done}", remaining["errors"], wrong


OBSERVERS = {"mitdb": (observe_rhythm, observe_beats), "svdb": (observe_beats,), "qtdb": (observe_t_ends,)}


def summary(name: str, pairs: list[tuple[float, float]]) -> dict[str, Any]:
    expected, found = np.array(pairs, float).T
    if name.startswith("corrected"):
        return {"times": len(pairs), "mean": round(found.mean(), 1), "most": found.max()}
    close = (np.abs(expected - found) <= 5) | ((expected <= 3 * found) & (found <= 3 * expected))
    counts = {
        "records": len(pairs),
        "within_3x_or_5": int(close.sum()),
        "too_low": int(np.sum(~close & (expected < found))),
    }
    return {"expected": round(expected.sum()), "found": round(found.sum()), **counts}


def measure(data: Path, split: str, databases: list[str]) -> dict[str, dict[str, Any]]:
    rows, pairs = list(csv.DictReader((data / "splits.csv").read_text().splitlines())), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder, "site")).migrated().start("--no-workers")
        try:
            for database in databases:
                names = [
                    row["record"] for row in rows if (row["database"], row["split"]) == (database, split)
                ]
                for record, client in imported(site, [data / database / name for name in names]):
                    for observe in OBSERVERS[database]:
                        for name, expected, found in observe(record, client):
                            pairs[name].append((expected, found))
        finally:
            site.stop()
    return {name: summary(name, own) for name, own in sorted(pairs.items())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--split", choices=("test", "train"), default="test")
    parser.add_argument("--only", type=lambda text: text.split(","), default=list(DATABASES))
    args = parser.parse_args()
    data = args.data or ((SHARED / "ecg").is_dir() and unpacked(SHARED))
    if not data or not (data / "splits.csv").is_file() or not set(args.only) <= set(DATABASES):
        parser.error(f"DATA must hold splits.csv, and --only takes any of: {', '.join(DATABASES)}")
    figures = measure(data, args.split, args.only)
    print(json.dumps(figures) if args.json else "\n".join(f"{name:34}{own}" for name, own in figures.items()))


if __name__ == "__main__":
    main()
