"""The words that differ between two texts."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from elicitation.fieldwork.differences import Difference

# Chinese, Japanese and Thai put no spaces between words, so their characters are taken one by one.
_UNSPACED = "\u0e00-\u0e7f\u3000-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\s.,;:!?{_UNSPACED}]+|\s+|.")
_SPACE = " "
_CONTEXT = 120


class Stretch(NamedTuple):
    fate: Literal["kept", "removed", "added"]
    text: str


def marked_words(old: str, new: str) -> list[Stretch]:
    """Both texts as one. A long stretch that is in both is shortened."""
    before, after = _WORD.findall(old), _WORD.findall(new)
    matcher = SequenceMatcher(_SPACE.__eq__, before, after, autojunk=False)
    found = []
    for tag, start, end, new_start, new_end in matcher.get_opcodes():
        gone, come = "".join(before[start:end]), "".join(after[new_start:new_end])
        if tag == "equal":
            found.append(Stretch("kept", _shortened(gone)))
        else:
            found += [Stretch("removed", gone), Stretch("added", come)]
    return [stretch for stretch in found if stretch.text]


def with_marks(found: Iterable[Difference]) -> list[tuple[Difference, list[Stretch]]]:
    return [(each, marked_words(each.old, each.new)) for each in found]


def _shortened(text: str) -> str:
    if len(text) <= 3 * _CONTEXT:
        return text
    first, last = text[:_CONTEXT], text[-_CONTEXT:]
    return f"{first.rpartition(' ')[0] or first} […] {last.partition(' ')[2] or last}"
