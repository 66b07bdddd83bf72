"""The manual's Markdown as HTML. A page is served under its file's name, so links between pages hold."""

import re
from dataclasses import dataclass
from functools import cache

from django.conf import settings
from django.templatetags.static import static
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Document:
    title: str
    html: SafeString
    #: The anchor and text of each second-level heading.
    sections: tuple[tuple[str, str], ...]


@cache
def page_names() -> frozenset[str]:
    return frozenset(path.stem for path in settings.MANUAL_DIR.glob("*.md"))


def source_of(name: str) -> str:
    return (settings.MANUAL_DIR / f"{name}.md").read_text(encoding="utf-8")


@cache
def page(name: str) -> Document:
    return render(source_of(name))


@cache
def contents() -> Document:
    """Return the README's list of the manual's pages."""
    readme = (settings.ROOT / "README.md").read_text(encoding="utf-8")
    listed = readme.partition("\n## Manual\n")[2].partition("\n## ")[0]
    return render("# Manual\n" + listed.replace("](docs/", "]("))


def plain_text(inline: Token) -> str:
    return "".join(child.content for child in inline.children or ())


def render(source: str) -> Document:
    tokens = MARKDOWN.parse(source)
    headings: dict[str, tuple[str, str]] = {}
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            text = plain_text(tokens[at + 1])
            # GitHub's rule, so that one link works both there and here.
            anchor = stem = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            repeats = 0
            while anchor in headings:
                anchor = f"{stem}-{(repeats := repeats + 1)}"
            headings[anchor] = token.tag, text
            token.attrSet("id", anchor)
        elif token.type == "table_open":
            token.attrSet("tabindex", "0")  # so that a wide one can be scrolled by key
        token.attrs.pop("style", None)  # a column's alignment, which the content security policy forbids
        for image in (child for child in token.children or () if child.type == "image"):
            image.attrSet("src", static(f"manual/{image.attrGet('src')}"))
    return Document(
        title=next(iter(headings.values()))[1],
        html=mark_safe(MARKDOWN.renderer.render(tokens, MARKDOWN.options, {})),
        sections=tuple((anchor, text) for anchor, (tag, text) in headings.items() if tag == "h2"),
    )
