"""From a file in any layout to cells in the long one: one row a valuation, one column a state."""

import re
from difflib import get_close_matches
from itertools import accumulate, chain

import numpy as np

from elicitation.instruments import Instrument, Item
from elicitation.notices import Cure, InputError, Place, error, quoted, remark
from elicitation.tables import Table, column_key, read_yes
from elicitation.valuations.cells import Cells, Coded, Integers, Mask, read_coded
from elicitation.valuations.columns import KNOWN_EXTRAS
from elicitation.valuations.durations import DURATIONS
from elicitation.valuations.layouts import Arrangement, dummy_roles, item_roles
from elicitation.valuations.levels import level_coding
from elicitation.valuations.table import COLUMNS, groups

_NO_HEADING = re.compile(r"Unnamed: \d+|\.\.\.\d+")


def role_key(name: str) -> str:
    """The name of a role's column among the cells, which no heading of an extra column has."""
    return name if name in (*COLUMNS, *DURATIONS) else f"\0{name}"


def extra_positions(table: Table, found: Arrangement, *, keep_namesakes: bool) -> dict[str, int]:
    """Every other column that has a heading, by the name that it will keep.

    A column that has one of our names but not its role is kept as `source_NAME`, unless another
    column was given that role and `keep_namesakes` is off.
    """
    roles = {column_key(role.name) for role in found.roles}
    # These two describe the task as well, so they can still be used for subgroups.
    shared = {"pair", *({"method"} & found.guessed)}
    taken = {at for name, at in found.positions.items() if name not in shared}
    extras = {}
    for name in table.columns:
        key, at = column_key(name), table.require(name)
        if key in roles or (found.layout == "wide" and at in taken):
            continue
        if key in COLUMNS:
            text = f"a file in this layout has no column for {quoted(key)}."
            cure = Cure("layout", None, "To read it in another layout")
            raise InputError(error("role-not-in-layout", text, cure, place=Place(option="columns")))
        if key not in KNOWN_EXTRAS and (near := get_close_matches(key, COLUMNS, 1, 0.8)):
            text = f"{quoted(name)} is not known; write '{near[0]}'"
            raise InputError(error("unknown-role", text, place=Place(option="columns")))
        extras[key if key in KNOWN_EXTRAS else name] = at
    taken |= {*extras.values(), *table.ignored}
    renamed = set(map(column_key, extras))
    for at, heading in enumerate(table.header):
        key = column_key(heading)
        if at in taken or not heading or key in renamed or _NO_HEADING.fullmatch(heading):
            continue
        if key in KNOWN_EXTRAS:
            own = table.find(key)  # This refuses two columns of the same name.
            if key not in DURATIONS or key not in found.positions:
                extras[key] = at if own is None else own
        elif key not in COLUMNS:
            extras[f"{heading} ({at + 1})" if heading in extras else heading] = at
        elif keep_namesakes or key not in found.positions:
            extras.setdefault(f"source_{key}", at)
    return extras


def long_cells(
    table: Table, instrument: Instrument, found: Arrangement, extras: dict[str, int]
) -> Cells:
    """The columns of items stay apart until `join_items`, since rows with no value need none."""
    positions = {role_key(name): at for name, at in found.positions.items()} | extras
    row_numbers, columns = read_coded(table, positions.values())
    cells = Cells(table, row_numbers, {name: columns[at] for name, at in positions.items()})
    if "respondent" not in cells.columns:
        names = [f"row {number}" for number in row_numbers.tolist()]
        cells.columns["respondent"] = Coded(names, np.arange(len(cells)))
        text = "no column names the respondents, so each row was taken for one person."
        cure = Cure("columns", {"respondent": "HEADING"}, "If one does")
        cells.notices.append(remark("rows-are-respondents", text, cure, place=table.at()))
    if found.layout == "wide":
        _stack_states(cells, found)
    elif found.layout == "numbered":
        _stack_numbered(cells, instrument, found)
    return cells


def _stack_states(cells: Cells, found: Arrangement) -> None:
    roles = [role for role in found.roles if role.state and role.name in found.positions]
    values = [_pop_values(cells, role.name) for role in roles]
    same = np.zeros(len(cells), np.int32)
    parts = {
        "value": values,
        "state": [Coded([role.state], same, found.positions[role.name]) for role in roles],
    }
    if any(role.method for role in roles):
        parts["method"] = [Coded([r.method], same) if r.method else cells["method"] for r in roles]
    _stack(cells, parts)


