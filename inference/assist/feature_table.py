"""All that is computed once from a reading's starting labels, which can be stored and read in parts."""

import json
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.assist.classes import has_q_beats
from inference.assist.features import StartingLabels
from inference.assist.groups import Cluster, clusters_of, earliness_of
from inference.assist.shapes import OnProgress, Scale, ignore_progress
from inference.assist.similarity import has_proposed_pacing, usual_shape, v_score_shifts
from inference.assist.t_ends import smoothed_qt
from inference.labels.schema import Labels
from inference.ranges import Ranges
from inference.signal.interface import Signal

#: The results of `StartingLabels.shared` that have a number for each beat, and those that have one in all.
PER_BEAT: dict[str, Callable[[StartingLabels], Any]] = {
    "earliness": earliness_of,
    "v_shift": v_score_shifts,
    "qt": smoothed_qt,
}
OVERALL: dict[str, Callable[[StartingLabels], Any]] = {
    "has_q_beats": has_q_beats,
    "has_proposed_pacing": has_proposed_pacing,
    "usual_shape": usual_shape,
}
#: Roughly the share of the time that cutting the shapes takes. The other passes share the rest.
CUTTING_SHARE = 0.6


@dataclass(frozen=True)
class Recorded:
    """The signal that features are cut from."""

    leads: Sequence[Signal]
    fs: float
    gaps: Ranges = ()


@dataclass(frozen=True, eq=False)
class FeatureTable:
    #: Returns the table, which has a row for each beat. A stored one is mapped only while it is in use.
    rows: Callable[[], NDArray[Any]]
    scale: Scale
    clusters: tuple[Cluster, ...]
    overall: dict[str, Any]

    @classmethod
    def fit(
        cls, labels: Labels, recorded: Recorded, progress: OnProgress = ignore_progress
    ) -> "FeatureTable":
        start = StartingLabels(
            labels,
            recorded.leads,
            recorded.fs,
            recorded.gaps,
            progress=lambda done: progress(CUTTING_SHARE * done),
        )
        columns = [("sample", "<i8"), ("cluster", "u1"), ("shapes", "<f2", start.shapes.shape[1:])]
        rows = np.zeros(len(start.samples), [*columns, *((name, "<f4") for name in PER_BEAT)])
        rows["sample"], rows["shapes"] = start.samples, start.shapes
        for index, (name, compute) in enumerate(PER_BEAT.items()):
            start.progress = partial(_report, progress, index)
            rows[name] = start.shared(compute)
        # Clustering makes an unknown number of passes.
        start.progress = lambda _: _report(progress, len(PER_BEAT), 0)
        clusters, rows["cluster"] = start.shared(clusters_of)
        overall = {name: np.asarray(start.shared(compute)) for name, compute in OVERALL.items()}
        return cls(lambda: rows, start.scale, clusters, overall)

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        np.save(folder / "beats.npy", self.rows(), allow_pickle=False)
        points: dict[str, Any] = {f"cluster_{cluster.key}": cluster.points for cluster in self.clusters}
        np.savez(folder / "fitted.npz", **asdict(self.scale), **self.overall, **points)
        (folder / "groups.json").write_text(json.dumps([cluster.key for cluster in self.clusters]))

    @classmethod
    def open(cls, locate: Callable[[str], Path]) -> "FeatureTable":
        """Open a saved table. `locate` returns the path of each of its files."""
        keys = json.loads(locate("groups.json").read_bytes())
        with np.load(locate("fitted.npz"), allow_pickle=False) as fitted:
            return cls(
                lambda: np.load(locate("beats.npy"), mmap_mode="r", allow_pickle=False),
                Scale(fitted["qrs_size"], fitted["variation"], fitted["usual"]),
                tuple(Cluster(key, fitted[f"cluster_{key}"]) for key in keys),
                {name: fitted[name] for name in OVERALL},
            )

    def rows_of(self, labels: Labels) -> NDArray[Any]:
        """Return the rows of consecutive beats of the labels that the table was fitted on."""
        rows, samples = self.rows(), labels.beats["sample"]
        first = bisect_left(rows["sample"], samples[0]) if len(samples) else 0
        return np.array(rows[first : first + len(samples)])

    def start(self, labels: Labels, recorded: Recorded, rows: NDArray[Any]) -> StartingLabels:
        """Return the starting labels of some of the beats, given their rows."""
        start = StartingLabels(
            labels, recorded.leads, recorded.fs, recorded.gaps, measured=(self.scale, rows["shapes"])
        )
        for name, compute in PER_BEAT.items():
            start.remember(compute, rows[name])
        for name, compute in OVERALL.items():
            start.remember(compute, self.overall[name])
        start.remember(clusters_of, (self.clusters, rows["cluster"]))
        return start


def _report(progress: OnProgress, step: int, done: float) -> None:
    progress(CUTTING_SHARE + (1 - CUTTING_SHARE) * (step + done) / (len(PER_BEAT) + 1))
