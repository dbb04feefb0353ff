"""Finding the sections of the manual that hold some words."""

import re
from dataclasses import dataclass

from equipoise.manual.pages import CONTENTS, ManualPage, Section, manual_pages

_MAX_WORDS = 12
_BEFORE, _AFTER = 80, 160


@dataclass(frozen=True)
class Hit:
    """The excerpt comes in three parts, of which the middle one is what matched."""

    page: ManualPage
    section: Section
    excerpt: tuple[str, str, str]


def search(query: str) -> list[Hit]:
    """The sections that have a word beginning with each of the query's words, the best first."""
    if not (typed := re.findall(r"\w+", query)[:_MAX_WORDS]):
        return []
    words = [re.compile(rf"\b{word}", re.IGNORECASE) for word in typed]
    phrase = re.compile(r"\b" + r"\W+".join(typed), re.IGNORECASE)
    ranked = []
    for page in manual_pages().values():
        for section in page.sections if page.name != CONTENTS else ():
            heading, text = section.heading, section.text
            if all(word.search(heading) or word.search(text) for word in words):
                in_heading = sum(bool(word.search(heading)) for word in words)
                rank = (in_heading == len(words), len(phrase.findall(text)), in_heading)
                match = phrase.search(text) or words[0].search(text)
                ranked.append((rank, Hit(page, section, _excerpt(text, match))))
    return [hit for _, hit in sorted(ranked, key=lambda pair: pair[0], reverse=True)]


def _excerpt(text: str, match: re.Match[str] | None) -> tuple[str, str, str]:
    start, end = match.span() if match else (0, 0)
    before, after = text[:start], text[end:]
    if len(before) > _BEFORE:
        before = "… " + before[-_BEFORE:].partition(" ")[2]
    if len(after) > _AFTER:
        after = after[:_AFTER].rpartition(" ")[0] + " …"
    return before, text[start:end], after
