"""Ten seconds of a drawn resting ECG, whose waves start and end at known times."""

import numpy as np

from inference.labels.schema import Labels, Rhythm, Span, new_beats

FS = 500
LENGTH = 10 * FS
R = np.arange(300, 4700, 450)
#: The heights in mV of the P, R, S and T waves of the eight independent leads.
HEIGHTS = {
    "I": (0.10, 0.8, -0.1, 0.25),
    "II": (0.18, 1.3, -0.3, 0.40),
    "V1": (0.08, 0.3, -0.9, -0.15),
    "V2": (0.08, 0.6, -1.2, 0.50),
    "V3": (0.08, 0.9, -0.8, 0.50),
    "V4": (0.10, 1.5, -0.5, 0.45),
    "V5": (0.10, 1.4, -0.3, 0.35),
    "V6": (0.10, 1.1, -0.1, 0.30),
}


def wave(start_s, stop_s, r=R):
    """A hump 1 mV high between these times after each R."""
    phase = ((np.arange(LENGTH)[:, None] - r) / FS - start_s) / (stop_s - start_s)
    return (np.sin(np.pi * np.clip(phase, 0, 1)) ** 1.5).sum(axis=1)


def eight_leads(pr_s=0.16, qrs_s=0.09, qt_s=0.40, r=R, noise_mv=0.004):
    """The QRS starts 45 ms before each R. With no `pr_s`, there is no P wave."""
    onset, rng = -0.045, np.random.default_rng(0)
    waves = [
        wave(onset - pr_s, onset - pr_s + 0.1, r) if pr_s else np.zeros(LENGTH),
        wave(-0.025, 0.025, r) - 0.1 * wave(onset, -0.015, r),
        wave(0.01, onset + qrs_s, r),
        wave(onset + qt_s - 0.2, onset + qt_s, r),
    ]
    return {name: np.dot(mv, waves) + rng.normal(0, noise_mv, LENGTH) for name, mv in HEIGHTS.items()}


def labels_of(r=R, rhythm=Rhythm.NSR, **columns):
    return Labels(new_beats(r, **columns), (Span(0, LENGTH, rhythm),), ((0, LENGTH),))
