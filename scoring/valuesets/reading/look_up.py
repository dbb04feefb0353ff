"""A look-up table as a value set: each listed state has its score, and no other state has one."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice, quoted, remark, warning
from elicitation.tables import Table, clean, column_key
from elicitation.valuations.levels import level_coding
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import LATENT_MARK, SIMULATED_MARK
from scoring.valuesets.reading.headings import Positions
from scoring.valuesets.reading.printed import printed_number
from scoring.valuesets.reading.result import SCALES, Contents, RowReading
from scoring.valuesets.valueset import Scale

# Two rows for one state agree if they differ by no more than a spreadsheet's rounding.
_SAME = 1e-9
_MAX_WARNINGS = 10
# From a row's number and its cells to its canonical state.
_StateReader = Callable[[int, Sequence[str]], str]


def read_look_up_table(
    table: Table, instrument: Instrument, layout: str, positions: Positions
) -> Contents:
    is_loss = "disutility" in positions
    score_at = positions["disutility" if is_loss else "utility"]
    state_at = [at for role, at in positions.items() if role not in ("utility", "disutility")]
    notices: list[Notice] = []
    if layout == "states":
        read_state = _from_code(table, instrument, state_at[0])
    else:
        read_state = _from_items(table, instrument, state_at, notices)
    states: dict[str, RowReading] = {}
    rows, blank, repeated = [], [], []
    first: Sequence[str] = ()
    warnings_at, carried = table.find("warnings"), dict[str, None]()
    for row, cells in table.rows():
        first = first or cells
        if warnings_at is not None and cells[warnings_at].strip():
            carried[clean(cells[warnings_at])] = None
        typed = " ".join(clean(cells[at]) for at in state_at).strip()
        try:
            score = printed_number(table, cells[score_at])
        except InputError as fault:
            raise table.error(row, score_at, fault) from None
        if score is None:
            blank.append(row)
            rows.append(RowReading(row, typed, "", None, "has no score"))
            continue
        state, score = read_state(row, cells), 1 - score if is_loss else score
        rows.append(RowReading(row, typed, f"state:{state}", score, f"the state {state}"))
        if (earlier := states.setdefault(state, rows[-1])) is not rows[-1]:
            _check_agreement(table, earlier, rows[-1], score_at)
            repeated.append(row)
    if not states:
        cause = "no row has a score; give each state its utility"
        raise table.error(None, score_at, cause, code="no-states")
    formula = StateMeans(states={state: each.number or 0.0 for state, each in states.items()})
    notices += _left_out(table, blank, repeated)
    if is_loss:
        text = "each utility was taken as 1 minus the number in this column."
        notices.append(remark("disutilities-read", text, place=table.at(None, score_at)))
    if instrument.items and instrument.full not in states:
        text = f"the best state, {instrument.full}, is not listed, and scores 1."
        notices.append(remark("best-state-assumed", text, place=table.at()))
    notices += [warning("stored", text) for text in islice(carried, _MAX_WARNINGS)]
    scale, simulated = _marks(table, first)
    return Contents(formula, scale, tuple(rows), tuple(notices), simulated=simulated)


def _from_code(table: Table, instrument: Instrument, position: int) -> _StateReader:
    labels = table.value_labels(position)

    def read(row: int, cells: Sequence[str]) -> str:
        try:
            # R and Stata save a column of states as numbered labels.
            return instrument.state(clean(labels.get(cells[position], cells[position])))
        except InputError as fault:
            raise table.error(row, position, fault) from None

    return read


def _from_items(
    table: Table, instrument: Instrument, positions: list[int], notices: list[Notice]
) -> _StateReader:
    codings = [
        level_coding(instrument, i, table.value_labels(at), table.at(None, at))
        for i, at in enumerate(positions)
    ]
    notices += [notice for coding in codings for notice in coding.notices]
    readers = [cache(coding.level) for coding in codings]

    def read(row: int, cells: Sequence[str]) -> str:
        levels = []
        for item, at, level_of in zip(instrument.items, positions, readers, strict=True):
            if (level := level_of(cells[at])) is None:
                cause = f"{quoted(cells[at])} is not a level of {item.name}; give 1 to {item.worst}"
                raise table.error(row, at, cause)
            levels.append(level)
        return instrument.code(levels)

    return read


def _check_agreement(table: Table, earlier: RowReading, later: RowReading, score_at: int) -> None:
    if abs((earlier.number or 0) - (later.number or 0)) > _SAME:
        raise table.error(
            later.row,
            score_at,
            f"{later.meaning} scores {later.number:g} here, but {earlier.number:g} in row "
            f"{earlier.row}; a look-up table gives each state one score. If the file holds "
            "several value sets, keep the rows of one. If it holds people's valuations, fit them",
            code="state-repeated",
        )


def _left_out(table: Table, blank: list[int], repeated: list[int]) -> Iterator[Notice]:
    for code, rows, cause in (
        ("rows-unused", blank, "Rows with no score"),
        ("state-repeated", repeated, "Rows that repeat a state with the same score"),
    ):
        if rows:
            text = f"{cause} were passed over: {len(rows):,}, of which this is the first."
            yield remark(code, text, place=table.at(rows[0]))


def _marks(table: Table, cells: Sequence[str]) -> tuple[Scale, bool]:
    """The scale and the mark of simulated data that our own download carries."""
    row = {column_key(name): clean(cell) for name, cell in zip(table.header, cells, strict=True)}
    found = re.search(r"\(([^()]*)\)$", row.get("value_set", ""))
    marks = found[1].split("; ") if found else []
    scale: Scale = "latent" if LATENT_MARK in marks else "life-death"
    scale = next((known for known in SCALES if known == row.get("scale")), scale)
    return scale, SIMULATED_MARK in marks
