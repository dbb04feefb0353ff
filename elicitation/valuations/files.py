"""Valuations from a user's table, and back."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import count
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError, Notice, load_notices
from elicitation.tables import Column, Table, clean, column_key, is_missing, quoted, read_yes
from elicitation.valuations.doubts import doubts
from elicitation.valuations.table import COLUMNS, METHODS, Method, Texts, Valuations

Scale = Literal["utility", "disutility"]
SCALES: tuple[Scale, ...] = get_args(Scale)
VALUATION_COLUMNS = COLUMNS

FIXED_COLUMNS = (
    Column("respondent", "text", "Respondent"),
    Column("method", "text", "How the state was valued"),
    Column("state", "text", "State valued"),
    Column("value", "number", "Position between the anchors: upper 1, lower 0"),
    Column("upper", "text", "Upper anchor"),
    Column("lower", "text", "Lower anchor"),
    Column("other", "text", "Second state of a choice"),
    Column("raw", "number", "Value before any worse-than-dead bound"),
    Column("weight", "number", "Sampling weight"),
    Column("repeat", "integer", "Retest, never fitted", {0: "no", 1: "yes"}),
    Column("excluded", "integer", "Left out of fits", {0: "no", 1: "yes"}),
)
KNOWN_EXTRAS = {
    column.name: column
    for column in (
        Column("floor", "number", "Lowest raw value that the task could reach"),
        Column("bracket_low", "number", "Raw value at the low end of the final bracket"),
        Column("bracket_high", "number", "Raw value at the high end of the final bracket"),
        Column("censored", "integer", "Value lay beyond the end of the scale"),
        Column("practice", "integer", "Practice task"),
        Column("worse_than_dead", "integer", "Task showed its worse-than-dead form"),
        Column("section", "text", "Part of the protocol"),
        Column("task", "integer", "Number of the task in the interview"),
        Column("seconds", "number", "Seconds on screen"),
        Column("moves", "integer", "Answers given in the task"),
        Column("side", "text", "Side on which the chosen state stood"),
        Column("interviewer", "text", "Interviewer"),
        Column("block", "text", "Block of states"),
        Column("group", "text", "Group"),
        Column("language", "text", "Language"),
        Column("simulated", "text", "Simulated data"),
    )
}
_YES_OR_NO = ("censored", "practice", "worse_than_dead")
_METHOD_NAMES = {method: method for method in METHODS} | {
    "ctto": "tto",
    "time_trade_off": "tto",
    "standard_gamble": "sg",
    "vas": "rating",
    "dce": "choice",
}
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d\d", re.IGNORECASE)
# Small enough to stay in the processor's cache, and not to wake the garbage collector.
_ROWS_A_CHUNK = 128

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Reading:
    """`skipped` counts the rows with a blank value; `warnings` mention them too."""

    valuations: Valuations
    skipped: int
    warnings: tuple[str, ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        return load_notices(None, self.warnings)


class DoubtError(InputError):
    """The values seem to be on another scale. `doubts` has each sign of that, with its place."""

    def __init__(self, doubts: Sequence[str]) -> None:
        super().__init__(f"{doubts[0]} If the values are right as they are, add --trust-values.")
        self.doubts = doubts


def read_valuations(
    table: Table,
    instrument: Instrument,
    *,
    scale: Scale = "utility",
    trust_values: bool = False,
    method: Method = "tto",
) -> Reading:
    """Open the table with `expect=VALUATION_COLUMNS`, and with `columns` to map its headings.

    Values that seem to be on another scale are refused, unless `trust_values`. `method` is for
    the rows that name none.
    """
    for name in ("respondent", "state", "value"):
        table.require(name)
    extras = _extra_positions(table)
    cells = _Cells(table, {name: table.find(name) for name in COLUMNS} | extras)
    warnings = [*table.warnings, *_near_misses(table, extras)]

    blank = np.isnan(cells.numbers("value"))
    if blank.all():
        raise InputError(f"{table.name}: no row has a value; give one row a valuation")
    if skipped := int(blank.sum()):
        rows = "1 row was" if skipped == 1 else f"{skipped:,} rows were"
        warnings.append(
            f"{table.name}: {rows} skipped for a blank value "
            f"(first: row {cells.row_numbers[blank.argmax()]})."
        )
        cells.keep(~blank)

    valuations = _valuations(cells, instrument, list(extras), scale, method)
    _check_rows(cells, valuations)
    grave: list[str] = []
    for doubt in doubts(instrument, valuations, flipped=scale == "disutility"):
        row = None if doubt.row is None else int(cells.row_numbers[doubt.row])
        message = f"{table.place(row, table.find(doubt.column))}: {doubt.text}"
        (grave if doubt.grave and not trust_values else warnings).append(message)
    if grave:
        raise DoubtError(grave)
    return Reading(valuations, skipped, tuple(warnings))


class _Cells:
    """The wanted columns, each as its distinct texts and every row's place among them."""

    def __init__(self, table: Table, positions: dict[str, int | None]) -> None:
        self.table = table
        self.positions = {name: at for name, at in positions.items() if at is not None}
        places = {name: defaultdict[str, int](count().__next__) for name in self.positions}
        codes = {name: array("i") for name in self.positions}
        row_numbers = array("i")
        for numbers, columns in table.blocks():
            row_numbers.extend(numbers)
            for name, at in self.positions.items():
                codes[name].extend(map(places[name].__getitem__, columns[at]))
        self.row_numbers = np.array(row_numbers, np.int32)
        self.texts = {name: list(seen) for name, seen in places.items()}
        self.codes = {name: np.array(found, np.int32) for name, found in codes.items()}
        self._numbers: dict[str, NDArray[np.float64]] = {}

    def keep(self, which: Mask) -> None:
        self.row_numbers = self.row_numbers[which]
        self.codes = {name: codes[which] for name, codes in self.codes.items()}
        self._numbers = {name: numbers[which] for name, numbers in self._numbers.items()}

    def read(
        self,
        name: str,
        meaning: Callable[[str], object],
        only: Mask | None = None,
        kind: type = object,
    ) -> NDArray[Any]:
        """What each cell means, worked out once a text. An absent column is all blanks."""
        codes = self.codes.get(name, np.zeros(len(self.row_numbers), np.int32))
        texts = self.texts.get(name, [""])
        meanings = np.empty(len(texts), dtype=object)
        wanted = codes if only is None else codes[only]
        for code in np.flatnonzero(np.bincount(wanted)).tolist():
            try:
                meanings[code] = meaning(texts[code])
            except InputError as error:
                self.refuse((codes == code) & (True if only is None else only), name, str(error))
        return meanings.astype(kind)[wanted]

    def words(self, name: str, meaning: Callable[[str], str], only: Mask | None = None) -> Texts:
        """The same, where a Stata or SPSS code stands for its label."""
        labels = self.table.value_labels(self.positions[name]) if name in self.positions else {}

        def of_label_or_code(text: str) -> str:
            if text in labels:
                try:
                    return meaning(clean(labels[text]))
                except InputError:
                    pass  # the label only describes a code that means something itself
            return meaning(clean(text))

        return self.read(name, of_label_or_code, only)

    def numbers(self, name: str) -> NDArray[np.float64]:
        if name not in self._numbers:
            self._numbers[name] = self.read(name, self.table.number, kind=float)
        return self._numbers[name].copy()

    def refuse(self, wrong: Mask, name: str, cause: str) -> None:
        if many := int(wrong.sum()):
            cause += f" ({many:,} rows are like this)" if many > 1 else ""
            row = int(self.row_numbers[wrong.argmax()])
            raise self.table.error(row, self.positions.get(name), cause)


