"""Lists a script's modules, so that a page can fetch them at once and not level by level."""

import re
from functools import cache
from posixpath import dirname, join, normpath

from django.conf import settings
from django.templatetags.static import static

IMPORT = re.compile(r'^import [^;]*?"(\.[^"]+)";', re.MULTILINE)


def modules_of(script: str) -> list[str]:
    """Return the script and all that it imports, as paths in `static/`."""
    found = [script]
    for path in found:
        source = (settings.ROOT / "static" / path).read_text(encoding="utf-8")
        imported = dict.fromkeys(normpath(join(dirname(path), name)) for name in IMPORT.findall(source))
        found += [name for name in imported if name not in found]
    return found


@cache
def module_urls(script: str) -> list[str]:
    return [static(path) for path in modules_of(script)]
