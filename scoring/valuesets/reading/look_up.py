"""A look-up table as a value set: each listed state has its score, and no other state has one."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from elicitation.notices import InputError, Notice, quoted, remark, warning
from elicitation.tables import Table, clean, column_key
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import LATENT_MARK, SIMULATED_MARK
from scoring.valuesets.reading.headings import Positions
from scoring.valuesets.reading.names import Names
from scoring.valuesets.reading.printed import printed_number
from scoring.valuesets.reading.result import SCALES, Contents, RowReading
from scoring.valuesets.valueset import Scale

# Two rows for one state agree if they differ by no more than a spreadsheet's rounding.
_SAME = 1e-9


def read_look_up_table(table: Table, names: Names, layout: str, positions: Positions) -> Contents:
    is_loss = "disutility" in positions
    score_at = positions["disutility" if is_loss else "utility"]
    state_at = [at for role, at in positions.items() if role not in ("utility", "disutility")]
    read_state = (_from_code if layout == "states" else _from_items)(table, names, state_at)
    states: dict[str, RowReading] = {}
    rows, blank, repeated = [], [], []
    first: Sequence[str] = ()
    for row, cells in table.rows():
        first = first or cells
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
    notices = list(_left_out(table, blank, repeated))
    if is_loss:
        text = "each utility was taken as 1 minus the number in this column."
        notices.append(remark("disutilities-read", text, place=table.at(None, score_at)))
    if names.instrument.items and names.instrument.full not in states:
        text = f"the best state, {names.instrument.full}, is not listed, and scores 1."
        notices.append(remark("best-state-assumed", text, place=table.at()))
    scale, simulated, carried = _marks(table, first)
    return Contents(formula, scale, tuple(rows), (*notices, *carried), simulated=simulated)


def _from_code(
    table: Table, names: Names, positions: list[int]
) -> Callable[[int, Sequence[str]], str]:
    def read(row: int, cells: Sequence[str]) -> str:
        try:
            return names.instrument.state(clean(cells[positions[0]]))
        except InputError as fault:
            raise table.error(row, positions[0], fault) from None

    return read


def _from_items(
    table: Table, names: Names, positions: list[int]
) -> Callable[[int, Sequence[str]], str]:
    level_of = cache(lambda item, cell: names.level(item, clean(cell)))

    def read(row: int, cells: Sequence[str]) -> str:
        levels = []
        for i, (item, at) in enumerate(zip(names.instrument.items, positions, strict=True)):
            # A label that is a level wins over a code, which R and Stata may have renumbered.
            level = level_of(i, labels[i].get(cells[at], "")) or level_of(i, cells[at])
            if level is None:
                cause = f"{quoted(cells[at])} is not a level of {item.name}; give 1 to {item.worst}"
                raise table.error(row, at, cause)
            levels.append(level)
        return names.instrument.code(levels)

    labels = [table.value_labels(at) for at in positions]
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


def _marks(table: Table, cells: Sequence[str]) -> tuple[Scale, bool, list[Notice]]:
    """The scale, the mark of simulated data and the warnings that our own download carries."""
    row = {column_key(name): clean(cell) for name, cell in zip(table.header, cells, strict=True)}
    found = re.search(r"\(([^()]*)\)$", row.get("value_set", ""))
    marks = found[1].split("; ") if found else []
    scale: Scale = "latent" if LATENT_MARK in marks else "life-death"
    scale = next((known for known in SCALES if known == row.get("scale")), scale)
    warnings = [warning("stored", row["warnings"])] if row.get("warnings") else []
    return scale, SIMULATED_MARK in marks, warnings
