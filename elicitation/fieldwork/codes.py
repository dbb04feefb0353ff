"""Taking erased respondents' codes out of what was written about others."""

import re
from collections.abc import Callable, Iterable

ERASED = "(erased)"
_WORD = re.compile(r"[\w-]+")
_SHORTEST = 3


def is_distinctive(code: str) -> bool:
    """An imported code such as 17 cannot be told from any other number in a sentence."""
    return len(code) >= _SHORTEST and any(map(str.isalpha, code))


def without_codes(codes: Iterable[str]) -> Callable[[str], str]:
    """A function that replaces these codes in a text, in capitals or not."""
    known = {code.lower() for code in codes if is_distinctive(code)}
    # Most codes are one word, and are looked up. Any others are searched for.
    others = "|".join(re.escape(code) for code in known if not _WORD.fullmatch(code))
    phrases = re.compile(rf"(?<!\w)(?:{others})(?!\w)", re.IGNORECASE) if others else None

    def scrub(text: str) -> str:
        text = phrases.sub(ERASED, text) if phrases else text
        return _WORD.sub(lambda word: ERASED if word[0].lower() in known else word[0], text)

    return scrub