def _extra_positions(table: Table) -> dict[str, int]:
    """Every other column that has a heading, by the name that it will keep."""
    extras = {}
    for name in table.columns:
        key = column_key(name)
        if key not in COLUMNS:
            if key not in KNOWN_EXTRAS and (near := get_close_matches(key, COLUMNS, 1, 0.8)):
                raise InputError(f"--columns: {quoted(name)} is not known; write '{near[0]}'")
            extras[key if key in KNOWN_EXTRAS else name] = table.require(name)
    used = {*COLUMNS, *map(column_key, (*table.columns, *table.columns.values()))}
    for position, heading in enumerate(table.header):
        key = column_key(heading)
        if key in KNOWN_EXTRAS and key not in used:
            extras[key] = table.require(key)
        elif heading and key not in used and not re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", heading):
            extras[f"{heading} ({position + 1})" if heading in extras else heading] = position
    return extras


def _near_misses(table: Table, extras: dict[str, int]) -> Iterator[str]:
    absent = [name for name in COLUMNS if table.find(name) is None]
    for heading in extras:
        if near := get_close_matches(column_key(heading), absent, 1, 0.85):
            yield (
                f"{table.name}: the column {quoted(heading)} was not read as '{near[0]}'. "
                f"If it is that, add --columns {near[0]}={heading}"
            )


