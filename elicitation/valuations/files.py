"""Valuations from a user's table, in any of the layouts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import (
    CommandLine,
    Cure,
    InputError,
    Notice,
    Place,
    error,
    quoted,
    remark,
    warning,
    warning_sentences,
)
from elicitation.tables import Table, column_key, is_missing, read_table
from elicitation.tables.reader import Source
from elicitation.valuations.account import check_arrangement, describe_arrangement
from elicitation.valuations.cells import Cells, Integers, counted
from elicitation.valuations.choices import CHOICE_CODINGS, ChoiceCoding
from elicitation.valuations.columns import FIXED_COLUMNS, KNOWN_EXTRAS, is_number, valuation_rows
from elicitation.valuations.durations import DURATIONS
from elicitation.valuations.guesses import LIKELY_HEADINGS, arrange
from elicitation.valuations.layouts import (
    CHOICE_LAYOUTS,
    LAYOUTS,
    SCALES,
    Arrangement,
    Layout,
    Scale,
)
from elicitation.valuations.parsing import Parser
from elicitation.valuations.plausibility import as_warning
from elicitation.valuations.reshape import extra_positions, long_cells
from elicitation.valuations.table import COLUMNS, METHODS, Method, Valuations

__all__ = [
    "FIXED_COLUMNS",
    "KNOWN_EXTRAS",
    "SCALES",
    "VALUATION_COLUMNS",
    "DoubtError",
    "ImplausibleValuesError",
    "Reading",
    "Scale",
    "is_number",
    "open_valuations",
    "read_valuations",
    "valuation_rows",
]

VALUATION_COLUMNS = COLUMNS
_MIN_LIKE_CHOICES = 12
_TRUST = Cure("trust_values", lead="If the values are right as they are")


@dataclass(frozen=True)
class Reading:
    """A file's valuations, and how it was read.

    `skipped` counts the rows with no value, or in a wide file the cells. `choice_coding` is None
    unless one cell gives each choice. `weight_column` is blank if no weights were read.
    """

    valuations: Valuations
    skipped: int
    notices: tuple[Notice, ...]
    arrangement: Arrangement
    scale: Scale
    choice_coding: ChoiceCoding | None
    weight_column: str
    row_numbers: Integers

    @property
    def warnings(self) -> tuple[str, ...]:
        return warning_sentences(self.notices)

    @property
    def layout(self) -> Layout:
        return self.arrangement.layout

    def first_rows(self, count: int = 10) -> tuple[list[str], list[list[str]]]:
        """Headings and rows as they were understood, each after its row's number in the file."""
        rows = self.valuations.select(np.arange(min(count, len(self.valuations))))
        columns: dict[str, NDArray[Any]] = {"row": self.row_numbers[: len(rows)]}
        for name in COLUMNS:
            if name in COLUMNS[:4] or name in self.arrangement.positions:
                columns[name] = getattr(rows, name)
        if (choice := rows.method == "choice").any():
            columns["other"] = rows.other
            columns |= {name: rows.extras[name] for name in DURATIONS if name in rows.extras}
            columns["chosen"] = np.where(choice, np.where(rows.value, rows.state, rows.other), "")
        if not self.weight_column:
            columns.pop("weight", None)
        cells = zip(*(column.tolist() for column in columns.values()), strict=True)
        return list(columns), [[c if isinstance(c, str) else f"{c:.10g}" for c in r] for r in cells]


class ImplausibleValuesError(InputError):
    """The values seem not to be what their columns say. `reading` takes them as they are."""

    def __init__(self, signs: Sequence[Notice], reading: Reading) -> None:
        *others, last = signs
        super().__init__(*others, replace(last, cures=(*last.cures, _TRUST)))
        self.reading = reading
        self.doubts = [CommandLine().word(sign) for sign in signs]


DoubtError = ImplausibleValuesError


def open_valuations(
    source: Source, instrument: Instrument, name: str | None = None, **options: Any
) -> Table:
    """`read_table`, with the headings that show where a table of valuations starts."""
    own = [*(item.name for item in instrument.items), *instrument.vignettes]
    return read_table(source, name, expect=(*LIKELY_HEADINGS, *own), **options)


