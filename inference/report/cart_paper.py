"""A resting ECG on paper as a cart prints it: columns of three leads, above a rhythm strip."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics.shapes import Drawing, Shape
from reportlab.lib.units import mm

from inference.formats.source import Lead
from inference.labels.schema import Labels, beat_classes
from inference.report import drawings
from inference.report.drawings import BOLD, CLASS_INKS, FINE, INK, MM_PER_MV, MM_PER_SECOND
from inference.signal.cart_leads import CartLead

PAGE_S, LEADS_IN_A_COLUMN = 10, 3
#: The paper begins with 10 mm for the calibration pulses.
LEFT_MM = 10
WIDTH_MM, HEIGHT_MM = LEFT_MM + PAGE_S * MM_PER_SECOND, 140
#: The lowest baseline, and the distance between rows. That leaves 3 mV above the top row, for a tall R in V4.
BASELINE_MM, ROW_MM = 20, 30
PULSE_S, MIN_MM_PER_MV = 0.2, 2.5


@dataclass(frozen=True)
class _Trace:
    title: str
    lead: Lead
    row: int
    start: int
    #: Measured from the lead's baseline.
    values: NDArray[np.float64]

    @property
    def baseline_mm(self) -> float:
        return (LEADS_IN_A_COLUMN - self.row) * ROW_MM + BASELINE_MM

    def heights_mm(self, gain: float) -> NDArray[np.float64]:
        return self.baseline_mm + gain * self.values


def cart_paper(places: Sequence[CartLead | None], measuring: Lead, labels: Labels) -> tuple[Drawing, str]:
    """Draw the first 10 s, and return the paper with its scale as text.

    All leads have one gain, so that they can be compared. It is halved if a trace would leave the paper.
    """
    traces = list(_traces(places, measuring))
    extents = [np.nanmax(np.abs(each.values), initial=0) for each in traces if not each.lead.calibrated]
    uncalibrated_gain, gain = BASELINE_MM / (max(extents, default=0) or 1), float(MM_PER_MV)
    while gain > MIN_MM_PER_MV and not all(_fits(each, gain) for each in traces if each.lead.calibrated):
        gain /= 2
    paper = Drawing(WIDTH_MM * mm, HEIGHT_MM * mm)
    paper.add(drawings.grid(1, FINE, 0.2, WIDTH_MM, HEIGHT_MM))
    paper.add(drawings.grid(5, BOLD, 0.4, WIDTH_MM, HEIGHT_MM))
    for trace in traces:
        for shape in _shapes(trace, gain if trace.lead.calibrated else uncalibrated_gain):
            paper.add(shape)
    beats = labels.within(0, round(PAGE_S * measuring.fs)).labelled_beats()
    for sample, name in zip(beats["sample"].tolist(), beat_classes(beats).tolist(), strict=True):
        paper.add(
            drawings.text(_x(sample, measuring), 1.2, name, CLASS_INKS[name], "middle", "Helvetica-Bold")
        )
    scale = f"{gain:g} mm/mV" if measuring.calibrated else "uncalibrated"
    part = f", the first {PAGE_S} of {measuring.seconds:.3g} s" if round(measuring.seconds) > PAGE_S else ""
    return paper, f"{MM_PER_SECOND} mm/s, {scale}, unfiltered, {measuring.fs:g} Hz{part}"


def _traces(places: Sequence[CartLead | None], measuring: Lead) -> Iterator[_Trace]:
    length = min(round(PAGE_S * measuring.fs), measuring.length)
    columns = [places[at : at + LEADS_IN_A_COLUMN] for at in range(0, len(places), LEADS_IN_A_COLUMN)]
    columns = [column for column in columns if any(column)]
    for at, column in enumerate(columns):
        start, stop = (edge * length // len(columns) for edge in (at, at + 1))
        yield from (_trace(place, row, start, stop) for row, place in enumerate(column) if place)
    rhythm = next(place for place in places if place and place.lead.name == measuring.name)
    yield _trace(rhythm, LEADS_IN_A_COLUMN, 0, length)


def _trace(place: CartLead, row: int, start: int, stop: int) -> _Trace:
    values = place.lead[start:stop].astype(float)
    level = np.nanmedian(values) if np.isfinite(values).any() else 0
    return _Trace(place.title + " (derived)" * place.derived, place.lead, row, start, values - level)


def _fits(trace: _Trace, gain: float) -> bool:
    """A pacing spike may be cut off, so a few samples do not count."""
    heights = trace.heights_mm(gain)
    return bool(np.sum((heights < 0) | (heights > HEIGHT_MM)) <= 0.002 * len(heights))


def _x(sample: int, lead: Lead) -> float:
    return LEFT_MM + sample / lead.fs * MM_PER_SECOND


def _shapes(trace: _Trace, gain: float) -> Iterator[Shape]:
    left, baseline = _x(trace.start, trace.lead), trace.baseline_mm
    xs = left + np.arange(len(trace.values)) / trace.lead.fs * MM_PER_SECOND
    yield from drawings.lines(xs, np.clip(trace.heights_mm(gain), 0, HEIGHT_MM), INK, 0.6)
    yield drawings.text(left + 1, baseline + 12, trace.title, INK, font="Helvetica-Bold")
    if trace.start:
        yield drawings.straight_line(left, baseline - 3, left, baseline + 3, INK, 0.6)
    elif trace.lead.calibrated:
        rise, fall = LEFT_MM / 2 + np.array([-0.5, 0.5]) * PULSE_S * MM_PER_SECOND
        pulse = (
            np.array([1, rise, rise, fall, fall, LEFT_MM - 1]),
            baseline + gain * np.array([0, 0, 1, 1, 0, 0]),
        )
        yield from drawings.lines(*pulse, INK, 0.6)
