"""A report's charts and strips. Each is drawn once, in millimetres, for both the page and the PDF."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics import renderSVG
from reportlab.graphics.shapes import Drawing, Line, Path, PolyLine, Rect, String
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm

from inference import ranges
from inference.formats.source import Lead
from inference.labels.episodes import other_episodes
from inference.labels.rhythm_subtypes import ASYSTOLE, VF, VT
from inference.labels.schema import Labels, Rhythm, beat_classes, is_paced
from inference.labels.vocabulary import RHYTHM_NAMES, TEXT_NAMES
from inference.report.strips import LabelSource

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


def strip(
    lead: Lead,
    labels: LabelSource | None,
    start: int,
    *,
    fs: float | None = None,
    height: float | None = None,
    corner: str = "",
) -> tuple[Drawing, str]:
    """Draw one row of paper from sample `start`, and return it with its scale as text.

    `start` and the labels count samples at `fs`, which defaults to the lead's own rate. The scale is 25 mm/s
    and 10 mm/mV, with the gain halved until the trace fits, or else a trace of `height` millivolts.
    """
    fs = fs or lead.fs
    drawing = Drawing(WIDTH * mm, (PAPER_MM + (HEAD_MM if labels else 0.5)) * mm)
    drawing.add(grid(1, FINE, 0.2))
    drawing.add(grid(5, BOLD, 0.4))
    values = _values(lead, start / fs)
    low, high = _extent(values)
    fitting = (PAPER_MM - 1) / (height or high - low or 1)
    gain = (
        MM_PER_MV / 2 ** max(0, math.ceil(math.log2(MM_PER_MV / fitting)))
        if lead.calibrated
        else 0.8 * fitting
    )
    xs = PULSE_MM + np.arange(len(values)) / lead.fs * MM_PER_SECOND
    for line in lines(xs, PAPER_MM / 2 + (values - (low + high) / 2) * gain, INK, 0.6):
        drawing.add(line)
    if lead.calibrated:
        pulse = np.array([0, 1, 1, 4, 4, 5.0]), 10 + gain * np.array([0, 0, 1, 1, 0, 0])
        drawing.add(next(lines(*pulse, MUTED, 0.6)))
    if corner:
        drawing.add(text(1, 1.2, corner))
    if labels:
        _add_labels(drawing, labels.within(start, start + round(STRIP_S * fs)), start, fs)
    return drawing, f"{MM_PER_SECOND} mm/s, " + (f"{gain:.3g} mm/mV" if lead.calibrated else "uncalibrated")


def tallest_row(lead: Lead, starts_s: Sequence[float]) -> float:
    """Return the height of the tallest of these rows' traces, so that all can have one gain."""
    return max(high - low for at_s in starts_s for low, high in [_extent(_values(lead, at_s))])


def grid(step: int, colour: Any, width: float, across_mm: int = WIDTH, high_mm: int = PAPER_MM) -> Path:
    """Return the paper's lines as one shape, which is many times quicker to render than a shape for each."""
    path = Path(strokeColor=colour, strokeWidth=width, fillColor=None)
    rules = [(x, 0, x, high_mm) for x in range(0, across_mm + 1, step)]
    rules += [(0, y, across_mm, y) for y in range(0, high_mm + 1, step)]
    for x0, y0, x1, y1 in np.round(np.array(rules) * mm, 2).tolist():
        path.moveTo(x0, y0)
        path.lineTo(x1, y1)
    return path


def _values(lead: Lead, start_s: float) -> NDArray[np.float64]:
    first = round(start_s * lead.fs)
    return lead[first : first + round(STRIP_S * lead.fs)].astype(float)


def _extent(values: NDArray[np.float64]) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (known.min(), known.max()) if len(known) else (0.0, 0.0)


