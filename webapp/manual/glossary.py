"""The glossary's definitions, and the template tag that explains a term where a page uses it."""

from functools import cache

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from webapp.manual.rendering import MARKDOWN, plain_text, source_of

register = template.Library()


@cache
def definitions() -> dict[str, tuple[str, str]]:
    """Map each term, in lower case, to the two cells of its row. A row may name several, with commas."""
    tokens = MARKDOWN.parse(source_of("glossary"))
    cells = [plain_text(tokens[at + 1]) for at, token in enumerate(tokens) if token.type == "td_open"]
    return {
        name.strip().lower(): (names, meaning)
        for names, meaning in zip(cells[::2], cells[1::2], strict=True)
        for name in names.split(",")
    }


@register.simple_tag
def term(name: str, text: str = "") -> SafeString:
    """Show a term of the glossary, with its definition on hover, focus or tap.

    `{% term "Releases" %}` finds the singular by itself. For another form, give the words to show as well:
    `{% term "carry" "carried" %}`. Keep it out of links and buttons, since it takes the focus itself.
    """
    found = definitions().get(name.lower()) or definitions().get(name.lower().removesuffix("s"))
    if not found:
        raise template.TemplateSyntaxError(f"docs/glossary.md does not define {name!r}.")
    return format_html(
        '<dfn class="term" tabindex="0" data-term="{}" aria-description="{}">{}</dfn>', *found, text or name
    )