def read_valuations(
    table: Table,
    instrument: Instrument,
    *,
    scale: Scale | None = None,
    trust_values: bool = False,
    method: Method | None = None,
    layout: Layout | None = None,
    choice_coding: ChoiceCoding | None = None,
    weights: str | None = None,
    guess: bool = True,
) -> Reading:
    """Read a table from `open_valuations`. What is left as None is worked out, and said.

    Implausible values are refused, unless `trust_values`. `method` is for the rows that name none.
    With `weights="none"`, no column is read as weights. Without `guess`, only the columns that the
    table maps take a role.
    """
    _check_option("scale", scale, SCALES)
    _check_option("usual_method", method, METHODS)
    _check_option("layout", layout, LAYOUTS)
    _check_option("choice_coding", choice_coding, CHOICE_CODINGS)
    for name in COLUMNS if guess else ():
        table.find(name)  # This refuses two columns of the same name.
    found = arrange(table, instrument, layout=layout, method=method, guess=guess)
    check_arrangement(table, instrument, found)
    extras = extra_positions(table, found, keep_namesakes=not guess)
    cells = long_cells(table, instrument, found, extras)
    if weights == "none":
        cells.columns.pop("weight", None)

    # A heading decides only if we chose the column. One that the user named keeps the defaults.
    follow = not guess or found.method == "choice" or "value" not in map(column_key, table.columns)
    usual = method or (found.method if follow else None) or "tto"
    if found.layout in CHOICE_LAYOUTS and "method" not in found.positions:
        usual = "choice"
    used_scale = scale or (found.scale if follow else None) or "utility"
    parser = Parser(cells, instrument, found, usual, used_scale, choice_coding)
    valuations = parser.parse(list(extras))

    notices = (
        *table.notices,
        *describe_arrangement(table, found, extras, guess=guess),
        *_about_method(cells, found, method, usual),
        *(() if method or found.method else _like_choices(cells, valuations)),
        *_about_scale(cells, found, scale, used_scale),
        *cells.notices,
    )
    reading = Reading(
        valuations=valuations,
        skipped=parser.skipped,
        notices=tuple(map(as_warning, notices)),
        arrangement=found,
        scale=used_scale,
        choice_coding=parser.choice_coding,
        weight_column=cells.heading("weight"),
        row_numbers=cells.row_numbers,
    )
    if not trust_values and (signs := [each for each in notices if each.severity == "error"]):
        raise ImplausibleValuesError(signs, reading)
    return reading


def _check_option(option: str, given: str | None, known: Collection[str]) -> None:
    if given is not None and given not in known:
        text = f"{quoted(str(given))} is not known; give one of: {', '.join(known)}"
        raise InputError(error("bad-option", text, place=Place(option=option)))


def _about_method(
    cells: Cells, found: Arrangement, given: Method | None, usual: Method
) -> Iterator[Notice]:
    unnamed = cells.read("method", is_missing, kind=bool)
    place = cells.table.at()
    if given not in (None, "tto") and (given != usual or not unnamed.any()):
        text = f"the file gives every row's method, so none was taken as {given}."
        yield remark("method-not-needed", text, place=place)
    elif given or not unnamed.any() or found.layout in CHOICE_LAYOUTS:
        return
    elif found.method not in (None, usual):
        text = f"the heading suggests {found.method}, but the values were read as {usual}."
        cure = Cure("usual_method", found.method, f"To read them as {found.method}")
        yield remark("method-assumed", text, cure, place=cells.place("value"))
    elif usual != "tto" or not unnamed.all():
        text = f"the method of {counted(int(unnamed.sum()), 'row')} was taken to be {usual}."
        yield remark(
            "method-assumed", text, Cure("usual_method", None, "If it is not"), place=place
        )


def _like_choices(cells: Cells, rows: Valuations) -> Iterator[Notice]:
    """Choices on two rows each would pass for trade-offs, where nothing names the method."""
    values = rows.value
    if "method" in cells.columns or len(values) < _MIN_LIKE_CHOICES or (values % 1).any():
        return
    if set(values.tolist()) == {0, 1} and (rows.method == "tto").all():
        text = "every value is 0 or 1, as those of choices are, yet they were read as trade-offs."
        cures = (
            Cure("usual_method", "choice", "If they are choices, on two rows each"),
            Cure("usual_method", "tto", "If they are trade-offs"),
        )
        notice = error if 2 * values.sum() == len(values) else warning
        yield notice("values-like-choices", text, *cures, place=cells.place("value"))


def _about_scale(
    cells: Cells, found: Arrangement, given: Scale | None, used: Scale
) -> Iterator[Notice]:
    place = cells.place("value")
    if used == "disutility":
        text = "the values were read as disutilities, and turned into utilities (1 − value)."
        cures = [] if given else [Cure("scale", "utility", "If they are utilities")]
        yield remark("read-as-disutilities", text, *cures, place=place)
    elif found.scale and not given:
        text = "the heading speaks of disutilities, but the values were read as utilities."
        cure = Cure("scale", "disutility", "If they are disutilities")
        yield warning("scale-assumed", text, cure, place=place)
