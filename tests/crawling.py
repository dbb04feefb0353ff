"""Following a site's links, and finding the program's own names in what people read there."""

import re
from collections import deque
from html.parser import HTMLParser
from urllib.parse import parse_qs, urljoin, urlsplit

from django.urls import resolve

# What stands in these is meant to be typed or copied.
_LITERAL = ("code", "pre", "textarea", "script", "style")
_SPOKEN = ("aria-label", "title", "alt")
_DOWNLOADS = re.compile(r"download|export|_file|_qr|template|example|_version$|questionnaire")
# Addresses that differ only in other arguments show the same template.
_TELLING = ("name", "kind", "number", "key")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.links, self.texts, self._literal = [], [], 0
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._literal += tag in _LITERAL
        self.texts += [given[name] for name in _SPOKEN if given.get(name)]
        if tag == "a" and given.get("href") and "download" not in given:
            self.links.append(given["href"])

    def handle_endtag(self, tag):
        self._literal -= tag in _LITERAL

    def handle_data(self, text):
        if text.strip() and not self._literal:
            self.texts.append(" ".join(text.split()))


def crawl(client, *starts, within=("/studies/", "/value-sets/", "/score/"), telling=_TELLING):
    """One page of each kind that links lead to, by its address. Every link must work."""
    waiting, seen = deque(starts), set()
    while waiting:
        parts = urlsplit(address := waiting.popleft())
        match = resolve(parts.path)
        kind = (match.url_name, *(match.kwargs.get(name) for name in telling))
        kind += (*sorted(parse_qs(parts.query).keys() & {"flag", "model"}),)
        if kind in seen or _DOWNLOADS.search(match.url_name):
            continue
        seen.add(kind)
        response = client.get(address, follow=True)
        assert response.status_code == 200, address
        if response["Content-Type"].startswith("text/html"):
            yield address, (page := Page(response.text))
            links = (urljoin(address, link).partition("#")[0] for link in page.links)
            waiting += [link for link in links if link.startswith(within)]
