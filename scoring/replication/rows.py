"""The part of a study's valuations that one fit used, and how it is kept for each respondent."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from elicitation.tables import column_key
from elicitation.valuations import Valuations
from elicitation.valuations.durations import DURATIONS
from elicitation.valuations.table import COLUMNS, factorize_sorted
from scoring.estimators import FitOptions, get_model
from scoring.estimators.brackets import ENDS
from scoring.fitting import FitResult
from scoring.fitting.clusters import interviewer_column
from scoring.fitting.first_answers import FIRST_COLUMNS
from scoring.fitting.weighting import with_chosen_weights

#: The column that names the flags for which a respondent was left out.
EXCLUDED_FOR = "excluded_for"
_TYPES = {"value": float, "raw": float, "weight": float, "repeat": bool, "excluded": bool}


def as_fitted(valuations: Valuations, result: FitResult) -> Valuations:
    """The rows that this fit could use, with the columns that it read.

    Those whom its flags left out stay, marked as excluded. So a refit needs no timings, and does
    not depend on a later release's rules for the flags.
    """
    options = result.options
    keep = ~valuations.excluded & (valuations.numbers("practice") != 1)
    if not options.compare:
        methods = get_model(options.model).given(options).methods
        keep &= np.array([method in methods for method in valuations.method.tolist()], dtype=bool)
    rows = with_chosen_weights(valuations, options).select(keep)
    extras = {name: rows.extras[name] for name in _columns_read(rows, options)}
    extras = {name: column for name, column in extras.items() if any(column)}
    flags = {
        each.respondent: ";".join(flag for flag in each.reasons if flag in options.exclude)
        for each in result.exclusions
    }
    reasons = np.array([flags.get(name, "") for name in rows.respondent.tolist()], dtype=object)
    if options.exclude:
        extras[EXCLUDED_FOR] = reasons
    return replace(rows, excluded=reasons != "", extras=extras)


def _columns_read(rows: Valuations, options: FitOptions) -> list[str]:
    names = ["censored", "simulated"]
    names += ["floor"] * (options.bound == "linear" or options.interval == "bracket")
    names += ENDS * (options.interval == "bracket") + FIRST_COLUMNS * options.first_answers
    names += DURATIONS * ("choice" in rows.method)
    grouping = (*(name for each in options.population for name in each.columns), options.by)
    names += (
        heading(rows, name) for name in (*grouping, options.cluster, interviewer_column(rows))
    )
    return [name for name in dict.fromkeys(names) if name in rows.extras]


def heading(rows: Valuations, name: str | None) -> str:
    """The extra column that an option names, whatever its case. Blank if there is none."""
    if name is None or name in rows.extras:
        return name or ""
    return next((each for each in rows.extras if column_key(each) == column_key(name)), "")


def by_respondent(rows: Valuations) -> Iterator[tuple[str, str]]:
    """Each code with that respondent's rows as JSON, in the order in which fits sort them."""
    codes, person = factorize_sorted(rows.respondent)
    order = np.argsort(person, kind="stable")
    ends = np.cumsum(np.bincount(person)).tolist()
    columns = {name: getattr(rows, name) for name in COLUMNS if name != "respondent"}
    cells = {name: column[order].tolist() for name, column in (columns | {**rows.extras}).items()}
    for code, start, end in zip(codes, [0, *ends], ends, strict=False):
        own = {name: _shortened(column[start:end]) for name, column in cells.items()}
        yield code, json.dumps(own | {"value": cells["value"][start:end]}, separators=(",", ":"))


def _shortened(cells: list[Any]) -> Any:
    """A cell that is the same in all rows is written once. `value` alone is always a list."""
    return cells[0] if cells.count(cells[0]) == len(cells) else cells


def from_respondents(stored: Mapping[str, str]) -> Valuations:
    """The inverse of `by_respondent`. A column that some lack is blank for them."""
    people = [json.loads(text) | {"respondent": code} for code, text in stored.items()]

    def column(name: str) -> Any:
        parts = ((own.get(name, ""), len(own["value"])) for own in people)
        cells = (part if isinstance(part, list) else [part] * size for part, size in parts)
        return np.array(list(chain.from_iterable(cells)), dtype=_TYPES.get(name, object))

    names = dict.fromkeys(chain.from_iterable(people))
    extras = {name: column(name) for name in names if name not in COLUMNS}
    return Valuations(**{name: column(name) for name in COLUMNS}, extras=extras)


def without_columns(text: str, names: Sequence[str]) -> str:
    """One respondent's stored rows, less these extra columns."""
    kept = {name: cells for name, cells in json.loads(text).items() if name not in names}
    return json.dumps(kept, separators=(",", ":"))