def _stack_numbered(cells: Cells, instrument: Instrument, found: Arrangement) -> None:
    parts: dict[str, list[Coded]] = {"state": [], "value": []}
    numbers = [name.partition("_")[2] for name in found.positions if name not in COLUMNS]
    for number in dict.fromkeys(numbers):
        state, value = f"state_{number}", f"value_{number}"
        for name, partner in ((state, value), (value, state)):
            if name not in found.positions:
                text = f"this column has no partner, {quoted(name)}."
                cure = Cure("columns", {name: "HEADING"}, "To say which that is")
                place = cells.place(role_key(partner))
                raise InputError(error("missing-column", text, cure, place=place))
        cells.apply_labels(role_key(state), instrument.state)
        parts["state"].append(cells.columns.pop(role_key(state)))
        parts["value"].append(_pop_values(cells, value))
    _stack(cells, parts)


def _pop_values(cells: Cells, role: str) -> Coded:
    cells.apply_labels(role_key(role), lambda text: cells.table.number(text) is not None)
    return cells.columns.pop(role_key(role))


def _stack(cells: Cells, parts: dict[str, list[Coded]]) -> None:
    """Give each row as many rows as there are parts. The other columns are repeated."""
    count, width = len(cells), len(parts["value"])
    cells.take(np.repeat(np.arange(count), width))
    for name, columns in parts.items():
        starts = accumulate((len(column.texts) for column in columns), initial=0)
        codes = np.column_stack(
            [c.codes + start for c, start in zip(columns, starts, strict=False)]
        )
        positions = [column.position for column in columns]
        cells.columns[name] = Coded(
            list(chain.from_iterable(column.texts for column in columns)),
            codes.ravel(),
            None if None in positions else np.tile(np.array(positions), count),
            {code: label for column in columns for code, label in column.labels.items()},
        )


def join_items(cells: Cells, instrument: Instrument, found: Arrangement, choice: Mask) -> None:
    """Make the states' codes from the columns of items. A practice task needs no levels."""
    every = np.ones(len(cells), dtype=bool)
    if found.layout == "items":
        cells.columns["state"] = _state_codes(cells, instrument, "", every)
    elif found.layout == "dummies":
        levels = [_dummy_levels(cells, item) for item in instrument.items]
        cells.columns["state"] = _coded_states(instrument, np.array(levels), None)
    elif found.layout == "pair-items":
        cells.columns["state"] = _state_codes(cells, instrument, "a", every)
        cells.columns["other"] = _state_codes(cells, instrument, "b", choice)


def _state_codes(cells: Cells, instrument: Instrument, side: str, rows: Mask) -> Coded:
    required = rows & ~cells.read("practice", read_yes, kind=bool)
    names = [role_key(role.name) for role in item_roles(instrument, side)]
    levels = np.array([_levels(cells, instrument, *each, required) for each in enumerate(names)])
    return _coded_states(instrument, levels, cells[names[0]].position)


def _coded_states(instrument: Instrument, levels: Integers, at: int | Integers | None) -> Coded:
    """`levels` has one row an item. A state that lacks a level gets no code."""
    codes = groups(*levels)
    distinct = levels.T[np.unique(codes, return_index=True)[1]].tolist()
    texts = [instrument.code(each) if all(each) else "" for each in distinct]
    return Coded(texts, codes, at)


def _dummy_levels(cells: Cells, item: Item) -> Integers:
    """Each row's level, from a 1 at that level, or in incremental coding at each one up to it."""
    names = [role_key(role.name) for role in dummy_roles(item)]
    for name in names:
        blank = cells.read(name, cells.table.is_missing, kind=bool)
        cells.refuse(blank, name, "bad-level", "this is blank; give 1 or 0")
    marks = np.array([cells.read(name, read_yes, kind=bool) for name in names])
    count = marks.sum(axis=0)
    levels: Integers = 1 + (marks * np.arange(1, item.worst)[:, None]).max(axis=0)
    if (levels != count + 1).any():
        cause = f"{item.name} has a 1 at more than one level; keep only that of its own level"
        cells.refuse(count > 1, names[0], "bad-level", cause)
    return levels


def _levels(cells: Cells, instrument: Instrument, item: int, name: str, required: Mask) -> Integers:
    """Each row's level of one item, or 0 where none is required and the cell has none."""
    column, table, about = cells[name], cells.table, instrument.items[item]
    coding = level_coding(instrument, item, column.labels, cells.place(name), table.labels)
    cells.notices += coding.notices

    def level(text: str) -> int:
        return 0 if table.is_missing(text) else coding.level(text) or 0

    levels: Integers = cells.read(name, level, kind=float).astype(int)
    if (wrong := required & (levels == 0)).any():
        text = column.texts[column.codes[wrong.argmax()]]
        shown = "a blank" if table.is_missing(text) else quoted(column.labels.get(text, text))
        cause = (
            f"{shown} is not a level of {about.name}; give a number from 1 (the best) to "
            f"{about.worst}, or the level's text"
        )
        cells.refuse(wrong, name, "bad-level", cause)
    return levels
