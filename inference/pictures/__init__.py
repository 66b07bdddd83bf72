"""The pictures of an ECG from the theses. Training, proposals, exports and the editor all draw them here."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from inference.pictures import time_frequency, traces
from inference.signal.chunks import Chunk, Floats

# Colour maps: red, green and blue at even steps from 0 to 1.
INK = ((1, 1, 1), (0, 0, 0))
GREY = ((1, 1, 1), (0.4, 0.4, 0.4))
JET = (
    (0, 0, 0.5),
    (0, 0, 1),
    (0, 0.5, 1),
    (0, 1, 1),
    (0.5, 1, 0.5),
    (1, 1, 0),
    (1, 0.5, 0),
    (1, 0, 0),
    (0.5, 0, 0),
)


@dataclass(frozen=True)
class Picture:
    # Takes a chunk with its beats, sample positions and a size in pixels. Returns square pictures with values
    # from 0 to 1.
    draw: Callable[[Chunk, NDArray[np.int64], int], Floats]
    seconds: int | None  # the length of the window at each position; None if a position is a beat's R
    size: int  # the side in pixels that the thesis used
    classes: str  # the class set that the thesis used
    description: str  # detailed enough to reproduce the picture
    colours: tuple[tuple[float, float, float], ...] = INK
    needs_beats: bool = False  # whether a picture of a window needs the beats' positions

    def coloured(self, chunk: Chunk, positions: NDArray[np.int64], size: int) -> Floats:
        """Return RGB pictures of shape (pictures, size, size, 3), with values from 0 to 1."""
        return self._palette().take(self._levels(chunk, positions, size), axis=0)

    def as_png(self, chunk: Chunk, positions: NDArray[np.int64], size: int) -> list[bytes]:
        from PIL import Image  # a model's download imports this module, and must run without Pillow

        palette, files = np.round(255 * self._palette()).astype(np.uint8), []
        for levels in self._levels(chunk, positions, size):
            image, file = Image.fromarray(levels), io.BytesIO()
            image.putpalette(palette.tobytes())
            image.save(file, "PNG")
            files.append(file.getvalue())
        return files

    def _levels(self, chunk: Chunk, positions: NDArray[np.int64], size: int) -> NDArray[np.uint8]:
        return (255 * self.draw(chunk, positions, size) + 0.5).astype(np.uint8)

    def _palette(self) -> Floats:
        steps = np.linspace(0, 255, len(self.colours))
        channels = [np.interp(np.arange(256), steps, channel) for channel in zip(*self.colours, strict=True)]
        return np.column_stack(channels).astype(np.float32)


_BAND = "After a zero-phase fifth-order Butterworth filter from 0.5 to 45 Hz,"
_FILLING = "scaled to fill 90% of the height."
_OVERLAID = (
    "After a zero-phase fifth-order Butterworth high-pass at 0.5 Hz and notches at 50 and 60 Hz, the beats "
    "of 30 s are drawn over each other from 0.3/m s before R to 0.45/m s after, where m is the heart rate "
    "over 70, and 0.15 s more on each side from 90 a minute. A pixel under n lines has the value exp(-0.7 "
    "n)."
)
_IN_TIME = "Time runs across, and the size, over its largest, takes the jet colours."

STRIPS = {
    f"strip-{s}s": Picture(
        partial(traces.strips, seconds=s),
        s,
        227,
        "own",
        f"{_BAND} {s} s are drawn as a black line, {_FILLING}",
    )
    for s in range(1, 6)
}
STRIPS["rr"] = Picture(
    partial(traces.intervals, with_qrs=True),
    1,
    227,
    "own",
    f"{_BAND} what lies from 0.06 s before an R to 0.08 s after the next is a black line, {_FILLING}",
    needs_beats=True,
)
STRIPS["rr-without-qrs"] = Picture(
    partial(traces.intervals, with_qrs=False),
    1,
    227,
    "own",
    f"{_BAND} what lies from 0.08 s after an R to 0.06 s before the next is a black line, {_FILLING}",
    needs_beats=True,
)
STRIPS["spectrum"] = Picture(
    partial(traces.spectra, seconds=3),
    3,
    227,
    "own",
    f"{_BAND} the amplitude spectrum of 3 s under a Hann window is a black line up to 40 Hz, {_FILLING}",
)
OVERLAYS = {
    "overlay": Picture(
        partial(traces.overlays, fit=False),
        traces.OVERLAY_S,
        224,
        "five-rhythms",
        f"{_OVERLAID} The height spans 3 mV on each side of zero.",
        needs_beats=True,
    ),
    "overlay-fitted": Picture(
        partial(traces.overlays, fit=True),
        traces.OVERLAY_S,
        224,
        "five-rhythms",
        f"{_OVERLAID} The height spans 1.3 times the median beat's peak on each side of zero.",
        needs_beats=True,
    ),
}
SCALOGRAMS = {
    "morse": Picture(
        partial(time_frequency.scalograms, stockwell=False),
        time_frequency.SECONDS,
        224,
        "twelve",
        f"{_BAND} 10 s go through Morse wavelets (symmetry 3, time-bandwidth product 60) from 40 Hz at the "
        f"top to 0.7 Hz, by octaves. {_IN_TIME}",
        JET,
    ),
    "stockwell": Picture(
        partial(time_frequency.scalograms, stockwell=True),
        time_frequency.SECONDS,
        224,
        "twelve",
        f"{_BAND} 10 s go through the Stockwell transform from 40 Hz at the top to 0.7 Hz, evenly. "
        f"{_IN_TIME}",
        JET,
    ),
}
BEATS = {
    "whole-beat": Picture(
        traces.whole_beats,
        None,
        150,
        "aami",
        f"{_BAND} a beat is cut at the midpoints to its neighbours and drawn as a thick grey line, with R in "
        f"the middle of 1.3 times the mean of the 80 intervals around it, and {_FILLING}",
        GREY,
    ),
    "beat-window": Picture(
        traces.beat_windows,
        None,
        200,
        "bundle-branch",
        f"{_BAND} what lies from 0.361 s before R to 0.472 s after is drawn as a grey line, {_FILLING}",
        GREY,
    ),
}
PICTURES = STRIPS | OVERLAYS | SCALOGRAMS | BEATS
