"""Ten seconds as time against frequency: by the Morse wavelet, or by the Stockwell transform."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from inference.pictures.traces import filtered
from inference.signal.chunks import Chunk, Floats
from inference.signal.interpolation import values_at

SECONDS = 10
RATE = 128
# The samples that are transformed: the window and 3 s on each side, so that slow wavelets do not wrap.
LENGTH = 16 * RATE
LOWEST_HZ, HIGHEST_HZ = 0.7, 40.0
#: The symmetry and the time-bandwidth product of MATLAB's Morse wavelet.
GAMMA, BANDWIDTH = 3, 60


def frequencies_hz(size: int, stockwell: bool) -> NDArray[np.float64]:
    """Return each row's frequency from the top: linear for Stockwell, and logarithmic for the wavelet."""
    return (np.linspace if stockwell else np.geomspace)(HIGHEST_HZ, LOWEST_HZ, size)


def scalograms(chunk: Chunk, starts: NDArray[np.int64], size: int, *, stockwell: bool) -> Floats:
    from scipy import fft

    margin = (LENGTH - SECONDS * RATE) // 2
    edges = margin + np.arange(size + 1) * SECONDS * RATE // size
    pictures = np.empty((len(starts), size, size), dtype=np.float32)
    for picture, start in zip(pictures, starts, strict=True):
        piece = values_at(
            chunk.shared(filtered, True), start + (np.arange(LENGTH) - margin) * chunk.fs / RATE
        )
        # Only positive frequencies are transformed back, so the magnitude of the result is the envelope.
        heights = np.abs(fft.ifft(fft.rfft(piece) * _bank(size, stockwell), LENGTH))
        picture[:] = np.add.reduceat(heights, edges, axis=1)[:, :size] / np.diff(edges)
        picture /= max(picture.max(), 1e-12)
    return pictures


@cache
def _bank(size: int, stockwell: bool) -> Floats:
    """A filter for each row, with a gain of 1 at its frequency."""
    ratio = np.fft.rfftfreq(LENGTH, 1 / RATE) / frequencies_hz(size, stockwell)[:, None]
    if stockwell:
        exponent = -2 * np.pi**2 * (ratio - 1) ** 2
    else:
        beta = BANDWIDTH / GAMMA
        exponent = beta * np.log(np.maximum(ratio, 1e-9)) + beta / GAMMA * (1 - ratio**GAMMA)
    # Gains too small for single precision would only slow the transform.
    return np.where(exponent > -20, np.exp(exponent), 0).astype(np.float32)
