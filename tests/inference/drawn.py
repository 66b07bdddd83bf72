"""Drawn ECGs whose labels are known exactly, and stand-in models whose answers are fixed."""

from pathlib import Path

import numpy as np

from inference.architectures.interface import Architecture, Curve
from inference.examples.example import Example
from inference.labels.schema import Labels, Origin, Rhythm, Span, new_beats
from inference.recipes import Recipe, Task
from inference.versions import Version

#: Each wave's time from R and width in seconds, and its height in millivolts.
QRS_T = [(-0.025, 0.008, -0.1), (0, 0.011, 1.2), (0.028, 0.009, -0.25), (0.25, 0.04, 0.3)]
WAVES = {
    "N": [(-0.16, 0.022, 0.15), *QRS_T],
    "A": [(-0.12, 0.016, -0.1), *QRS_T],
    "AF": QRS_T,
    "V": [(0, 0.035, -1.5), (0.26, 0.055, 0.55)],
}
QRS_ONSET_S, T_END_S = -0.04, 0.335


def drawn_example(name="drawn", seconds=120, fs=250, af=None, seed=0, f_waves_mv=0.0):
    """Sinus rhythm near 70 a minute with an A and a V among every 17 beats, and AF over `af` seconds."""
    rng = np.random.default_rng(seed)
    af_start, af_stop = af or (seconds, seconds)
    times, kinds = [0.6], ["N"]
    while True:
        kind = "AF" if af_start <= times[-1] < af_stop else {6: "A", 14: "V"}.get(len(times) % 17, "N")
        usual = {"A": 0.56, "V": 0.54, "AF": rng.uniform(0.45, 1.0), "N": 1.15 if kinds[-1] == "V" else 0.86}
        if (time := times[-1] + usual[kind] + rng.normal(0, 0.01)) > seconds - 0.6:
            break
        times.append(time)
        kinds.append(kind)

    length = round(seconds * fs)
    signal = np.random.default_rng(seed).normal(0, 0.005, length)
    for time, kind in zip(times, kinds, strict=True):
        near = np.arange(round((time - 0.4) * fs), round((time + 0.55) * fs))
        for offset, width, height in WAVES[kind]:
            signal[near] += height * np.exp(-0.5 * ((near / fs - time - offset) / width) ** 2)

    if f_waves_mv:
        hertz = np.repeat(rng.normal(6, 1.2, 5 * seconds), fs // 5)
        waves = f_waves_mv * np.sin(2 * np.pi * np.cumsum(hertz) / fs)
        signal[af_start * fs : af_stop * fs] += waves[af_start * fs : af_stop * fs]

    def samples(offset_s=0.0):
        return np.round((np.array(times) + offset_s) * fs)

    symbols = ["N" if kind == "AF" else kind for kind in kinds]
    beats = new_beats(
        samples(), Origin.IMPORTED, symbol=symbols, qrs_onset=samples(QRS_ONSET_S), t_end=samples(T_END_S)
    )
    edges = [0, round(af_start * fs), round(af_stop * fs), length]
    spans = tuple(
        Span(start, stop, rhythm, origin=Origin.IMPORTED)
        for start, stop, rhythm in zip(edges, edges[1:], (Rhythm.NSR, Rhythm.AF, Rhythm.NSR), strict=False)
        if start < stop
    )
    return Example(
        name, name, f"print-{name}", signal.astype(np.float32), fs, Labels(beats, spans, ((0, length),))
    )


class Fixed(Architecture):
    """Gives the answers that it was made with, for a signal of one chunk.

    Runs and pauses are named only if it is given `other`, its spans of other rhythms.
    """

    def __init__(self, task, answer, unreadable=(), other=None):
        super().__init__(Recipe(task, "fixed", rhythm_rules=other is not None))
        self.answer, self.unreadable, self.other = answer, unreadable, other or ()

    def find_beats(self, chunk):
        return self.answer.copy()

    def find_unreadable(self, chunk):
        return self.unreadable

    def find_af(self, chunk):
        return Curve(np.array(list(self.answer)), np.array(list(self.answer.values()), dtype=np.float32))

    def find_other_rhythms(self, chunk):
        return self.other

    def classify_beats(self, chunk):
        return np.broadcast_to(np.float32(self.answer), (len(chunk.beats), 3))


def fixed_version(task, answer, *, unreadable=(), other=None, learned_from=(), calibration=None):
    version = Version(Task(task), "fixed", "fixed", Path(), {}, calibration=calibration or {})
    vars(version).update(
        model=Fixed(task, answer, unreadable, other), records=dict.fromkeys(learned_from, "")
    )
    return version
