"""Numbers and names as papers print them."""

import re
import unicodedata

from elicitation.notices import InputError
from elicitation.tables import Table, clean

_FOOTNOTE_MARKS = r"*∗⁎★†‡§¶#ᵃᵇᶜᵈᵉᶠ"
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# A number, then any of: stars, a footnote's letter, and an error or an interval.
_PRINTED_NUMBER = re.compile(
    r"(?P<sign>[-+−–—‐‑‒－]?)\s?(?P<digits>\d*[.,·]?\d+(?:[eE][-+−]?\d+)?)"
    rf"(?:[\s{_FOOTNOTE_MARKS}]|[a-d]\b|n\.?s\.?|{_BRACKETS.pattern}|(?:±|\+/-)\s*[\d.,·]++)*+"
)
_NO_NUMBER = {"", "ref", "reference", "referencelevel", "base", "baseline", "omitted"}


def squashed(text: str) -> str:
    """Only the letters and digits of a name, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def bare(text: str) -> str:
    """A name without its footnote marks, and without any explanation in brackets."""
    return re.sub(f"[{_FOOTNOTE_MARKS}]+$", "", _BRACKETS.sub("", text).strip()).strip()


def printed_number(table: Table, cell: str) -> float | None:
    """The estimate in a cell such as '−0.069*** (0.005)'. A dash or 'ref' gives None."""
    try:
        return table.number(cell)
    except InputError:
        text = clean(cell)
        if squashed(text) in _NO_NUMBER:
            return None
        if not (found := _PRINTED_NUMBER.fullmatch(text)):
            raise
    return table.number(found["sign"] + found["digits"].replace("·", "."))


def holds_number(table: Table, cell: str) -> bool:
    try:
        return printed_number(table, cell) is not None
    except InputError:
        return False


def is_bracketed(cell: str) -> bool:
    """Whether the cell holds only brackets, as a standard error under its estimate does."""
    return bool(cell.strip()) and not bare(cell)
