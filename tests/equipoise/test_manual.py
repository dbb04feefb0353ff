"""The manual is whole, the site serves it, and each page's Help link leads into it."""

import re

import pytest
from django.urls import get_resolver, reverse

from equipoise.manual.help_links import PARTS
from equipoise.manual.pages import CONTENTS, folder, manual_pages
from equipoise.manual.search import search
from tests.browsing import PHONE, assert_accessible
from tests.tutorial import with_fresh_output


def exists(target, here=CONTENTS):
    file, _, anchor = target.partition("#")
    if file and not (folder() / file).exists():
        return False
    page = manual_pages().get(file.removesuffix(".md") or here)
    return not (anchor and page) or anchor in {section.anchor for section in page.sections}


def test_every_link_leads_somewhere():
    links = [(name, link) for name, page in manual_pages().items() for link in page.links]
    own = [(name, link) for name, link in links if "://" not in link]
    assert [(name, link) for name, link in own if not exists(link, name)] == []


def test_the_contents_list_every_page():
    listed = {link.removesuffix(".md") for link in manual_pages()[CONTENTS].links}
    assert listed == set(manual_pages()) - {CONTENTS}


def test_every_help_link_names_a_route_and_a_part_that_exist():
    assert [part for part in PARTS if not exists(part)] == []
    routes = " ".join(PARTS.values()).split()
    assert [route for route in routes if route not in get_resolver().reverse_dict] == []
    assert len(routes) == len(set(routes))


@pytest.mark.parametrize(
    "words",
    ["Discrete choice", "visual analogue", "multi-attribute", "tariff", "decrement", "coefficient"],
)
def test_the_fields_words_are_found_beyond_the_glossary(words):
    assert {hit.page.name for hit in search(words)} > {"glossary"}


def test_the_tutorial_shows_what_its_commands_print(tmp_path):
    text = (folder() / "tutorial.md").read_text("utf-8")
    assert "level:Headache:4" in text
    # The last of twelve digits differ between processors.
    fresh, shown = (
        re.sub(r"(\.\d{6})\d+", r"\1", each) for each in (with_fresh_output(text, tmp_path), text)
    )
    assert fresh == shown, "Run docs/regenerate.py."


@pytest.mark.django_db
def test_it_is_served_without_an_account(client):
    for page in manual_pages().values():
        assert client.get(page.url).status_code == 200
    assert 'href="/manual/operator/#accounts">Help' in client.get(reverse("sign_in")).text
    found = client.get(reverse("manual"), {"q": "<b>(tariff"}).text
    assert "&lt;b&gt;(tariff" in found
    assert client.get("/manual/files/deploy/nginx.conf").text.startswith("#")
    for address in ("nothing/", "files/README.md/x", "files/../pyproject.toml", "files/files.txt"):
        assert client.get(f"/manual/{address}", follow=True).status_code == 404


def test_it_can_be_searched_and_read_on_a_phone(transactional_db, new_page):
    page = new_page(**PHONE)
    page.goto(reverse("manual"))
    page.get_by_label("Search the manual").fill("tariff")
    page.get_by_role("button", name="Search").click()
    page.get_by_role("link", name="Glossary: Modelling").click()
    page.get_by_role("heading", name="Modelling").wait_for()
    assert_accessible(page)
