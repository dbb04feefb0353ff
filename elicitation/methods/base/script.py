"""An interviewer's script: the words to say, and the remarks that only the interviewer may see."""

import re
from functools import lru_cache
from typing import NamedTuple

_QUOTES = '"“”„«»「」'
_SPEECH = re.compile(f"([{_QUOTES}].*[{_QUOTES}])", re.DOTALL)
_BRACKETED = re.compile(r"(\[[^\]]*\])")


class Passage(NamedTuple):
    text: str
    is_remark: bool


@lru_cache(maxsize=2048)
def passages(script: str, own: str = "") -> tuple[Passage, ...]:
    """A standard script quotes what is to be said, and the rest of it is remarks.

    It may follow the section's `own` script, all of which is said, but for any [remark].
    """
    own = own if script.startswith(own) else ""
    found = [Passage(text, at % 2 == 1) for at, text in enumerate(_BRACKETED.split(own))]
    standard = _SPEECH.split(script.removeprefix(own))
    found += [Passage(text, at % 2 == 0) for at, text in enumerate(standard)]
    return tuple(Passage(text.strip(), is_remark) for text, is_remark in found if text.strip())
