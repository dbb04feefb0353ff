"""A section's tasks as lines that a researcher types, and as a spreadsheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from pydantic import ValidationError

from elicitation.instruments import DEAD, FULL, Instrument
from elicitation.methods.base.parts import MAX_YEARS
from elicitation.methods.duration_choice.lengths import lasting, read_life
from elicitation.notices import InputError, Notice, error, warning
from elicitation.protocols.sections import Entry, StateSection
from elicitation.tables import Column, Table, clean, is_missing

TASK_COLUMNS = ("block", "task", "state", "other", "upper", "lower", "years", "other_years")
_BLOCK = re.compile(r"block\s*:\s*(.+)", re.IGNORECASE)
_ANCHORS = re.compile(r'(.+?) between ("[^"]+"|[^"]+?) and ("[^"]+"|[^"]+)', re.IGNORECASE)

#: States, each with the years that it lasts if those are given.
Lives = list[tuple[str, float | None]]


class Tasks(NamedTuple):
    """Named as a section's fields: those that everyone gets, and those of each block."""

    tasks: list[Entry]
    by_block: dict[str, list[Entry]]

    def add(self, block: str, entry: Entry) -> None:
        (self.by_block.setdefault(block, []) if block else self.tasks).append(entry)


def block_name(cell: str) -> str:
    """A numbered block is the same block however a spreadsheet spells its number."""
    number = re.fullmatch(r"(\d+)(?:[.,]0+)?", unicodedata.normalize("NFKC", clean(cell)))
    return number[1] if number else "" if is_missing(cell) else clean(cell)


def task_lines(section: StateSection) -> str:
    def line(entry: Entry) -> str:
        lives = zip_longest(entry.states, entry.years)
        states = ", ".join(_quote(state + lasting(years)) for state, years in lives)
        if not (entry.upper or entry.lower):
            return states
        upper = entry.upper or getattr(section, "upper", FULL)
        lower = entry.lower or getattr(section, "lower", DEAD)
        return f"{states} between {_quote(upper)} and {_quote(lower)}"

    parts = ["\n".join(map(line, section.tasks))]
    for block, entries in section.by_block.items():
        parts.append("\n".join([f"Block: {block}", *map(line, entries)]))
    return "\n\n".join(filter(None, parts))


def _quote(name: str) -> str:
    awkward = re.search(r'[,":]| between | and ', name, re.IGNORECASE)
    return '"{}"'.format(name.replace('"', '""')) if awkward else name


def read_task_lines(text: str, instrument: Instrument) -> Tasks:
    found, block = Tasks([], {}), ""
    vignettes = {name.casefold() for name in instrument.vignettes}
    for number, typed in enumerate(text.splitlines(), start=1):
        line = clean(typed).replace("\t", ",")
        try:
            if line.casefold() in vignettes:
                found.add(block, _entry(instrument, [(line, None)]))
            elif heading := _BLOCK.fullmatch(line):
                block = heading[1]
            elif line:
                anchored = _ANCHORS.fullmatch(line)
                states, *anchors = anchored.groups() if anchored else (line,)
                names = next(csv.reader(io.StringIO(states), skipinitialspace=True))
                # A vignette may be called "Pain for 2 weeks".
                lives = [(n, None) if n.casefold() in vignettes else read_life(n) for n in names]
                found.add(block, _entry(instrument, lives, *(a.strip('"') for a in anchors)))
        except (InputError, csv.Error) as problem:
            raise InputError(error("bad-task-line", f"Line {number}: {problem}")) from None
    return found


def _entry(instrument: Instrument, lives: Lives, upper: str = "", lower: str = "") -> Entry:
    lives = [(instrument.state(state), years) for state, years in lives if state.strip()]
    lengths: list[float] = []
    if any(years is not None for _, years in lives):
        lengths = [years or 0 for state, years in lives if years is not None or state == DEAD]
        if not len(lengths) == len(lives) == 2 or not all(0 <= n <= MAX_YEARS for n in lengths):
            text = f"give two lives, each with its length, which is at most {MAX_YEARS} years"
            raise InputError(error("task-lengths", text))
    try:
        return Entry(
            states=tuple(state for state, _ in lives),
            years=tuple(lengths),
            upper=instrument.state(upper) if upper else None,
            lower=instrument.state(lower) if lower else None,
        )
    except ValidationError:
        text = "a task has from 1 to 30 states, each with a short name"
        raise InputError(error("task-size", text)) from None


