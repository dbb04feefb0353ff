"""The many shapes in which Python callers hold answers and visits, made into plain ones."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from elicitation.notices import InputError, Place, error, quoted
from elicitation.tables import is_missing
from scoring.valuesets import ValueSet
from scoring.valuesets.layout import STATE

if TYPE_CHECKING:
    import pandas as pd

#: A file's path, or a data frame that holds the same table.
TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta", ".sav", ".zsav")


def is_path(answers: object) -> bool:
    """Text is a state, unless it has a table's ending or names a file in a folder."""
    if not isinstance(answers, str):
        return isinstance(answers, os.PathLike)
    if answers.lower().endswith(_TABLE_ENDINGS):
        return True
    with suppress(OSError):
        return any(mark in answers for mark in "./\\") and Path(answers).is_file()
    return False


def as_frame(answers: Any, value_set: ValueSet) -> tuple[Any, int]:
    """Answers in memory as a data frame or a dict of columns, and their number of rows."""
    if hasattr(answers, "columns"):
        return answers, len(answers)
    if isinstance(answers, Mapping):
        columns = {name: _column(cells) for name, cells in answers.items()}
        return columns, max(map(len, columns.values()), default=0)
    rows = _column(answers)
    if len(rows) and all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}, len(rows)
    if not any(map(_is_row, rows)):
        return {STATE: rows}, len(rows)
    items = [item.name for item in value_set.instrument.items]
    for number, row in enumerate(rows, start=1):
        if not _is_row(row) or isinstance(row, Mapping) or len(row) != len(items):
            text = f"give one level for each of these {len(items)} items, in order: "
            place = Place("answers", number)
            raise InputError(error("wrong-row-length", text + ", ".join(items), place=place))
    by_item = rows.T if isinstance(rows, np.ndarray) else zip(*rows, strict=True)
    return dict(zip(items, by_item, strict=True)), len(rows)


def _is_row(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _column(cells: Any) -> Any:
    """A lone value is a column of one, and what can be gone through only once is held."""
    if not _is_row(cells):
        return [cells]
    return cells if hasattr(cells, "dtype") or isinstance(cells, Mapping) else list(cells)


def is_duration(time: object) -> bool:
    return isinstance(time, timedelta | np.timedelta64)


def time_text(time: Any) -> str:
    """A time as a file would hold it. A duration is its number of days."""
    if time is None or str(time) == "NaT" or is_missing(str(time)):
        return ""
    if is_duration(time):
        return repr(float(time / np.timedelta64(1, "D")))
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]").item()
    if isinstance(time, str):
        with suppress(ValueError):
            time = datetime.fromisoformat(time.strip()) if "-" in time[1:] else time
    if isinstance(time, date):
        return time.isoformat()[:10]
    return "" if time in (math.inf, -math.inf) else str(time).strip()


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        said = f"{quoted(text)} is not a number; give one, or None"
        raise InputError(error("not-a-number", said)) from None
