"""The type of each column, where the file does not declare it.

A column is given a type only if that loses nothing, so codes such as 007 and 1E5 stay text.
"""

import datetime
import re
from collections.abc import Iterable, Sequence

from elicitation.tables.cells import is_missing
from elicitation.tables.columns import Kind

# Spreadsheets show a longer whole number as 1.11111E+11, and it is most likely an identifier.
_INTEGER = re.compile(r"0|-?[1-9]\d{0,10}", re.ASCII)
_LONG_INTEGER = re.compile(r"-?[1-9]\d*", re.ASCII)
# Programs write an exponent with its sign, which a code such as 1E5 lacks.
_DECIMAL = re.compile(r"-?(?:(?:0|[1-9]\d*)?\.\d+|\d(?:\.\d+)?[eE][+-]\d\d?)", re.ASCII)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_MAX_DIGITS = 17
_DAY = r"\d{4}-\d\d-\d\d"
_CLOCK = r"\d\d:\d\d:\d\d(?:\.\d{1,6})?"
_TIMES: dict[Kind, tuple[re.Pattern[str], type[datetime.date | datetime.time]]] = {
    "date": (re.compile(_DAY), datetime.date),
    "datetime": (re.compile(rf"{_DAY}[T ]\d\d:\d\d(?::\d\d(?:\.\d{{1,6}})?)?"), datetime.datetime),
    "clock": (re.compile(_CLOCK), datetime.time),
}


def infer_kinds(
    blocks: Iterable[Sequence[Sequence[str]]], width: int, *, decimal_comma: bool, stored: bool
) -> list[Kind]:
    """`stored` says that what looks like a number was stored as one, as in a workbook."""
    seen: list[set[Kind]] = [set() for _ in range(width)]
    for columns in blocks:
        for kinds, cells in zip(seen, columns, strict=True):
            if "text" not in kinds:
                found = (_cell_kind(cell.strip(), decimal_comma, stored) for cell in set(cells))
                kinds.update(filter(None, found))
    return [_column_kind(kinds, stored) for kinds in seen]


def _cell_kind(text: str, decimal_comma: bool, stored: bool) -> Kind | None:
    if _INTEGER.fullmatch(text) or (stored and _LONG_INTEGER.fullmatch(text)):
        return "integer"
    if is_missing(text):
        return None
    if not (decimal_comma and _THOUSANDS.fullmatch(text)):
        number = text.replace(",", ".") if decimal_comma else text
        digits = number.lower().partition("e")[0].replace(".", "").lstrip("-0")
        if _DECIMAL.fullmatch(number) and len(digits) <= _MAX_DIGITS:
            return "number"
    if text in ("TRUE", "FALSE") and stored:
        return "boolean"
    for kind, (pattern, parser) in _TIMES.items():
        if pattern.fullmatch(text):
            try:
                parser.fromisoformat(text)
            except ValueError:
                break
            return kind
    return "mixed" if stored else "text"


def _column_kind(kinds: set[Kind], stored: bool) -> Kind:
    if kinds == {"integer", "number"}:
        return "number"
    if kinds == {"date", "datetime"}:
        return "datetime"
    if len(kinds) > 1:
        return "mixed" if stored else "text"
    return next(iter(kinds - {"mixed"}), "text")


def stored_kind(text: str) -> Kind:
    """The type that one cell of a `mixed` column had in its workbook."""
    kind = _cell_kind(text, decimal_comma=False, stored=True)
    return "text" if kind is None or kind == "mixed" else kind
