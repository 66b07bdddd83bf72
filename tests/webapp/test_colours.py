"""Every colour comes from site.css, which has a light and a dark value for each."""

import re

import pytest

from tests.site import ROOT

SITE_CSS = ROOT / "static" / "site.css"
NAMES = "white|black|gr[ae]y|silver|red|green|blue|orange|yellow|purple|pink|teal|navy|(?:light|dark)[a-z]+"
#: A hex colour, a colour function other than Plotly's transparent, or a named colour given to a property.
LITERAL = re.compile(
    r"""(?<=[\s"'(,:])#(?:[0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})(?=[;,)]|["'](?!\))|\s+[^{\s].*;)"""
    r"|\b(?:rgba?|hsla?|oklch)\((?!0, ?0, ?0, ?0\))"
    rf"""|(?:color|background|fill|stroke|Style)\s*[:=]\s*["']?(?:{NAMES})\b""",
    re.IGNORECASE,
)
TEXTS = ["ink", "muted", "accent", "good", "warn", "bad", "beat-a", "beat-v", "af", "changed"]
MARKS = ["trace-af", "trace-other", "t-end", "onset", "doubt"]
BANDS = ["band-NSR", "band-AF", "band-other", "band-dangerous", "band-unreadable"]


def sources():
    """The text of each style sheet, script and template, less the two themes' definitions."""
    for folder, suffix in (("static", "css"), ("static", "js"), ("templates", "html")):
        for path in sorted((ROOT / folder).rglob(f"*.{suffix}")):
            text = path.read_text()
            yield path.relative_to(ROOT), re.sub(r":root \{[^}]*\}", "", text) if path == SITE_CSS else text


def themes():
    light, dark = re.findall(r":root \{([^}]*)\}", SITE_CSS.read_text())
    colours = re.compile(r"--([\w-]+): #(\w+);")
    return {"light": dict(colours.findall(light)), "dark": dict(colours.findall(dark))}


def contrast(first, second):
    """WCAG 2's contrast ratio of two hex colours."""

    def luminance(digits):
        channels = bytes.fromhex(digits if len(digits) == 6 else "".join(2 * each for each in digits))
        linear = [c / 255 / 12.92 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in channels]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    low, high = sorted((luminance(first), luminance(second)))
    return (high + 0.05) / (low + 0.05)


@pytest.mark.parametrize(
    ("line", "is_literal"),
    [
        ("  color: #fff;", True),
        ("  box-shadow: 0 0 1px #1f273333 inset;", True),
        ('  line: { color: "#2563eb" },', True),
        ("  fill: rgb(37 99 235 / 12%);", True),
        ('  pen.fillStyle = "red";', True),
        ('<rect fill="white">', True),
        ("  color: var(--ink);", False),
        ("  white-space: nowrap;", False),
        ("#add .beat, #feed {", False),
        ('  paper_bgcolor: "rgba(0,0,0,0)",', False),
    ],
)
def test_a_colour_is_told_from_an_id_or_a_variable(line, is_literal):
    assert bool(LITERAL.search(line)) == is_literal


def test_no_file_names_a_colour_of_its_own():
    found = [
        f"{path}: {line.strip()}"
        for path, text in sources()
        for line in text.splitlines()
        if LITERAL.search(line)
    ]
    assert found == [], "Use a custom property of static/site.css, so that the dark theme can change it."


def test_every_custom_property_that_is_read_is_defined():
    everything = SITE_CSS.read_text() + "".join(text for _, text in sources())
    defined = set(re.findall(r"""--([\w-]+)["']?\s*[:,]""", everything))
    read = re.findall(r"""var\(--([\w-]+)\)|cssColour\("([\w-]+)"\)""", everything)
    assert {first or second for first, second in read} - defined - {"name"} == set()


def test_the_dark_theme_has_every_colour():
    assert themes()["dark"].keys() == themes()["light"].keys()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_text_and_marks_stand_out_where_axe_cannot_look(theme):
    """axe-core reads no canvas, and little SVG."""
    colours = themes()[theme]
    pairs = [(text, ground, 4.5) for text in TEXTS for ground in ("page", "card", "paper")]
    pairs += [(f"reader-{number}", "paper", 4.5) for number in range(1, 7)]
    pairs += [("ink", band, 4.5) for band in BANDS]
    pairs += [(mark, "paper", 3) for mark in MARKS]
    assert [each for each in pairs if contrast(colours[each[0]], colours[each[1]]) < each[2]] == []
    assert contrast("fff", "000") == pytest.approx(21)
