"""Formatted text in consent, instructions and vignettes: Markdown, with no HTML.

Nothing in a text can make the respondent's browser fetch from another site, or run a script.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING
from urllib.parse import unquote

from markupsafe import Markup, escape

from elicitation.attachments import Attachment

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_OUTWARD = re.compile(r"https?://[^/]|mailto:.|tel:.", re.IGNORECASE)
_BULLET = re.compile(r"^\s*[-*+]\s+")
_HEADING = re.compile(r"^\s*#{1,6}\s+")


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    class Parser(MarkdownIt):
        def validateLink(self, url: str) -> bool:
            """Every address is parsed, so that `Formatter` can refuse it with a reason."""
            return True

    # An indented paragraph is no program, and a rule under a line does not make it a heading.
    options = {"html": False, "breaks": True, "xhtmlOut": False}
    return Parser("commonmark", options).enable("table").disable(["code", "lheading"])


class Formatter:
    """Shows one protocol's texts. Without `markdown`, every character stands for itself."""

    def __init__(self, *, markdown: bool, files: Mapping[str, Attachment]) -> None:
        self.markdown, self.files = markdown, files
        # A vignette is on every screen of its task, so it is formatted only once.
        self._vignettes: dict[str, tuple[tuple[str, str], ...]] = {}

    def page(self, text: str) -> Markup:
        """The body of a page, whose own heading is the first level."""
        if not self.markdown:
            paragraphs = re.split(r"\n{2,}", re.sub(r"\r\n?", "\n", text))
            broken = (Markup("<br>").join(each.split("\n")) for each in paragraphs)
            return Markup("\n\n").join(Markup("<p>{}</p>").format(each) for each in broken)
        tokens = _parser().parse(text)
        _number_headings(tokens)
        for token in tokens:
            token.attrs.pop("style", None)  # The content security policy forbids it.
        return self._render(tokens, links=True)

    def lines(self, text: str) -> tuple[tuple[str, str], ...]:
        """Each line of a vignette as plain text, and as markup if it has any formatting.

        A card is a list already, and may stand inside a button. So it has no bullets or links.
        """
        if (known := self._vignettes.get(text)) is not None:
            return known
        lines = [line for line in text.splitlines() if line.strip()]
        if not self.markdown:
            return tuple((line, "") for line in lines)
        found = []
        for line in lines:
            tokens = _parser().parseInline(_BULLET.sub("", _HEADING.sub("", line)))
            plain, markup = _plain(tokens), self._render(tokens, links=False)
            if _HEADING.match(line):
                markup = Markup("<strong>{}</strong>").format(markup)
            found.append(
                (plain, "" if markup.unescape() == plain and "<" not in markup else markup)
            )
        return self._vignettes.setdefault(text, tuple(found))

    def _render(self, tokens: Sequence["Token"], *, links: bool) -> Markup:
        closing = ""
        for token in _inline(tokens):
            if token.type == "image":
                html = self._picture(token)
            elif token.type == "link_open":
                html = self._link(_target(token)) if links else ""
                closing = html and "</a>"
            elif token.type == "link_close":
                html = closing
            else:
                continue
            token.type, token.content = "html_inline", html
        parser = _parser()
        return Markup(parser.renderer.render(tokens, parser.options, {}))

    def _picture(self, token: "Token") -> str:
        file, description = self.files.get(_target(token)), _plain(token.children or ())
        if not (file and file.size):
            return str(escape(description))
        tag = Markup('<img class="illustration" src="{}" alt="{}" width="{}" height="{}">')
        return str(tag.format(file.address, description, *file.size))

    def _link(self, target: str) -> str:
        if file := self.files.get(target):
            return f'<a class="download" href="{file.address}" download>'
        if not _OUTWARD.match(target):
            return ""
        # The interview stays open, and the other site is not told its address, which is secret.
        return f'<a href="{escape(target)}" target="_blank" rel="noreferrer noopener">'

    def files_in(self, text: str) -> set[str]:
        """The names of the files that a text shows or links to."""
        targets = (_target(token) for token, _ in self._references(text))
        return {target for target in targets if target in self.files}

    def check(self, text: str, *, links: bool = True) -> None:
        """Raise ValueError, with the cure, for a picture or a link that would not work."""
        for token, words in self._references(text):
            target = _target(token)
            file, shown = self.files.get(target), unquote(target)[:80]
            if token.type == "image":
                if not (file and file.size):
                    raise ValueError(
                        f"the protocol has no picture '{shown}'; upload it under Pictures and "
                        "sheets, and use the name that it has there"
                    )
                if not words.strip():
                    raise ValueError(
                        f"the picture '{shown}' needs alternative text, for people who cannot see "
                        f"it, as in ![A woman in a wheelchair]({shown})"
                    )
            elif not links:
                raise ValueError("a vignette can have no link; put it in the instructions")
            elif not (file or _OUTWARD.match(target)):
                raise ValueError(
                    f"the link to '{shown}' leads nowhere; start it with https://, mailto: or "
                    "tel:, or upload that file under Pictures and sheets"
                )
            elif not words.strip():
                raise ValueError(f"the link to '{shown}' needs words between its square brackets")

    def _references(self, text: str) -> Iterator[tuple["Token", str]]:
        """Each picture with its alternative text, and each link with its words."""
        if not (self.markdown and ("[" in text or "<" in text)):
            return
        tokens = list(_inline(_parser().parse(text)))
        for place, token in enumerate(tokens):
            if token.type == "image":
                yield token, _plain(token.children or ())
            elif token.type == "link_open":
                end = next(n for n in range(place, len(tokens)) if tokens[n].type == "link_close")
                yield token, _plain(tokens[place + 1 : end])


PLAIN = Formatter(markdown=False, files={})


def reference_to(file: Attachment, words: str) -> str:
    """The Markdown for a picture with these words as alternative text, or for a link to a PDF."""
    literal = re.sub(r"([\\\[\]*_`<&])", r"\\\1", " ".join(words.split()))
    return f"{'!' if file.size else ''}[{literal}]({file.name})"


def _inline(tokens: Sequence["Token"]) -> Iterator["Token"]:
    for token in tokens:
        yield from token.children or ()


def _target(token: "Token") -> str:
    return str(token.attrs.get("src" if token.type == "image" else "href", ""))


def _plain(tokens: Sequence["Token"]) -> str:
    return "".join(
        token.content if token.children is None else _plain(token.children) for token in tokens
    )


def _number_headings(tokens: Sequence["Token"]) -> None:
    """Headings start at the second level and skip none, as screen readers expect."""
    above: list[str] = []
    for token in tokens:
        if token.type == "heading_open":
            above = [*(tag for tag in above if tag < token.tag), token.tag]
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(len(above) + 1, 6)}"
