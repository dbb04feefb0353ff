"""Scoring from Python, with no Django set-up. Users reach these as `equipoise.score` and so on."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments.files import load_instrument
from elicitation.notices import InputError
from elicitation.tables import is_missing, quoted, read_table
from scoring.valuesets import ValueSet, files
from scoring.valuesets import qalys as over_time
from scoring.valuesets.answers import result_names, score_columns
from scoring.valuesets.layout import STATE, find_layout
from scoring.valuesets.provenance import cautions, label

__all__ = ["InputError", "load_value_set", "qalys", "score"]

Source = str | os.PathLike[str]
Columns = dict[str, NDArray[Any]]

_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dta", ".sav")


def load_value_set(
    source: Source, *, instrument: Source | None = None, most: str | None = None
) -> ValueSet:
    """A published value set by name, a value-set file or, with `instrument`, a weights table.

    `most` gives each item's first severe level, for a weights table that has a `most` row.
    """
    path = Path(source)
    if instrument is None:
        if most:
            raise InputError("--most belongs to a weights table; add --instrument, or leave it out")
        if path.suffix.lower() in _TABLE_ENDINGS:
            raise InputError(
                f"{path}: a weights table needs its instrument; add --instrument FILE|NAME"
            )
        return files.load_value_set(source)
    if path.suffix.lower() == ".json" or str(path).casefold() in files.published_names():
        raise InputError(f"{path}: this value set has its own instrument; leave out --instrument")
    # The estimators take a while to load, and other scoring does without them.
    from scoring.valuesets.weights_file import WEIGHTS_COLUMNS, read_weights

    table = read_table(source, expect=WEIGHTS_COLUMNS)
    return read_weights(table, load_instrument(instrument), name=path.stem, most=most or "")


def score(
    answers: Any,
    value_set: ValueSet | Source,
    *,
    columns: Mapping[str, str] | None = None,
    mapping: str | None = None,
) -> Columns:
    """Score state codes, rows of levels, a list of dicts, a dict of columns or a data frame.

    Gives one array for each of `utility`, `disutility_DIMENSION` where the model has them,
    `value_set` and `note`. A row that cannot be scored has NaN and a note.
    `columns` maps an item, or `state`, to your own name for its column.
    """
    if not isinstance(value_set, ValueSet):
        value_set = load_value_set(value_set)
    header, cells = _as_columns(answers, value_set)
    if len(set(map(len, cells))) > 1:
        raise InputError("answers: the columns differ in length; give each one entry a row")
    layout = find_layout(value_set, header, "answers", columns, mapping)
    needed = {at for at in (*layout.positions.values(), layout.state) if at is not None}
    scores = score_columns(value_set, layout, {at: _texts(cells[at]) for at in needed})
    for caution in cautions(value_set, mapping):
        warnings.warn(caution, stacklevel=2)
    names = np.full(len(scores.note), label(value_set, mapping), dtype=object)
    numbers: Columns = dict(zip(result_names(value_set), scores.numbers, strict=True))
    return numbers | {"value_set": names, "note": scores.note}


def _texts(cells: Any) -> list[str]:
    plain = cells.tolist() if hasattr(cells, "tolist") else cells
    return ["" if cell is None else str(cell) for cell in plain]


def _as_columns(answers: Any, value_set: ValueSet) -> tuple[list[str], list[Any]]:
    if isinstance(answers, Mapping) or hasattr(answers, "columns"):
        pairs = answers.items() if hasattr(answers, "items") else answers.to_dict().items()
        named = [(str(name), cells if _is_row(cells) else [cells]) for name, cells in pairs]
        return [name for name, _ in named], [cells for _, cells in named]
    rows = list(answers) if _is_row(answers) else [answers]
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        return list(map(str, names)), [[row.get(name) for row in rows] for name in names]
    if not any(map(_is_row, rows)):
        return [STATE], [rows]
    items = [item.name for item in value_set.instrument.items]
    for number, row in enumerate(rows, start=1):
        if not _is_row(row) or isinstance(row, Mapping) or len(row) != len(items):
            raise InputError(
                f"answers, row {number}: give one level for each of these {len(items)} items, in "
                f"order: {', '.join(items)}"
            )
    return items, list(answers.T if isinstance(answers, np.ndarray) else zip(*rows, strict=True))


def _is_row(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def qalys(
    people: Iterable[Any], times: Iterable[Any], utilities: Iterable[Any], *, discount: float = 0.0
) -> Columns:
    """Each person's QALYs, from one entry a visit. Times are dates, or numbers of years.

    Gives one array for each of `person`, `visits`, `years`, `qalys` and `note`.
    `discount` is a share a year, such as 0.035, and applies from each person's second year.
    """
    who, when, values = list(people), list(map(_years, times)), list(map(_number, utilities))
    if not len(who) == len(when) == len(values):
        raise InputError("people, times and utilities differ in length; give one entry a visit")
    for visit, person in enumerate(who, start=1):
        if person is None or is_missing(str(person)):
            raise InputError(f"visit {visit} has no person; name one, or leave the visit out")
    results = over_time.qalys(who, when, values, discount)
    kinds = {"person": object, "visits": int, "years": float, "qalys": float, "note": object}
    return {
        name: np.fromiter((getattr(result, name) for result in results), kind)
        for name, kind in kinds.items()
    }


def _years(time: object) -> float:
    if str(time) == "NaT":
        return math.nan
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]").item()
    if isinstance(time, str) and "-" in time[1:]:
        try:
            time = datetime.fromisoformat(time.strip())
        except ValueError:
            raise InputError(f"{quoted(str(time))} is not a date; write it as 2026-03-31") from None
    return over_time.in_years(time) if isinstance(time, date) else _number(time)


def _number(value: object) -> float:
    if value is None or is_missing(text := str(value)):
        return math.nan
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{quoted(text)} is not a number; give one, or None") from None
