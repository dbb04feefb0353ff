"""The manual's Markdown files, turned into HTML and into sections that can be searched."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings
from django.urls import reverse
from markdown_it import MarkdownIt
from markdown_it.token import Token

#: The page of contents. Its links give the order of the other pages.
CONTENTS = "README"
_OUTSIDE = re.compile(r"[a-z]+:|\.\./")


@dataclass(frozen=True)
class Section:
    """A heading, and the plain text between it and the next heading."""

    level: int
    heading: str
    anchor: str
    text: str


@dataclass(frozen=True)
class ManualPage:
    """`links` holds the targets of its links and pictures, as the file gives them."""

    name: str
    html: str
    sections: tuple[Section, ...]
    links: tuple[str, ...]

    @property
    def title(self) -> str:
        return self.sections[0].heading

    @property
    def url(self) -> str:
        return address(f"{self.name}.md")


def folder() -> Path:
    return Path(settings.ASSETS) / "docs"


def address(target: str) -> str:
    """The site's address for a link between the files, such as `files.md#limits`."""
    file, mark, anchor = target.partition("#")
    if file == f"{CONTENTS}.md":
        file = reverse("manual")
    elif file.endswith(".md"):
        file = reverse("manual_page", args=[file.removesuffix(".md")])
    elif file:
        file = reverse("manual_file", args=[file])
    return file + mark + anchor


@cache
def manual_pages() -> dict[str, ManualPage]:
    """Every page by its name, in the order of the contents."""
    found = {path.stem: _read(path) for path in sorted(folder().glob("*.md"))}
    listed = (link.partition(".md")[0] for link in found[CONTENTS].links)
    return {name: found[name] for name in (CONTENTS, *listed, *found) if name in found}


def _read(path: Path) -> ManualPage:
    markdown = _markdown()
    tokens = markdown.parse(path.read_text("utf-8"))
    sections, links = _sections(tokens), []
    for block in tokens:
        if block.attrs.pop("style", "") == "text-align:right":  # The content policy bars styles.
            block.attrSet("class", "num")
        for token in block.children or ():
            for name in token.attrs.keys() & {"href", "src"}:
                links.append(target := str(token.attrs.pop(name)))
                if not _OUTSIDE.match(target):
                    token.attrSet(name, address(target))
                elif not target.startswith(".."):  # The source code is not served.
                    token.attrSet(name, target)
    html = markdown.renderer.render(tokens, markdown.options, {})
    # What can scroll sideways must be within reach of the keyboard.
    html = html.replace("<pre>", '<pre tabindex="0">')
    return ManualPage(path.stem, html, sections, tuple(links))


def _sections(tokens: Sequence[Token]) -> tuple[Section, ...]:
    """Also gives each heading the anchor that GitHub would, so that one link works in both."""
    starts = [at for at, token in enumerate(tokens) if token.type == "heading_open"]
    sections, seen = [], Counter[str]()
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=True):
        heading = _plain(tokens[start + 1])
        slug = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        anchor = f"{slug}-{seen[slug]}" if seen[slug] else slug
        seen[slug] += 1
        tokens[start].attrSet("id", anchor)
        text = " ".join(filter(None, map(_plain, tokens[start + 2 : end])))
        sections.append(Section(int(tokens[start].tag[1]), heading, anchor, text))
    return tuple(sections)


def _plain(token: Token) -> str:
    parts = token.children or [token]
    text = "".join(" " if part.type == "softbreak" else part.content for part in parts)
    return " ".join(text.split())


def _markdown() -> MarkdownIt:
    def table_open(*_: Any) -> str:
        return '<div class="table-responsive" tabindex="0"><table class="table table-sm">'

    def table_close(*_: Any) -> str:
        return "</table></div>"

    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.add_render_rule("table_open", table_open)
    markdown.add_render_rule("table_close", table_close)
    return markdown
