"""Accuracy against noise level, for the default `waves` model beside the classical baseline.

    python benchmarks/noise.py DATA [--json]

DATA holds the public databases and their splits.csv. Noise from the last third of each NSTDB record,
which training never uses, is added to the first lead of the test records. The signal's power
is an eighth of its squared median QRS height, as for a sine wave, and the noise's is its variance
within each second. Beats are scored on mitdb and svdb, T-ends on qtdb; an unreadable beat is missed.
"""

import argparse
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from inference import ranges
from inference.analysis.pipeline import analyze_range
from inference.evaluation.comparing import Tally, compare_waves
from inference.evaluation.scoring import figures_of
from inference.examples.example import Example
from inference.formats import open_source
from inference.labels.schema import Rhythm, has_waves
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats
from inference.training.public_datasets import NOISE_SHARE, first_leads, load
from inference.versions import Version, choose_versions

NOISES = {"em": "electrode motion", "ma": "muscle"}
LEVELS_DB = (18, 12, 6, 0, -6)
EXCERPT_S = 300
COLUMNS = ("model", "noise", "snr_db", "qrs_se", "qrs_ppv", "t_within_30ms", "t_mae_ms", "unreadable")


def excerpt(example: Example) -> Example:
    """Five minutes of one lead, from shortly before the first marked wave if there is one."""
    assert example.signal is not None
    beats, length = example.labels.beats, round(EXCERPT_S * example.fs)
    marked = beats["sample"][has_waves(beats)]
    start = max(0, int(marked[0]) - round(10 * example.fs)) if len(marked) else 0
    stop = min(start + length, example.length)
    return replace(example, signal=example.signal[:stop], labels=example.labels.within(start, stop))


def with_noise(example: Example, noise: Floats, snr_db: float, rng: np.random.Generator) -> Example:
    """`noise` is at the example's rate. It is repeated from a random start."""
    assert example.signal is not None
    samples, second = example.signal[:], round(example.fs)
    around = example.labels.beats["sample"][:, None] + np.arange(-second // 20, second // 20 + 1)
    signal_power = np.nanmedian(np.ptp(samples.take(around, mode="clip"), axis=1)) ** 2 / 8
    noise_power = noise[: len(noise) // second * second].reshape(-1, second).var(axis=1).mean()
    gain = np.sqrt(signal_power / noise_power / 10 ** (snr_db / 10))
    # Played forwards and then backwards, the noise repeats without a step.
    loop = np.concatenate([noise, noise[::-1]])
    added = loop.take(rng.integers(len(loop)) + np.arange(len(samples)), mode="wrap")
    return replace(example, signal=(samples + gain * added).astype(np.float32))


def held_out_noise(data: Path, record: str) -> Chunk:
    lead = open_source(data / "nstdb" / f"{record}.hea").lead()
    return Chunk.read(lead, lead.fs, int(len(lead) * NOISE_SHARE), len(lead))


def measure(version: Version, examples: Sequence[Example]) -> dict[str, Any]:
    tally, unreadable_s, seconds = Tally(), 0.0, 0.0
    for example in examples:
        assert example.signal is not None
        part = (max(0, example.length - round(EXCERPT_S * example.fs)), example.length)
        found = analyze_range(example.signal, example.fs, {Task.WAVES: version}, part)
        compare_waves(example, found, tally)
        hidden = [(span.start, span.stop) for span in found.spans if span.rhythm == Rhythm.UNREADABLE]
        unreadable_s += ranges.total(hidden) / example.fs
        seconds += (part[1] - part[0]) / example.fs
    figures = figures_of(Task.WAVES, tally, {example.subject for example in examples})
    return figures | {"unreadable": round(100 * unreadable_s / seconds, 2)}


def run(data: Path) -> list[dict[str, Any]]:
    clean = [
        excerpt(example)
        for database in ("mitdb", "svdb", "qtdb")
        for example in first_leads(load(data, database, "test"))
    ]
    versions = [choose_versions(choices)[Task.WAVES] for choices in ([], ["waves=baseline"])]
    noises = {record: held_out_noise(data, record) for record in NOISES}
    rows = []
    for record, snr_db in tqdm([("", None), *((record, level) for record in NOISES for level in LEVELS_DB)]):
        rng, examples = np.random.default_rng(0), clean
        if snr_db is not None:
            examples = [with_noise(e, noises[record].at_rate(e.fs), snr_db, rng) for e in clean]
        for version in versions:
            row = {"model": version.name, "noise": NOISES.get(record, "none"), "snr_db": snr_db}
            row |= measure(version, examples)
            rows.append({column: row.get(column) for column in COLUMNS})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    rows = run(args.data)
    if args.json:
        print(json.dumps(rows))
        return
    for values in [COLUMNS, *(row.values() for row in rows)]:
        print("".join(f"{'-' if value is None else value:>17}" for value in values))


if __name__ == "__main__":
    main()
