"""The one-page report on a resting ECG: its words and figures, and the PDF of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from reportlab.graphics.shapes import Drawing
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Frame, KeepInFrame, Table

from inference.formats.source import Lead, Source
from inference.labels.measurements import Method
from inference.labels.schema import Labels, Measurement, beat_classes
from inference.labels.vocabulary import CLASS_NAMES, rhythm_name
from inference.ranges import Ranges
from inference.report import pdf
from inference.report.cart_paper import HEIGHT_MM, WIDTH_MM, cart_paper
from inference.report.resting import FIGURE_NAMES, resting_figures
from inference.report.summary import summarize
from inference.signal.cart_leads import cart_leads, standard_name

PAGE = landscape(A4)
LEFT = (PAGE[0] - WIDTH_MM * mm) / 2
#: From the foot of the page, in millimetres.
FOOT_MM, PAPER_FROM_MM, TOP_MM = 8, 14, 202


@dataclass(frozen=True, kw_only=True)
class RestingPage:
    #: The name of each figure, and its value with its unit.
    figures: Sequence[tuple[str, str]]
    #: The rhythm and the beats, in a line.
    rhythm: str
    #: How the intervals were measured, or why there are none.
    method: str
    paper: Drawing
    scale: str


def resting_page(source: Source, lead: Lead, labels: Labels, gaps: Ranges = ()) -> RestingPage:
    figures = resting_figures(labels, lead.fs, gaps)
    paper, scale = cart_paper(cart_leads(source, lead), lead, labels)
    return RestingPage(
        figures=[(title, _figure(name, figures[name])) for name, title in FIGURE_NAMES.items()],
        rhythm=_rhythm(labels),
        method=_method(labels.measurement, lead.fs) if labels.measurement else _no_method(labels, lead, gaps),
        paper=paper,
        scale=scale,
    )


def resting_pdf(page: RestingPage, *, title: str, about: str, status: Sequence[str], findings: str) -> bytes:
    """Return an A4 sheet on which the ECG has its true size. Long text is set smaller, so that it fits."""
    file = BytesIO()
    canvas = Canvas(file, pagesize=PAGE, invariant=True)
    canvas.setTitle(title)
    canvas.setAuthor("Beatmark")
    page.paper.drawOn(canvas, LEFT, PAPER_FROM_MM * mm)

    def write(parts: list[Any], left: float, width: float, bottom: float, top: float) -> None:
        size = width * mm, (top - bottom) * mm
        Frame(LEFT + left * mm, bottom * mm, *size, 0, 0, 0, 0).addFromList(
            [KeepInFrame(*size, parts)], canvas
        )

    figures = [
        [pdf.paragraph(name, pdf.PLAIN), pdf.paragraph(value, pdf.VALUE)] for name, value in page.figures
    ]
    style = [(f"{side}PADDING", (0, 0), (-1, -1), 0.5) for side in ("LEFT", "TOP", "BOTTOM")]
    above = PAPER_FROM_MM + HEIGHT_MM + 2
    write([pdf.paragraph(title, pdf.HEADING), pdf.paragraph(about, pdf.PLAIN)], 0, WIDTH_MM, 191, TOP_MM)
    write([Table(figures, [20 * mm, 22 * mm], style=style, hAlign="LEFT")], 0, 45, above, 191)
    notes = [pdf.paragraph(status[0], pdf.VALUE), pdf.paragraph(page.method, pdf.TEXT)]
    write([*notes, *(pdf.paragraph(line, pdf.PLAIN) for line in status[1:])], 48, 100, above, 191)
    lines = [pdf.paragraph(line, pdf.TEXT) for line in findings.splitlines() if line.strip()]
    write([pdf.paragraph(page.rhythm, pdf.VALUE), *lines], 154, WIDTH_MM - 154, above, 191)
    foot = f"{page.scale}. Print at 100% to measure. {pdf.CAUTION}"
    write([pdf.paragraph(foot, pdf.PLAIN)], 0, WIDTH_MM, FOOT_MM, PAPER_FROM_MM - 1)
    canvas.save()
    return file.getvalue()


def _figure(name: str, value: float | None) -> str:
    return "–" if value is None else f"{int(value + 0.5)} {name.rpartition('_')[2]}"


def _title(lead: str) -> str:
    """A lead is called what the paper calls it."""
    return standard_name(lead) or lead


def _rhythm(labels: Labels) -> str:
    names = list(dict.fromkeys(map(rhythm_name, labels.spans)))
    rhythm = ", ".join([names[0], *(name[0].lower() + name[1:] for name in names[1:])]) if names else ""
    classes = beat_classes(labels.labelled_beats()).tolist()
    others = [f"{classes.count(name)} {CLASS_NAMES[name].lower()}" for name in "AVQ" if name in classes]
    beats = f"{len(classes) or 'No'} beat{'s' * (len(classes) != 1)}"
    beats += f", with {' and '.join(others)}" if others else ""
    return f"{rhythm or 'The rhythm is not labelled'}. {beats}."


def _method(measurement: Measurement, fs: float) -> str:
    if measurement.method == Method.THREE_BEATS:
        times = ", ".join(f"{(each.r_sample or 0) / fs:.1f}" for each in measurement.calipers)
        return (
            f"Measured on lead {_title(measurement.lead)}, as the mean of the consecutive beats at {times} s."
        )
    count = len(measurement.left_out_beats)
    without = [*map(_title, measurement.left_out_leads), *[f"{count} beat{'s' * (count != 1)}"] * bool(count)]
    return "Measured on the median beats of all leads, superimposed" + (
        f", leaving out {', '.join(without)}." if without else "."
    )


def _no_method(labels: Labels, lead: Lead, gaps: Ranges) -> str:
    """The beats' own marks give a QT, which is stated apart because it is another measure."""
    qtc: Mapping[str, Any] = summarize(labels, lead.fs, gaps=gaps)["qtc"]
    names = {"qt_ms": "QT", "bazett_ms": "QTcB", "fridericia_ms": "QTcF"}
    known = [
        f"{title} {_figure('qt_ms', qtc[name])}" for name, title in names.items() if qtc[name] is not None
    ]
    own = (
        f" The beats' own marks on lead {_title(lead.name)} give a median {', '.join(known)}."
        if known
        else ""
    )
    return f"This ECG has no calipers, so its intervals are not measured.{own}"
