"""Real ECG with simulated marks, so that no test depends on what a model proposes."""

from functools import cache

import numpy as np
from sleepecg import detect_heartbeats

from tests.records import FS, real_ecg, write_marks, write_record

ONSET, T_END = -16, 100  # samples from the R
MIN_RR = 150


@cache
def r_peaks(start_s, seconds):
    """Beats that leave room for their simulated waves."""
    found = detect_heartbeats(real_ecg()[start_s * FS : (start_s + seconds) * FS].astype(float), FS)
    roomy = np.diff(found, append=seconds * FS) >= MIN_RR
    return [int(sample) for sample in found[roomy] if sample > -ONSET]


def write_labelled(folder, name, start_s, seconds, symbols, more=()):
    """A record with an .atr of sinus rhythm, whose beats take `symbols` in turn."""
    header = write_record(folder, name, start_s, seconds)
    beats = [(sample, symbols[at % len(symbols)]) for at, sample in enumerate(r_peaks(start_s, seconds))]
    write_marks(header, "atr", [(0, "+", "(N"), *beats, *more])
    return header


def write_proposed(folder, name, variant=0, seconds=60):
    """A record with a .pu0 of sinus rhythm and N beats, each with its waves at ONSET and T_END.

    Variants differ only in a few samples at the end, which keeps an import from calling them duplicates.
    """
    header = write_record(folder, name, 0, seconds - variant / FS)
    shape = ((ONSET, "("), (0, "N"), (T_END - 30, "t"), (T_END, ")"))
    waves = [(sample + offset, symbol) for sample in r_peaks(0, seconds - 1) for offset, symbol in shape]
    write_marks(header, "pu0", [(0, "+", "(N"), *waves])
    return header
