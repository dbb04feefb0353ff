"""Which of a file's own columns hold the valuations. A person confirms these guesses."""

import re
from collections.abc import Callable, Sequence
from itertools import islice

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from elicitation.tables import Table, column_key, is_missing
from elicitation.valuations.table import COLUMNS, Method

_METHOD_WORDS: dict[str, Method] = {
    **dict.fromkeys(("tto", "ctto"), "tto"),
    **dict.fromkeys(("sg", "gamble"), "sg"),
    **dict.fromkeys(("vas", "rating"), "rating"),
}
_WORDS = {
    "state": ("state", "healthstate", "profile", "hs", "vignette", "scenario"),
    "respondent": (
        *("respondent", "respondentid", "respid", "participant", "subject", "person", "patient"),
        *("id", "pid", "resp", "serial", "case"),
    ),
    "value": ("value", "utility", *_METHOD_WORDS, "disutility", "score", "valuation"),
}
#: Headings that show which sheet and row of a file to read.
LIKELY_HEADINGS = (*COLUMNS, *(word for words in _WORDS.values() for word in words))
_ROWS_SAMPLED = 200
_SHARE_THAT_FITS = 0.8


def guess_columns(table: Table, instrument: Instrument) -> dict[str, str]:
    """From our names to the file's headings. Only the three required columns are ever guessed."""
    sample = [cells for _, cells in islice(table.rows(), _ROWS_SAMPLED)]
    cells = {name: [row[at] for row in sample] for at, name in enumerate(table.header) if name}
    found = {column_key(name): name for name in cells if column_key(name) in COLUMNS}
    readers: dict[str, Callable[[str], object]] = {"state": instrument.state, "value": table.number}
    for ours, words in _WORDS.items():
        free = [name for name in cells if name not in found.values()]
        fitting = [name for name in free if ours in readers and _fits(cells[name], readers[ours])]
        only = fitting if len(fitting) == 1 else []
        if guesses := _named(fitting, words) or _named(free, words) or only:
            found.setdefault(ours, guesses[0])
    return found


def guess_method(heading: str) -> Method:
    """From the heading of the values."""
    return next((_METHOD_WORDS[word] for word in _words(heading) if word in _METHOD_WORDS), "tto")


def _named(headings: Sequence[str], words: Sequence[str]) -> list[str]:
    """Those that are one of the words, then those that have one among others."""
    whole = [name for word in words for name in headings if _words(name) == [word]]
    return whole + [name for word in words for name in headings if word in _words(name)]


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold())


def _fits(cells: Sequence[str], read: Callable[[str], object]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    faults = 0
    for cell in filled:
        try:
            read(cell)
        except InputError:
            faults += 1
    return len(filled) - faults > _SHARE_THAT_FITS * len(filled)