def _valuations(
    cells: _Cells, instrument: Instrument, extras: Sequence[str], scale: Scale, usual: Method
) -> Valuations:
    method = cells.words("method", lambda text: usual if is_missing(text) else _method(text))
    practice = cells.read("practice", read_yes, kind=bool)
    importance, choice = method == "importance", method == "choice"

    def states(name: str, default: str | None, rows: Mask) -> Texts:
        def state(text: str) -> str:
            if is_missing(text) and text not in instrument.vignettes:
                return instrument.state("") if default is None else default
            return instrument.state(text)

        def any_state(text: str) -> str:
            try:
                return state(text)
            except InputError:
                return text

        found = np.full(len(method), "", dtype=object)
        found[rows & ~practice] = cells.words(name, state, rows & ~practice)
        found[rows & practice] = cells.words(name, any_state, rows & practice)
        return found

    state = states("state", None, ~importance)
    state[importance] = cells.words("state", lambda text: _dimension(instrument, text), importance)
    value, raw, weight = (cells.numbers(name) for name in ("value", "raw", "weight"))
    raw = np.where(np.isnan(raw), value, raw)
    if scale == "disutility":
        value, raw = (np.where(importance | choice, v, 1 - v) for v in (value, raw))
    every = np.ones(len(method), dtype=bool)
    return Valuations(
        respondent=cells.read("respondent", _respondent),
        method=method,
        state=state,
        value=value,
        upper=states("upper", instrument.full, every),
        lower=states("lower", DEAD, every),
        other=states("other", "", choice),
        raw=raw,
        weight=np.where(np.isnan(weight), 1.0, weight),
        repeat=cells.read("repeat", read_yes, kind=bool),
        excluded=cells.read("excluded", read_yes, kind=bool),
        extras={name: _extra(cells, name) for name in extras},
    )


def _check_rows(cells: _Cells, rows: Valuations) -> None:
    choice = rows.method == "choice"
    cells.refuse(rows.weight < 0, "weight", "a weight cannot be negative; give 0 or more")
    cells.refuse(
        choice & (rows.other == ""), "other", "a choice needs its second state; give it as 'other'"
    )
    cells.refuse(
        choice & (rows.value != 0) & (rows.value != 1),
        "value",
        "a choice has no such value; give 1 if 'state' was chosen, and 0 if 'other' was",
    )
    cells.refuse(
        (rows.upper == rows.lower) & ~choice & (rows.method != "importance") & ~rows.excluded,
        "lower",
        "the upper and lower anchors are the same state; correct one",
    )
    if "method" not in cells.positions:
        cells.refuse(
            cells.read("other", lambda text: not is_missing(text), kind=bool),
            "other",
            "a second state belongs to a choice; add a column 'method' that says 'choice' here, "
            "or rename this column",
        )


def _respondent(text: str) -> str:
    text = clean(text)
    if not text:
        raise InputError("the respondent is blank; give an identifier on every row")
    if _ROUNDED.fullmatch(text):
        raise InputError(
            f"a spreadsheet has rounded the identifier to {quoted(text)}, which may join "
            "different people; format the column as text and enter the identifiers again"
        )
    return text


def _method(text: str) -> str:
    if (key := column_key(text)) not in _METHOD_NAMES:
        raise InputError(f"{quoted(text)} is not a method; give one of: {', '.join(METHODS)}")
    return _METHOD_NAMES[key]


def _dimension(instrument: Instrument, text: str) -> str:
    if text in instrument.dimensions:
        return text
    for name in instrument.dimensions:
        if column_key(name) == column_key(text):
            return name
    raise InputError(
        f"{quoted(text)} is not a dimension, which an importance needs; "
        f"give one of: {', '.join(instrument.dimensions)}"
    )


def _extra(cells: _Cells, name: str) -> Texts:
    """Extras stay text, but their numbers are spelled as `Valuations.numbers` reads them."""

    def yes_or_no(text: str) -> str:
        return "" if is_missing(text) else str(int(read_yes(text)))

    def plain(text: str) -> str:
        if is_missing(text):
            return ""
        try:
            number = cells.table.number(text)
        except InputError:
            return text
        respelled = re.fullmatch(r"[-−–]?\d*,\d+|[−–][\d.]+|\d+\.0", text)
        return repr(number).removesuffix(".0") if respelled and numeric else text

    # "1,2" in a user's own column may be a list of answers, unless the file has decimal commas.
    numeric = (
        KNOWN_EXTRAS[name].kind != "text" if name in KNOWN_EXTRAS else cells.table.decimal_comma
    )
    return cells.read(name, yes_or_no) if name in _YES_OR_NO else cells.words(name, plain)


def valuation_rows(valuations: Valuations) -> tuple[list[Column], Iterator[Sequence[object]]]:
    """The table that `read_valuations` reads back as these valuations, to the last digit."""
    columns = list(FIXED_COLUMNS)
    for name, texts in valuations.extras.items():
        known = KNOWN_EXTRAS.get(name, Column(name))
        typed = known.kind == "text" or all(map(is_number, set(texts.tolist()) - {""}))
        columns.append(known if typed else Column(name, "text", known.label))
    data = [*(getattr(valuations, name) for name in COLUMNS), *valuations.extras.values()]

    def rows() -> Iterator[Sequence[object]]:
        for start in range(0, len(valuations), _ROWS_A_CHUNK):
            yield from zip(*(c[start : start + _ROWS_A_CHUNK].tolist() for c in data), strict=True)

    return columns, rows()


def is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
