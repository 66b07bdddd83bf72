"""A report as A4 pages, on which a strip has its true size."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import BaseDocTemplate, Frame, KeepTogether, PageTemplate, Paragraph, Spacer, Table

from inference.report.drawings import INK, LINE, MUTED, WIDTH
from inference.report.fonts import marked_up
from inference.report.sections import Section

CAUTION = "For research. Beatmark is not a medical device, and this is no diagnosis."
MARGIN = (A4[0] - WIDTH * mm) / 2
FACTS_IN_A_ROW, ROWS_KEPT_TOGETHER = 4, 4

PLAIN = ParagraphStyle("plain", fontName="Helvetica", fontSize=8, leading=11, textColor=MUTED)
VALUE = ParagraphStyle("value", PLAIN, fontName="Helvetica-Bold", fontSize=10, leading=13, textColor=INK)
TEXT = ParagraphStyle("text", PLAIN, fontSize=10, leading=14, textColor=INK)
HEADING = ParagraphStyle("heading", VALUE, fontSize=12, leading=15, spaceBefore=12, spaceAfter=3)
TITLE = ParagraphStyle("title", VALUE, fontSize=17, leading=22)
FOOT = ParagraphStyle("foot", PLAIN, fontSize=7.5, alignment=TA_RIGHT)
TABLE = (
    ("FONT", (0, 0), (-1, -1), "Helvetica", 8.5),
    ("TEXTCOLOR", (0, 0), (-1, 0), MUTED),
    ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("LINEBELOW", (0, 0), (-1, -1), 0.4, LINE),
)


def pdf_of(title: str, subtitle: str, sections: Sequence[Section], status: str = "") -> bytes:
    """Render a report's sections, and return the PDF file's bytes. `status` says who approved it."""

    def draw_footer(canvas: Any, document: Any) -> None:
        canvas.setFont("Helvetica", 7.5)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN, 9 * mm, f"{CAUTION} Print at 100% to measure the strips.")
        place = paragraph(f"{title[:40]}, page {document.page}", FOOT)
        place.wrapOn(canvas, WIDTH * mm, FOOT.leading)
        place.drawOn(canvas, MARGIN, 9 * mm + FOOT.fontSize - FOOT.leading)

    file = BytesIO()
    # A frame's usual padding would leave no room for a whole strip.
    frame = Frame(MARGIN, 15 * mm, WIDTH * mm, A4[1] - 30 * mm, 0, 0, 0, 0)
    pages = [PageTemplate(frames=[frame], onPage=draw_footer)]
    document = BaseDocTemplate(
        file, pagesize=A4, pageTemplates=pages, title=title, author="Beatmark", invariant=True
    )
    document.build(
        [
            paragraph(title, TITLE),
            paragraph(subtitle, PLAIN),
            Spacer(0, 2 * mm),
            paragraph(status, VALUE),
            *(part for each in sections for part in _flowables(each)),
        ]
    )
    return file.getvalue()


def _flowables(section: Section) -> Iterator[Any]:
    blocks: list[list[Any]] = []
    if section.facts:
        cells = [[paragraph(name, PLAIN), paragraph(value, VALUE)] for name, value in section.facts]
        size = max(FACTS_IN_A_ROW, len(cells) * (len(cells) <= 5))
        cells += [[]] * (-len(cells) % size)
        rows = [cells[at : at + size] for at in range(0, len(cells), size)]
        style = [("LEFTPADDING", (0, 0), (-1, -1), 0), ("VALIGN", (0, 0), (-1, -1), "TOP")]
        blocks.append([Table(rows, WIDTH * mm / size, style=style)])
    blocks += [[paragraph(line, TEXT) if line else Spacer(0, 2 * mm)] for line in section.text.splitlines()]
    pictures: list[list[Any]] = []
    for picture in section.pictures:
        whole = [paragraph(picture.caption, PLAIN), *picture.drawings, Spacer(0, 2 * mm)]
        if len(picture.drawings) <= ROWS_KEPT_TOGETHER:
            pictures.append(whole)
        else:
            size = min(picture.leads, ROWS_KEPT_TOGETHER)
            pictures += [
                whole[: 1 + size],
                *(whole[at : at + size] for at in range(1 + size, len(whole), size)),
            ]
    tables = []
    if section.rows:
        lines = [section.columns, *(row.cells for row in section.rows)]
        tables.append([Table(lines, style=TABLE, repeatRows=1, hAlign="LEFT", spaceAfter=2 * mm)])
    blocks += tables + pictures if section.table_first else pictures + tables
    blocks[-1] += [Spacer(0, mm), paragraph(section.note, PLAIN)] if section.note else []
    blocks[0].insert(0, paragraph(section.title, HEADING))
    return map(KeepTogether, blocks)


def paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(marked_up(text, style.fontName == VALUE.fontName), style)
