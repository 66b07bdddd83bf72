"""The site serves the manual, and explains its terms from the glossary."""

import re
from urllib.parse import urldefrag, urljoin

import pytest
from django.contrib.staticfiles import finders
from django.template import Context, Template, TemplateSyntaxError

from tests.site import ROOT
from webapp.manual.rendering import render

TEMPLATES = {path.relative_to(ROOT).as_posix(): path.read_text() for path in ROOT.glob("templates/**/*.html")}


def shown(source, **context):
    return Template(source).render(Context(context))


@pytest.fixture
def manual(client):
    """Every page that a visitor with no account reaches from the contents, by its address."""
    pages, waiting = {}, {"/manual/"}
    while waiting:
        response = client.get(address := waiting.pop())
        assert response.status_code == 200, address
        pages[address] = response.text
        waiting |= {urldefrag(link).url for link in links_in(address, response.text)} - set(pages)
    return pages


def links_in(address, html):
    article = html.partition("<article")[2]
    return [urljoin(address, link) for link in re.findall(r'<a href="(?!https?:)([^"]*)"', article)]


def leads_nowhere(link, manual):
    address, anchor = urldefrag(link)
    return address not in manual or (anchor and f' id="{anchor}"' not in manual[address])


def test_every_page_link_and_picture_of_the_manual_is_served(manual):
    assert set(manual) == {"/manual/", *(f"/manual/{path.name}" for path in ROOT.glob("docs/*.md"))}
    links = [link for address, html in manual.items() for link in links_in(address, html)]
    assert [link for link in links if leads_nowhere(link, manual)] == []
    pictures = re.findall(r'<img src="([^"]*)"', "".join(manual.values()))
    assert "/static/manual/images/editor.png" in pictures
    assert [source for source in pictures if not finders.find(source.removeprefix("/static/"))] == []


def part_of_the_manual(name):
    """What a template, or the one that it extends, puts in the block `manual`."""
    source = TEMPLATES[f"templates/{name}"]
    if own := re.search(r"{% block manual %}(.*?){% endblock", source, re.S):
        return own[1]
    return part_of_the_manual(re.search(r'{% extends "(.*?)"', source)[1])


def test_every_page_links_to_its_part_of_the_manual(manual):
    pages = {name.removeprefix("templates/") for name, source in TEMPLATES.items() if "{% extends" in source}
    parts = {
        name: part_of_the_manual(name)
        for name in pages - {"page.html", "holter/base.html", "manual/page.html"}
    }
    assert len(parts) > 40
    assert [name for name, part in parts.items() if not part] == []
    # A block may choose between several parts.
    links = [link for part in parts.values() for link in re.split("{%.*?%}", part) if link]
    assert [link for link in links if leads_nowhere(f"/manual/{link}", manual)] == []


def test_the_link_is_in_the_menu_even_before_signing_in(db, client):
    assert re.search(r'<a id="manual"\s+href="/manual/people.md"', client.get("/login/").text)


@pytest.mark.parametrize("name", ["none.md", "screenshot.py", "Glossary.md", "images.md"])
def test_only_the_manuals_pages_are_served(client, name):
    assert client.get(f"/manual/{name}").status_code == 404


def test_headings_get_githubs_anchors_and_markup_stays_text():
    document = render("# A `b`\n## Does it pay?\n<b>x</b>\n\n## Does it pay?\n| n |\n|--:|\n| 1 |")
    assert document.title == "A b"
    assert document.sections == (("does-it-pay", "Does it pay?"), ("does-it-pay-1", "Does it pay?"))
    assert "&lt;b&gt;x" in document.html
    assert "<td>1</td>" in document.html


def test_a_term_carries_the_glossarys_definition_as_plain_text():
    html = shown('{% term "Releases" %} {% term "nsr" words %}', words="<sinus>")
    assert 'aria-description="A named, frozen copy of the approved labels' in html
    assert ">Releases</dfn>" in html
    assert 'aria-description="Normal sinus rhythm.">&lt;sinus&gt;</dfn>' in html
    with pytest.raises(TemplateSyntaxError, match="does not define 'errand'"):
        shown('{% term "errand" %}')


def test_every_term_of_a_template_is_in_the_glossary():
    for name in set(re.findall(r"""{% term (["'].*?["'])""", "".join(TEMPLATES.values()))):
        assert "<dfn" in shown(f"{{% term {name} %}}")
