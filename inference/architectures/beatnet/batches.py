"""Training batches, drawn from a pool of windows' features that is partly renewed at each step."""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from inference.architectures.beatnet.features import FEATURES, describe
from inference.architectures.beatnet.network import LEADS
from inference.architectures.beatnet.sources import BeatSequence, Sources
from inference.architectures.beatnet.targets import TRUTH, Truth
from inference.architectures.interface import Batch
from inference.signal.chunks import Floats

# Making a window costs more than training on it, so each is used about this many times.
REUSE = 6
POOL_BEATS = 250_000
HEAD_START = 20
#: How often a window that has two leads is shown with only its first.
ONE_LEAD_SHARE = 0.35
# Each feature gets a random gain in each window, so that no exact value can identify a patient.
GAIN_SPREAD = 0.3

# The features of each lead, and the targets.
Window = tuple[list[Floats], Truth]


def batches(sources: Sources, mix: Mapping[str, float], *, beats: int, rows: int) -> Iterator[Batch]:
    """Yield batches of `rows` windows of `beats` beats. `mix` weights those kinds of source that exist."""
    rng = sources.rng
    kinds = sorted(sources.kinds())
    shares = np.array([mix.get(kind, 0) + 1e-6 for kind in kinds])

    def fresh(count: int) -> list[Window]:
        chosen = rng.choice(kinds, size=count, p=shares / shares.sum())
        return _with_features([getattr(sources, kind)(beats) for kind in chosen])

    pool = deque(fresh(rows * HEAD_START) if sources.augment else [], maxlen=POOL_BEATS // beats)
    while True:
        if sources.augment:
            pool.extend(fresh(rows))
            for _ in range(REUSE):
                batch = _batch([pool[index] for index in rng.integers(len(pool), size=rows)], beats, rng)
                for lead in batch[0].values():
                    lead[..., 1:] *= rng.normal(1, GAIN_SPREAD, (rows, 1, FEATURES - 1)).astype(np.float32)
                yield batch
        else:
            yield _batch(fresh(rows), beats, rng)


def _with_features(sequences: list[BeatSequence]) -> list[Window]:
    windows = []
    for length in sorted({len(sequence.truth) for sequence in sequences}):
        alike = [sequence for sequence in sequences if len(sequence.truth) == length]
        shapes = np.stack([lead for sequence in alike for lead in sequence.shapes])
        rr_s = np.stack([sequence.rr_s for sequence in alike for _ in sequence.shapes])
        described = iter(describe(shapes, rr_s))
        windows += [([next(described) for _ in sequence.shapes], sequence.truth) for sequence in alike]
    return windows


def _batch(windows: list[Window], beats: int, rng: np.random.Generator) -> Batch:
    features = np.zeros((len(LEADS), len(windows), beats, FEATURES), dtype=np.float32)
    truth = np.zeros((len(windows), beats), dtype=TRUTH)
    truth["allowed"], truth["af"] = True, np.nan
    for row, (leads, its_truth) in enumerate(windows):
        shown = leads[:1] if rng.random() < ONE_LEAD_SHARE else leads
        features[: len(shown), row, : len(its_truth)] = shown
        truth[row, : len(its_truth)] = its_truth
    targets = {"allowed": truth["allowed"], "af": truth["af"] == 1, "af_known": ~np.isnan(truth["af"])}
    return dict(zip(LEADS, features, strict=True)), targets
