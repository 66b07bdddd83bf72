"""A report's charts and strips. Each is drawn once, in millimetres, for both the page and the PDF."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics import renderSVG
from reportlab.graphics.shapes import Drawing, Line, PolyLine, Rect, String
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm

from inference import ranges
from inference.formats.source import Lead
from inference.labels.episodes import other_episodes
from inference.labels.rhythm_subtypes import ASYSTOLE, VF, VT
from inference.labels.schema import Labels, Rhythm, beat_classes, between, is_paced

WIDTH, MM_PER_SECOND, MM_PER_MV = 180, 25, 10
#: The paper begins with 5 mm for the calibration pulse.
STRIP_S, PULSE_MM, PAPER_MM, HEAD_MM = 7, 5, 30, 5
CHART_MM, LEFT_MM, FOOT_MM, TOP_MM = 44, 10, 6, 6
TICK_STEPS_S = (5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400, 172_800, 432_000)

INK, MUTED, LINE, AF_BAND = map(HexColor, ("#1f2733", "#5b6575", "#dfe3e8", "#f3dff0"))
OTHER_BAND, DANGER_BAND = HexColor("#fdf0d3"), HexColor("#f9c9c4")
FINE, BOLD = HexColor("#f9e3e1"), HexColor("#eeb5b0")
CLASS_INKS = {"N": INK, "A": HexColor("#0b6cb8"), "V": HexColor("#c2410c"), "Q": MUTED}

Points = Sequence[Mapping[str, Any]]


def as_svg(drawing: Drawing) -> str:
    return renderSVG.drawToString(drawing)


# The space after text at the right edge, since a browser without Helvetica uses a wider font.
SPARE_MM = 6


def strip(lead: Lead, labels: Labels, start: int) -> tuple[Drawing, str]:
    """Draw a strip from sample `start`, and return it with its scale as text.

    The scale is 25 mm/s and 10 mm/mV, with the gain halved until the trace fits.
    """
    drawing = Drawing(WIDTH * mm, (PAPER_MM + HEAD_MM) * mm)
    for step, colour, width in ((1, FINE, 0.2), (5, BOLD, 0.4)):
        for x in range(0, WIDTH + 1, step):
            drawing.add(_straight_line(x, 0, x, PAPER_MM, colour, width))
        for y in range(0, PAPER_MM + 1, step):
            drawing.add(_straight_line(0, y, WIDTH, y, colour, width))
    values = lead[start : start + round(STRIP_S * lead.fs)].astype(float)
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    fitting = (PAPER_MM - 1) / (high - low or 1)
    gain = (
        MM_PER_MV / 2 ** max(0, math.ceil(math.log2(MM_PER_MV / fitting)))
        if lead.calibrated
        else 0.8 * fitting
    )
    xs = PULSE_MM + np.arange(len(values)) / lead.fs * MM_PER_SECOND
    for line in _lines(xs, PAPER_MM / 2 + (values - (low + high) / 2) * gain, INK, 0.6):
        drawing.add(line)
    if lead.calibrated:
        pulse = np.array([0, 1, 1, 4, 4, 5.0]), 10 + gain * np.array([0, 0, 1, 1, 0, 0])
        drawing.add(next(_lines(*pulse, MUTED, 0.6)))
    scale = f"{gain:.3g} mm/mV" if lead.calibrated else "uncalibrated"
    shown = labels.within(start, start + len(values))
    bands = [(part, AF_BAND) for part in shown.ranges_of(Rhythm.AF)]
    for text, parts in other_episodes(shown).items():
        bands += [(part, DANGER_BAND if text in (VT, VF, ASYSTOLE) else OTHER_BAND) for part in parts]
    for (first, stop), colour in bands:
        drawing.add(_band(xs[first - start], xs[stop - start - 1], PAPER_MM, HEAD_MM - 1, colour))
    beats = between(labels.beats, start, start + len(values))
    beats = beats[ranges.contains(labels.covered, beats["sample"])]
    names = np.where(is_paced(beats), "Paced", beat_classes(beats))
    for sample, name in zip(beats["sample"].tolist(), names.tolist(), strict=True):
        ink = CLASS_INKS.get(name, MUTED)
        drawing.add(_text(xs[sample - start], PAPER_MM + 1.2, name, ink, "middle", "Helvetica-Bold"))
    return drawing, f"{MM_PER_SECOND} mm/s, {scale}"


def trend(
    points: Points,
    step_s: int,
    seconds: float,
    series: Mapping[str, str],
    clock: Callable[[float], str],
    bands: Sequence[tuple[float, float]] = (),
) -> Drawing | None:
    """Draw a line for each key of `series`, which maps keys to captions. Return None if there are no values.

    `bands` are the (start, stop) times of AF in seconds, which are shaded.
    """
    lines = {name: np.array([point[key] for point in points], float) for key, name in series.items()}
    known = np.concatenate([values[np.isfinite(values)] for values in lines.values()])
    if not len(known):
        return None
    unit = next((step for step in (10, 20, 50, 100, 200) if np.ptp(known) <= 4 * step), 1000)
    low, high = unit * math.floor(known.min() / unit), unit * (math.floor(known.max() / unit) + 1)
    drawing, height = Drawing(WIDTH * mm, CHART_MM * mm), CHART_MM - FOOT_MM - TOP_MM

    def x(at_s: Any) -> Any:
        return LEFT_MM + at_s / seconds * (WIDTH - LEFT_MM - 1)

    def y(value: Any) -> Any:
        return FOOT_MM + (value - low) / (high - low) * height

    # Episodes too near each other to tell apart are shaded as one.
    for left, right in ranges.union((int(10 * x(a)), int(10 * x(b)) + 2) for a, b in bands):
        drawing.add(_band(left / 10, right / 10, FOOT_MM, height, AF_BAND))
    for value in range(low, high + 1, unit):
        drawing.add(_straight_line(LEFT_MM, y(value), WIDTH - 1, y(value), LINE, 0.4))
        drawing.add(_text(LEFT_MM - 1.5, y(value) - 0.9, str(value), anchor="end"))
    tick_s = next((step for step in TICK_STEPS_S if seconds / step <= 8), TICK_STEPS_S[-1])
    for at_s in range(0, math.ceil(seconds * 0.96), tick_s):
        drawing.add(_straight_line(x(at_s), FOOT_MM - 1, x(at_s), FOOT_MM, MUTED, 0.4))
        drawing.add(_text(x(at_s), 1.5, clock(at_s), anchor="middle"))
    starts = np.array([point["start_s"] for point in points], float)
    xs = x(np.column_stack([starts, np.minimum(starts + step_s, seconds)]).ravel())
    for place, ((name, values), colour) in enumerate(zip(lines.items(), CLASS_INKS.values(), strict=False)):
        for line in _lines(xs, y(np.repeat(values, 2)), colour, 0.9):
            drawing.add(line)
        drawing.add(_text(LEFT_MM + 36 * place, CHART_MM - 3.5, name, colour, font="Helvetica-Bold"))
    if bands:
        drawing.add(_text(WIDTH - SPARE_MM, CHART_MM - 3.5, "AF is shaded", anchor="end"))
    return drawing


def _lines(xs: NDArray[Any], ys: NDArray[Any], colour: Any, width: float) -> Iterator[PolyLine]:
    """Yield the trace as polylines, broken wherever a value is missing."""
    for first, stop in ranges.runs(np.isfinite(ys)):
        points = np.round(np.column_stack([xs[first:stop], ys[first:stop]]).ravel() * mm, 2).tolist()
        if stop - first > 1:
            yield PolyLine(points, strokeColor=colour, strokeWidth=width, strokeLineJoin=1)


def _band(left: float, right: float, bottom: float, height: float, colour: Any) -> Rect:
    box = (float(each) * mm for each in (left, bottom, right - left, height))
    return Rect(*box, fillColor=colour, strokeColor=None)


def _straight_line(x0: float, y0: float, x1: float, y1: float, colour: Any, width: float) -> Line:
    return Line(
        *(round(float(each) * mm, 2) for each in (x0, y0, x1, y1)), strokeColor=colour, strokeWidth=width
    )


def _text(
    x: float, y: float, text: str, colour: Any = MUTED, anchor: Any = "start", font: str = "Helvetica"
) -> String:
    return String(
        float(x) * mm, float(y) * mm, text, fillColor=colour, textAnchor=anchor, fontName=font, fontSize=7.5
    )
