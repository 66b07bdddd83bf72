"""Text for a PDF, in which a name may be of any script that is written from left to right."""

import unicodedata
from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

#: Fonts that a PDF's reader supplies, each with a codec that has the same characters.
EAST_ASIAN = {"HeiseiKakuGo-W5": "shift_jis", "STSong-Light": "gbk", "HYGothic-Medium": "euc_kr"}
RIGHT_TO_LEFT = ("R", "AL")


def marked_up(text: str, bold: bool = False) -> str:
    """Escape text as paragraph markup. A letter that no font has is shown as its code point."""
    parts = []
    for font, letters in groupby(unicodedata.normalize("NFC", text), lambda each: _font_for(each, bold)):
        run = "".join(each if font is not None else f"[U+{ord(each):04X}]" for each in letters)
        parts.append(f'<font name="{font}">{escape(run)}</font>' if font else escape(run))
    return "".join(parts)


def _font_for(letter: str, bold: bool) -> str | None:
    """Return the font for a letter: "" if the paragraph's own font has it, and None if no font does."""
    if letter.encode("cp1252", "ignore"):
        return ""
    if unicodedata.bidirectional(letter) in RIGHT_TO_LEFT:
        return None  # it would be printed backwards
    wide = _embedded_font("DejaVuSans-Bold" if bold else "DejaVuSans")
    if ord(letter) < 0x10000 and ord(letter) in wide.face.charToGlyph:
        return wide.fontName
    return next(
        (_reader_font(font) for font, codec in EAST_ASIAN.items() if letter.encode(codec, "ignore")), None
    )


@cache
def _embedded_font(name: str) -> Any:
    font = TTFont(name, str(files("matplotlib") / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"))
    pdfmetrics.registerFont(font)
    return font


@cache
def _reader_font(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name