def _add_labels(drawing: Drawing, shown: Labels, start: int, fs: float) -> None:
    def x(sample: int) -> float:
        return PULSE_MM + (sample - start) / fs * MM_PER_SECOND

    bands = [
        (part, colour, RHYTHM_NAMES[rhythm])
        for rhythm, colour in ((Rhythm.AF, AF_BAND), (Rhythm.UNREADABLE, LINE))
        for part in shown.ranges_of(rhythm)
    ]
    for family, parts in other_episodes(shown).items():
        colour = DANGER_BAND if family in (VT, VF, ASYSTOLE) else OTHER_BAND
        bands += [(part, colour, TEXT_NAMES[family]) for part in parts]
    for (first, stop), colour, rhythm_name in bands:
        drawing.add(_band(x(first), x(stop), PAPER_MM, HEAD_MM - 1, colour))
        caption = text(x(first) + 0.5, PAPER_MM - 2.8, rhythm_name)
        if caption.getEast() <= x(stop) * mm:
            drawing.add(caption)
    beats = shown.labelled_beats()
    names = np.where(is_paced(beats), "Paced", beat_classes(beats))
    for sample, name in zip(beats["sample"].tolist(), names.tolist(), strict=True):
        ink = CLASS_INKS.get(name, MUTED)
        drawing.add(text(x(sample), PAPER_MM + 1.2, name, ink, "middle", "Helvetica-Bold"))


def trend(
    points: Points,
    step_s: int,
    seconds: float,
    series: Mapping[str, str],
    clock: Callable[[float], str],
    bands: Sequence[tuple[float, float]] = (),
    start_of_day_s: float = 0,
) -> Drawing | None:
    """Draw a line for each key of `series`, which maps keys to captions. Return None if there are no values.

    `bands` are the (start, stop) times of AF in seconds, which are shaded. Ticks fall on round times of
    a clock that shows `start_of_day_s` at the start.
    """
    curves = {name: np.array([point[key] for point in points], float) for key, name in series.items()}
    known = np.concatenate([values[np.isfinite(values)] for values in curves.values()])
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
        drawing.add(straight_line(LEFT_MM, y(value), WIDTH - 1, y(value), LINE, 0.4))
        drawing.add(text(LEFT_MM - 1.5, y(value) - 0.9, str(value), anchor="end"))
    tick_s = next((step for step in TICK_STEPS_S if seconds / step <= 8), TICK_STEPS_S[-1])
    for at_s in np.arange(-start_of_day_s % tick_s, seconds * 0.96, tick_s).tolist():
        drawing.add(straight_line(x(at_s), FOOT_MM - 1, x(at_s), FOOT_MM, MUTED, 0.4))
        drawing.add(text(x(at_s), 1.5, clock(at_s), anchor="middle"))
    starts = np.array([point["start_s"] for point in points], float)
    xs = x(np.column_stack([starts, np.minimum(starts + step_s, seconds)]).ravel())
    for place, ((name, values), colour) in enumerate(zip(curves.items(), CLASS_INKS.values(), strict=False)):
        for line in lines(xs, y(np.repeat(values, 2)), colour, 0.9):
            drawing.add(line)
        drawing.add(text(LEFT_MM + 36 * place, CHART_MM - 3.5, name, colour, font="Helvetica-Bold"))
    if bands:
        drawing.add(text(WIDTH - SPARE_MM, CHART_MM - 3.5, "AF is shaded", anchor="end"))
    return drawing


def lines(xs: NDArray[Any], ys: NDArray[Any], colour: Any, width: float) -> Iterator[PolyLine]:
    """Yield the trace as polylines, broken wherever a value is missing."""
    for first, stop in ranges.runs(np.isfinite(ys)):
        points = np.round(np.column_stack([xs[first:stop], ys[first:stop]]).ravel() * mm, 2).tolist()
        if stop - first > 1:
            yield PolyLine(points, strokeColor=colour, strokeWidth=width, strokeLineJoin=1)


def _band(left: float, right: float, bottom: float, height: float, colour: Any) -> Rect:
    box = (float(each) * mm for each in (left, bottom, right - left, height))
    return Rect(*box, fillColor=colour, strokeColor=None)


def straight_line(x0: float, y0: float, x1: float, y1: float, colour: Any, width: float) -> Line:
    return Line(
        *(round(float(each) * mm, 2) for each in (x0, y0, x1, y1)), strokeColor=colour, strokeWidth=width
    )


def text(
    x: float, y: float, words: str, colour: Any = MUTED, anchor: Any = "start", font: str = "Helvetica"
) -> String:
    return String(
        float(x) * mm, float(y) * mm, words, fillColor=colour, textAnchor=anchor, fontName=font, fontSize=7.5
    )
