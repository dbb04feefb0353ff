"""A design as a table: the one that we write, and those that other programs do."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError, Notice, quoted, remark, warning, without_cures
from elicitation.protocols.sections import StateSection
from elicitation.protocols.tasklists import block_name
from elicitation.tables import Column, Table, clean, read_side_table
from elicitation.tables.frames import is_frame
from elicitation.valuations.headings import item_columns, opposite_sides, squeezed
from scoring.designs.space import Design

DESIGN_COLUMNS = ("block", "state", "other", "years", "other_years")
_STATE_WORDS = ("state", "profile", "option", "alt", "left")
_YEAR_WORDS = ("year", "duration")


def design_rows(instrument: Instrument, design: Design) -> tuple[list[Column], list[list[Any]]]:
    columns = [Column("block", "integer"), Column("state"), *[Column("other")] * design.has_pairs]
    rows: list[list[Any]] = [
        [block + 1, *map(instrument.code, sides)]
        for block, sides in zip(design.blocks.tolist(), design.levels.tolist(), strict=True)
    ]
    if design.years is not None:
        whole = not (design.years % 1).any()
        columns += [Column(name, "integer" if whole else "number") for name in DESIGN_COLUMNS[3:]]
        years = design.years.astype(int) if whole else design.years
        rows = [[*row, *own] for row, own in zip(rows, years.tolist(), strict=True)]
    return columns, rows


def pair_rows(section: StateSection) -> tuple[list[Column], list[list[Any]]]:
    """A section's pairs in the same columns. Those that everyone gets have no block."""
    columns = [*map(Column, DESIGN_COLUMNS[:3])]
    columns += [Column(name, "number") for name in DESIGN_COLUMNS[3:] if section.has_years]
    hands = {"": section.tasks, **section.by_block}
    return columns, [[block, *e.states, *e.years] for block, hand in hands.items() for e in hand]


def read_design(source: Any, instrument: Instrument) -> tuple[Design, list[Notice]]:
    """One row a task. A state is a code, or has one column an item."""
    expect = (*DESIGN_COLUMNS, "state_a", "state_b", *(item.name for item in instrument.items))
    table = read_side_table(source, "the design" if is_frame(source) else None, expect=expect)
    return design_in(table, instrument)


def design_in(table: Table, instrument: Instrument) -> tuple[Design, list[Notice]]:
    """A task whose block is blank, among others that have one, is in every block."""
    with without_cures():
        sides = _state_columns(table, instrument)
        durations = _two(table, "years", _YEAR_WORDS) if len(sides) == 2 else []
    block_at, names = table.find("block"), dict[str, int]()
    levels, blocks, years = [], [], []
    for number, cells in table.rows():
        states = [_state(table, instrument, number, cells, side) for side in sides]
        if DEAD in states and not durations:
            text = "dead can only be rated as one of two lives that have lengths; remove this row"
            raise table.error(number, sides[states.index(DEAD)][0], text)
        levels.append(
            [instrument.levels(state) or (1,) * len(instrument.items) for state in states]
        )
        blocks.append(
            names.setdefault("" if block_at is None else block_name(cells[block_at]), len(names))
        )
        lives = zip(states, durations, strict=False)
        years.append(
            [0 if state == DEAD else _years(table, number, cells, at) for state, at in lives]
        )
    if not levels:
        raise table.error(None, None, "there are no rows; give one row a task", code="no-rows")
    blank = names.pop("") if "" in names and len(names) > 1 else None
    number_of = {block: place for place, block in enumerate(names.values())}
    rows, dealt = np.array(
        [
            (row, place)
            for row, block in enumerate(blocks)
            for place in (number_of.values() if block == blank else [number_of[block]])
        ]
    ).T
    design = Design(
        np.array(levels)[rows], dealt, np.array(years, float)[rows] if durations else None
    )
    read = {block_at, *durations, *(at for side in sides for at in side), *_idle_columns(table)}
    notices = list(table.notices)
    if unread := [quoted(name) for at, name in enumerate(table.header) if name and at not in read]:
        text = f"{', '.join(unread)} went unread. A design can have: {', '.join(DESIGN_COLUMNS)}."
        notices.append(warning("column-not-read", text, place=table.at()))
    if block_at is None:
        text = "there is no column 'block', so every respondent was taken to get every task."
        notices.append(remark("one-block", text, place=table.at()))
    return design, notices


def _idle_columns(table: Table) -> Iterator[int]:
    """Those of the builder's downloads that say nothing: blank anchors, and rows' numbers."""
    for name in ("task", "upper", "lower"):
        if (at := table.find(name)) is not None:
            cells = [clean(row[at]) for _, row in table.rows()]
            if len(set(cells)) == len(cells) if name == "task" else not any(cells):
                yield at


def paired_columns(table: Table) -> dict[str, str]:
    """Our names for a table's two columns of states, and of years, with their headings."""
    found: dict[str, str] = {}
    for ours, twin, words in (
        ("state", "other", _STATE_WORDS),
        ("years", "other_years", _YEAR_WORDS),
    ):
        if table.find(twin) is None:
            places = _two(table, ours, words)
            found |= {
                name: table.header[at] for name, at in zip((ours, twin), places, strict=False)
            }
    return found


def has_items_for_each_side(table: Table, instrument: Instrument) -> bool:
    """As in `alt1.pain` and `alt2.pain`."""
    return table.find("state") is None and bool(opposite_sides(_item_groups(table, instrument)))


def _item_groups(table: Table, instrument: Instrument) -> dict[str, list[int]]:
    groups = item_columns(instrument, dict(enumerate(table.header)))
    return {
        key: [found[item] for item in sorted(found)]
        for key, found in groups.items()
        if len(found) == len(instrument.items)
    }


def _two(table: Table, ours: str, words: tuple[str, ...]) -> list[int]:
    """Our own two columns, or two such as `state_A` and `state_B`, or none."""
    twin = "other" if ours == "state" else f"other_{ours}"
    if table.find(twin) is not None:
        return [table.require(ours), table.require(twin)]
    keys = {squeezed(heading): at for at, heading in enumerate(table.header)}
    for first, second in opposite_sides(keys):
        if any(word in first for word in words):
            return [keys[first], keys[second]]
    return []


def _state_columns(table: Table, instrument: Instrument) -> list[list[int]]:
    """For each side, the column of its code or those of its items."""
    whole = _item_groups(table, instrument)
    if table.find("state") is None and (pairs := opposite_sides(whole)):
        return [whole[side] for side in pairs[0]]
    if codes := _two(table, "state", _STATE_WORDS):
        return [[at] for at in codes]
    return (
        [whole[""]] if "" in whole and table.find("state") is None else [[table.require("state")]]
    )


def _state(
    table: Table, instrument: Instrument, number: int, cells: list[str], side: list[int]
) -> str:
    try:
        state = instrument.state("".join(clean(cells[at]).removesuffix(".0") for at in side))
    except InputError as fault:
        raise table.error(number, side[0], fault) from None
    if state != DEAD and instrument.levels(state) is None:
        raise table.error(number, side[0], f"{quoted(state)} has no levels; remove this row")
    return state


def _years(table: Table, number: int, cells: list[str], at: int) -> float:
    try:
        years = table.number(cells[at])
    except InputError as fault:
        raise table.error(number, at, fault.notices[0].text) from None
    if years is None or not 0 <= years <= 150:
        raise table.error(number, at, "give the length of this life in years, up to 150")
    return years