def task_rows(section: StateSection) -> tuple[list[Column], list[list[object]]]:
    """One row a state. Rows with the same number in `task` are one task."""
    entries = [("", entry) for entry in section.tasks]
    entries += [(block, entry) for block, listed in section.by_block.items() for entry in listed]
    timed = section.has_years
    ends = [Column("years", "number")] if timed else [Column("upper"), Column("lower")]
    return [*map(Column, ("block", "task", "state")), *ends], [
        [block, str(number), state, *([years] if timed else [entry.upper, entry.lower])]
        for number, (block, entry) in enumerate(entries, start=1)
        for state, years in zip_longest(entry.states, entry.years)
    ]


def read_task_table(table: Table, instrument: Instrument) -> Tasks:
    """States are in the column `state`, or in one column an item. The rest is optional."""
    tasks: dict[tuple[str, object], tuple[int, Lives, str, str]] = {}
    for number, row in _task_cells(table, instrument):
        key = (row["block"], row["task"] or number)
        _, states, *anchors = tasks.setdefault(key, (number, [], row["upper"], row["lower"]))
        if any(
            row[end] not in ("", at) for end, at in zip(("upper", "lower"), anchors, strict=True)
        ):
            text = "the task's first row has other anchors; use those"
            raise table.error(number, None, text, code="task-anchors-differ")
        for state, length in (("state", "years"), ("other", "other_years")):
            try:
                states.append((row[state], table.number(row[length]) if row[length] else None))
            except InputError as problem:
                raise table.error(number, table.find(length), problem) from None
    found = Tasks([], {})
    for (block, _), (number, states, upper, lower) in tasks.items():
        try:
            found.add(block, _entry(instrument, states, upper, lower))
        except InputError as problem:
            raise table.error(number, None, problem) from None
    if not tasks:
        raise table.error(None, None, "there are no rows; give one row a state", code="no-rows")
    return found


def unread_columns(table: Table, instrument: Instrument) -> list[Notice]:
    """A misspelt `block` or `lower` would otherwise change the design unnoticed."""
    columns, by_item = _task_columns(table, instrument)
    read = {*columns.values(), *by_item}
    text = f"this column was not read; a list of tasks can have: {', '.join(TASK_COLUMNS)}"
    return [
        warning("column-not-read", text, place=table.at(None, at))
        for at, name in enumerate(table.header)
        if name and at not in read
    ]


def _task_columns(table: Table, instrument: Instrument) -> tuple[dict[str, int | None], list[int]]:
    """The positions of TASK_COLUMNS, and those of the items if they give the states."""
    columns = {name: table.find(name) for name in TASK_COLUMNS}
    by_item = [at for item in instrument.items if (at := table.find(item.name)) is not None]
    if columns["state"] is not None or not by_item or len(by_item) < len(instrument.items):
        by_item, columns["state"] = [], table.require("state")
    else:  # an item may be called `upper`, say
        columns = {name: None if at in by_item else at for name, at in columns.items()}
    return columns, by_item


def _task_cells(table: Table, instrument: Instrument) -> Iterator[tuple[int, dict[str, str]]]:
    columns, by_item = _task_columns(table, instrument)
    for number, cells in table.rows():
        row = {
            name: "" if at is None or is_missing(cells[at]) else clean(cells[at])
            for name, at in columns.items()
        }
        row["block"] = block_name(row["block"])
        if by_item:
            row["state"] = "".join(re.sub(r"[.,]0+$", "", clean(cells[at])) for at in by_item)
        for name in ("state", "other", "upper", "lower"):
            try:
                row[name] = instrument.state(row[name]) if row[name] or name == "state" else ""
            except InputError as problem:
                raise table.error(number, columns[name], problem) from None
        yield number, row
