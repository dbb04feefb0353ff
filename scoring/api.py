"""Scoring from Python, with no Django set-up. Users reach these as `equipoise.score` and so on.

Bad input raises `InputError`. What may make a result wrong is issued as an `EquipoiseWarning`.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, Place, error, remark
from elicitation.tables import Column, is_missing
from elicitation.tables.arguments import as_names
from scoring import python_inputs as inputs
from scoring.python_notices import EquipoiseWarning, Result, called_as
from scoring.valuesets import ValueSet
from scoring.valuesets import qalys as over_time
from scoring.valuesets.answers import result_names
from scoring.valuesets.draw_tables import covariance_table, draws_table, open_for_draws
from scoring.valuesets.draws import DEFAULT_DRAWS
from scoring.valuesets.opening_answers import SCORING_OPTIONS, VALUE_SET_TABLE_OPTIONS, open_answers
from scoring.valuesets.reading import open_value_set
from scoring.valuesets.scored import ScoredTable
from scoring.valuesets.tally import UnscoredRowsError
from scoring.valuesets.visit_times import chosen_unit, read_cells, read_times

__all__ = [
    "EquipoiseWarning",
    "InputError",
    "covariance",
    "draws",
    "load_value_set",
    "qalys",
    "score",
]

Source = str | os.PathLike[str]
Names = Iterable[str | float] | str | float | None
Columns = dict[str, NDArray[Any]]

_KINDS = {"text": object, "integer": int, "number": float}


def load_value_set(
    source: Source,
    instrument: Instrument | Source | None = None,
    *,
    most: str | None = None,
    signs: str | None = None,
    increments: bool = False,
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
    scale: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> ValueSet:
    """A published value set by name, a value-set file or, with `instrument`, a table.

    The table may hold weights, or list each state's utility. `most` gives each item's first severe
    level, for a table that has a `most` row. The other arguments correct how a table is read.
    """
    with called_as(load_value_set) as notices:
        reading = open_value_set(
            source,
            instrument,
            most=most,
            signs=signs,
            increments=increments,
            layout=layout,
            columns=columns,
            scale=scale,
            sheet=sheet,
            encoding=encoding,
        )
        notices += reading.notices
        return reading.value_set


def score(
    answers: Any,
    value_set: ValueSet | Source,
    *,
    columns: Mapping[str, str] | None = None,
    mapping: str | None = None,
    missing: Names = None,
    ignore: Names = None,
    labels: str = "auto",
    first_code: int = 1,
    reverse: Names = None,
    strict: bool = False,
    range: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    first_data_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    instrument: Instrument | Source | None = None,
    most: str | None = None,
    signs: str | None = None,
    increments: bool = False,
    value_set_layout: str | None = None,
    value_set_columns: Mapping[str, str] | None = None,
    value_set_scale: str | None = None,
    value_set_sheet: str | None = None,
    value_set_encoding: str | None = None,
) -> Result:
    """Score a file, a data frame, state codes, rows of levels, dicts, or a dict of columns.

    Gives one array for each of `utility`, `disutility_DIMENSION` where the model has them,
    `value_set` and `note`. A file's own columns come first, as text. A row that cannot be scored
    has NaN and a note, or with `strict` raises an error. The result's `notices` has all that the
    command would say.

    The arguments are the command's options. `columns` maps an item, or `state`, to your own name
    for its column. `missing` lists the codes that mean no answer. `first_code` is 0 if the answers
    count from 0, and `reverse` names the items, or "all", whose codes run from worst to best.
    `range` adds `range_low` and `range_high`, where the value set has a range of uncertainty.
    """
    options = dict(locals())
    with called_as(score) as notices:
        scored, size = _open(answers, options)
        try:
            found = _score_file(scored) if size is None else _score_in_place(scored, size)
        except UnscoredRowsError:
            notices += scored.notices()
            raise
        notices += [*scored.notices(), *_unscored(scored)]
        return Result(found, notices)


def _open(answers: Any, options: Mapping[str, Any]) -> tuple[ScoredTable, int | None]:
    """The answers, and their number of rows if they are in memory."""
    options = {**dict.fromkeys(SCORING_OPTIONS), **options}
    reading = open_value_set(
        options["value_set"],
        options["instrument"],
        **{name: options[name] for name in ("most", "signs", "increments")},
        **{name: options[f"value_set_{name}"] for name in VALUE_SET_TABLE_OPTIONS},
        option_prefix="value_set_",
    )
    if inputs.is_path(answers):
        return open_answers(answers, reading, options), None
    frame, size = inputs.as_frame(answers, reading.value_set)
    return open_answers(frame, reading, options, "answers"), size


def _unscored(scored: ScoredTable) -> list[Notice]:
    if not scored.unscored:
        return []
    return [remark("rows-unscored", f"{scored.outcome()} {'; '.join(scored.commonest_reasons())}.")]


def _empty(scored: ScoredTable, size: int, note: str = "") -> Columns:
    found: Columns = {name: np.full(size, np.nan) for name in result_names(scored.value_set)}
    found["value_set"] = np.full(size, scored.label, dtype=object)
    found["note"] = np.full(size, note, dtype=object)
    return found | {name: np.full(size, np.nan) for name in scored.range_names}


def _score_in_place(scored: ScoredTable, size: int) -> Columns:
    """Every row keeps its place, even one that the table passes over, so that results line up."""
    found = _empty(scored, size, "this row holds headings, or nothing")
    names = [*result_names(scored.value_set), "note", *scored.range_names]
    for numbers, _, scores in scored.numbered_blocks(keep_blank=True):
        rows = np.array(numbers) - 1
        for name, values in zip(
            names, [*scores.numbers, scores.note, *scored.limits(scores)], strict=True
        ):
            found[name][rows] = values
    return found


def _score_file(scored: ScoredTable) -> Columns:
    own: list[list[str]] = [[] for _ in scored.table.header]
    blocks = []
    for columns, scores in scored.blocks():
        blocks.append([*scores.numbers, scores.note, *scored.limits(scores)])
        for cells, more in zip(own, columns, strict=True):
            cells += more
    found = _empty(scored, scored.total)
    names = [*result_names(scored.value_set), "note", *scored.range_names]
    found |= zip(names, map(np.concatenate, zip(*blocks, strict=True)), strict=False)
    kept = zip(scored.columns, own, strict=False)
    return {column.name: np.array(cells, dtype=object) for column, cells in kept} | found


def draws(
    value_set: ValueSet | Source, states: Names = None, *, n: int = DEFAULT_DRAWS, seed: int = 0
) -> Result:
    """Joint draws from a fitted value set, for probabilistic sensitivity analysis.

    Gives one array of `n` utilities for each state, or for every state with "all". With no states,
    it gives one for each coefficient. One seed always gives the same draws, so the results of
    separate calls belong together, entry by entry.
    """
    with called_as(draws) as notices:
        opened, said = open_for_draws(value_set)
        table = draws_table(opened, _states(states), n, seed)
        notices += [*said, *table.notices]
        return Result(dict(zip(table.names, table.numbers.T, strict=True)), notices)


def covariance(value_set: ValueSet | Source, states: Names = None) -> Result:
    """The covariance matrix of a fitted value set's coefficients, or of these states' utilities.

    Gives the arrays `parameter` (or `state`) and `estimate`, and then the matrix by column.
    """
    with called_as(covariance) as notices:
        opened, said = open_for_draws(value_set)
        table = covariance_table(opened, list(dict.fromkeys(_states(states))))
        notices += [*said, *table.notices]
        columns = {table.label_heading: np.array(table.labels, dtype=object)}
        return Result(columns | dict(zip(table.names, table.numbers.T, strict=True)), notices)


def _states(states: Names) -> tuple[str, ...]:
    if states is not None and not (states := as_names(states)):
        raise InputError(error("no-states", "name at least one", place=Place(option="states")))
    return states or ()


def qalys(
    people: Any,
    times: Any = None,
    utilities: Iterable[Any] | None = None,
    *,
    discount: float = 0.0,
    time_unit: str | None = None,
    date_order: str | None = None,
    missing: Names = None,
    value_set: ValueSet | Source | None = None,
    person: str | None = None,
    time: str | None = None,
    group: str | None = None,
    reference: str | None = None,
    death: str | None = None,
    second_value_set: ValueSet | Source | None = None,
    **options: Any,
) -> Result:
    """Each person's QALYs, from one entry a visit.

    Give three sequences, `qalys(people, times, utilities)`. Or give a file or a data frame of
    answers as the command takes it, `qalys(answers, value_set, person="id", time="day")`, with
    `group`, `reference`, `death`, `second_value_set` and any of the options of `score`. With a
    group, the result's `tables` has `comparison`, `utility-over-time` and `missing-visits`.

    Times are dates, or numbers in `time_unit`: days, weeks, months or, by default, years.
    `discount` is a share a year, such as 0.035, and applies from each person's second year.
    Gives one array for each of `person`, `visits`, `years`, `qalys` and `note`.
    """
    from_answers = utilities is None
    allowed = SCORING_OPTIONS if from_answers else ()
    if unknown := [name for name in options if name not in allowed]:
        raise TypeError(f"qalys() got an unexpected keyword argument '{unknown[0]}'")
    with called_as(qalys, *allowed) as notices:
        unit = chosen_unit(time_unit, date_order)
        if (
            utilities is not None
            and times is not None
            and not (value_set or person or time or group or reference or death or second_value_set)
        ):
            found = _qalys_of(people, times, utilities, discount, unit, as_names(missing), notices)
            return Result(found, notices)
        value_set = times if value_set is None else value_set
        if not (
            from_answers and isinstance(value_set, ValueSet | str | os.PathLike) and person and time
        ):
            raise InputError(
                "give people, times and utilities; or else answers, a value set, and the names of "
                "the columns for the person and the time"
            )
        scored, _ = _open(people, options | {"value_set": value_set, "missing": missing})
        # The charts and the t distribution take a while to load, and `score` does without them.
        from scoring.valuesets.analyses import qalys_by_heading

        analysis = qalys_by_heading(
            scored,
            person,
            time,
            unit,
            discount,
            group,
            death=death,
            reference=None if reference is None else str(reference),
            second_value_set=second_value_set,
        )
        notices += [*scored.notices(), *_unscored(scored), *analysis.notices]
        notices += [notice for table in analysis.tables.values() for notice in table.notices]
        found = _by_column(analysis.columns, analysis.rows)
        found["value_set"] = np.full(len(analysis.rows), scored.label, dtype=object)
        tables = {name: _by_column(t.columns, t.rows) for name, t in analysis.tables.items()}
        return Result(found, notices, tables)


def _by_column(columns: Sequence[Column], rows: Sequence[Sequence[object]]) -> Columns:
    return {
        column.name: np.array([row[at] for row in rows], _KINDS[column.kind])
        for at, column in enumerate(columns)
    }


def _qalys_of(
    people: Iterable[Any],
    times: Iterable[Any],
    utilities: Iterable[Any],
    discount: float,
    unit: str | None,
    missing: Sequence[str],
    notices: list[Notice],
) -> Columns:
    heading = getattr(times, "name", "")
    who, when, values = list(people), list(times), list(utilities)
    if not len(who) == len(when) == len(values):
        raise InputError("people, times and utilities differ in length; give one entry a visit")
    for index, person in enumerate(who):
        if person is None or is_missing(str(person)):
            text = "this visit has no person; name one, or leave the visit out"
            raise InputError(error("no-person", text, place=_place("people", index)))
    if any(map(inputs.is_duration, when)):
        if unit not in (None, "days"):
            text = "the times are durations, which carry their own unit"
            raise InputError(error("option-unused", text, Cure("time_unit", remove=True)))
        unit, heading = "days", ""
    codes = set(map(_comparable, missing))

    def present(cell: str) -> str:
        return "" if is_missing(cell) or (codes and _comparable(cell) in codes) else cell

    read = read_times(
        who,
        [present(inputs.time_text(each)) for each in when],
        unit,
        partial(_place, "times"),
        heading=heading if isinstance(heading, str) else "",
        number=inputs.number,
    )
    cells = ["" if value is None else present(str(value)) for value in values]
    scores = read_cells(cells, inputs.number, partial(_place, "utilities"))
    unusual = over_time.check_utilities(scores, partial(_place, "utilities"))
    results = over_time.qalys(who, read.years, scores, discount, note=read.note)
    notices += [*read.notices, *unusual, *over_time.result_notices(results, discount)]
    kinds = {"person": object, "visits": int, "years": float, "qalys": float, "note": object}
    return {
        name: np.fromiter((getattr(result, name) for result in results), kind)
        for name, kind in kinds.items()
    }


def _place(argument: str, index: int | None) -> Place:
    return Place(argument, None if index is None else index + 1)


def _comparable(code: str) -> float | str:
    """So that -99.0 matches -99."""
    with suppress(ValueError):
        return float(code)
    return code.strip().casefold()
