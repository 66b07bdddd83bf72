"""Names a script's modules in its page, so that a browser fetches them at once and not level by level."""

import re
from functools import cache
from posixpath import dirname, join, normpath

from django import template
from django.conf import settings
from django.templatetags.static import static
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

register = template.Library()

IMPORT = re.compile(r'^import [^;]*?"(\.[^"]+)";', re.MULTILINE)


def modules_of(script: str) -> list[str]:
    """Return the script and all that it imports, as paths in `static/`."""
    found = [script]
    for path in found:
        source = (settings.ROOT / "static" / path).read_text(encoding="utf-8")
        imported = dict.fromkeys(normpath(join(dirname(path), name)) for name in IMPORT.findall(source))
        found += [name for name in imported if name not in found]
    return found


@register.simple_tag
@cache
def preload_modules(script: str) -> SafeString:
    links = ((static(path),) for path in modules_of(script))
    return format_html_join("", '<link rel="modulepreload" href="{}">', links)
