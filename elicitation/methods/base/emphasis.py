"""What stands out on a card. Emphasis changes answers, so the protocol chooses it."""

import re
from collections import Counter
from functools import lru_cache
from itertools import groupby
from typing import Literal, assert_never

Emphasis = Literal["problems", "none", "words", "shading", "differences"]

SHADES = 4
# Chinese and Japanese have no spaces, so each of their characters counts as a word.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"([{_UNSPACED}]|[^\s{_UNSPACED},.;:!?،。，、]+)")


def emphasis_in_words(emphasis: Emphasis) -> str:
    """How the cards look, for the builder's menu and the report."""
    match emphasis:
        case "none":
            return "No emphasis: every line looks the same"
        case "words":
            return "Severity words: the words that set a level apart are bold"
        case "shading":
            return "Shading by level: the worse the level, the darker its line"
        case "differences":
            return "Differences: the lines on which the compared states differ are marked"
        case "problems":
            return "Problems: every line with a problem is marked alike"
        case _:
            assert_never(emphasis)


def shade(level: int, worst: int) -> int:
    """From 0 for no problem to SHADES for an item's worst level, in even steps, rounded up."""
    return -(-SHADES * (level - 1) // (worst - 1))


@lru_cache(maxsize=4096)
def severity_words(texts: tuple[str, ...], level: int) -> tuple[str, ...]:
    """A level's text in pieces, which are plain and bold in turn. `texts` are its item's levels.

    A word is bold if fewer than half of the other levels have it. That needs no list of words, so
    it serves any instrument in any language. A text is bold as a whole if it has no such word, or
    if they are most of it and scattered.
    """
    text, others = texts[level - 1], texts[: level - 1] + texts[level:]
    counts = Counter(word for other in others for word in set(_WORD.findall(other.casefold())))
    words = list(_WORD.finditer(text))
    stretches = groupby(words, key=lambda word: 2 * counts[word[0].casefold()] < len(others))
    runs = [list(run) for is_rare, run in stretches if is_rare]
    if not runs or (runs[1:] and 2 * sum(map(len, runs)) > len(words)):
        return "", text, ""
    cuts = [cut for run in runs for cut in (run[0].start(), run[-1].end())]
    return tuple(text[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True))
