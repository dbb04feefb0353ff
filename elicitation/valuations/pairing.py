"""Choices that take two rows, one for each state, as EQ-VT and conditional logit programs have."""

from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, InputError, quoted, remark, warning
from elicitation.tables import read_yes
from elicitation.valuations.cells import Cells, Coded, Floats, Integers, Mask, counted
from elicitation.valuations.durations import read_from_two_rows
from elicitation.valuations.headings import squeezed
from elicitation.valuations.reshape import role_key
from elicitation.valuations.table import groups

_PAIR = role_key("pair")
_SIDES = {"dcea": 1, "choicea": 1, "dceb": 2, "choiceb": 2}
_NAME_THE_COLUMN = Cure("columns", {"pair": "HEADING"}, "If a column numbers the choices")


def takes_two_rows(cells: Cells, choice: Mask) -> bool:
    """Whether there are choices, and none of them has a second state on its own row."""
    if not choice.any():
        return False
    if "other" not in cells.columns:
        return True
    alone = cells.read("other", cells.table.is_missing, choice, bool)
    return bool(alone.all() and _sides(cells, choice).all())


def _sides(cells: Cells, choice: Mask) -> Floats:
    """1 and 2 for the rows whose method says A or B, and 0 for the rest."""
    labels = cells["method"].labels
    return cells.read("method", lambda t: _SIDES.get(squeezed(labels.get(t, t)), 0), choice, float)


def pair_rows(cells: Cells, choice: Mask, *, guessed: bool) -> tuple[Mask, bool]:
    """Give the first row of each choice the second row's state, as `other`.

    The result is the rows to keep, and whether each row said if its own state was chosen. If not,
    the first row's value is a code for the chosen side. `guessed` is about the column `pair`.
    """
    first, second = _partners(cells, choice, guessed)
    per_row = _merge_values(cells, first, second)
    read_from_two_rows(cells, first, second)
    state = cells["state"]
    codes = np.full(len(cells), len(state.texts))
    codes[first] = state.codes[second]
    cells.columns["other"] = replace(state, texts=[*state.texts, ""], codes=codes)
    for name in {"excluded", "repeat"} & cells.columns.keys():
        marked = cells.read(name, read_yes, kind=bool)
        marked[first] |= marked[second]
        cells.columns[name] = Coded(["0", "1"], marked.astype(np.int32), cells[name].position)
    return ~_mask(cells, second), per_row


def _partners(cells: Cells, choice: Mask, guessed: bool) -> tuple[Integers, Integers]:
    """The first and the second row of each choice."""
    rows = np.flatnonzero(choice)
    side = _sides(cells, choice)
    who = cells["respondent"].codes[rows]
    key, how = None, "their order"
    if _PAIR in cells.columns:
        key = groups(who, cells[_PAIR].codes[rows])
        how = f"the column {quoted(cells.heading(_PAIR))}"
        if guessed and (np.bincount(key) != 2).any():
            key, how = None, "their order"
    in_order = key is None
    if key is None:
        turn = _turn(groups(who, side))
        key = groups(who, side == 0, np.where(side == 0, turn // 2, turn))
    odd = (np.bincount(key) != 2) | ~np.isin(np.bincount(key, side**2), (0, 5))
    cells.refuse(
        _mask(cells, rows[odd[key]]),
        "state",
        "unpaired-choice",
        "a choice needs its second state, in a column 'other' or on exactly one more row, but "
        f"going by {how} this row has no such partner",
        _NAME_THE_COLUMN,
    )
    order = rows[np.lexsort((side, key))]
    first, second = order[::2], order[1::2]
    text = f"{len(rows):,} rows were paired into {counted(len(first), 'choice')}, by {how}."
    place = cells.table.at()
    turns = np.zeros(len(cells), np.intp)
    turns[rows] = _turn(who)
    if in_order and (np.abs(turns[first] - turns[second]) != 1).any():
        text += " The rows of a choice do not follow each other, so check that this is right."
        cells.notices.append(warning("paired-apart", text, _NAME_THE_COLUMN, place=place))
    else:
        cells.notices.append(remark("paired-rows", text, place=place))
    return first, second


def _turn(group: Integers) -> Integers:
    """How many earlier rows belong to each row's group."""
    order = np.argsort(group, kind="stable")
    turn = np.empty(len(group), np.intp)
    turn[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return turn


def _merge_values(cells: Cells, first: Integers, second: Integers) -> bool:
    value, table = cells["value"], cells.table

    def mark(text: str) -> float:
        """1 for chosen, 0 for not, NaN for a blank, and -1 for anything else."""
        if table.is_missing(text):
            return np.nan
        try:
            return read_yes(text)
        except InputError:
            return -1

    marks = np.array([mark(text) for text in value.texts], dtype=float)[value.codes]
    a, b = marks[first], marks[second]
    if (np.isnan(b) | (value.codes[first] == value.codes[second])).all() and (
        (a < 0).any() or np.isnan(b).all() or len(set(a[a >= 0].tolist())) > 1
    ):
        return False
    cells.refuse(
        _mask(cells, first[(a == b) | (a < 0) | (b < 0)]),
        "value",
        "bad-choice",
        "of the two rows of a choice, the chosen state's needs a 1 and the other's a 0; check "
        "the values, and that these two rows belong together",
        _NAME_THE_COLUMN,
    )
    chosen = np.where(np.isnan(a), 1 - b, a)
    codes = value.codes.copy()
    known = ~np.isnan(chosen)
    codes[first[known]] = len(value.texts) + chosen[known].astype(int)
    cells.columns["value"] = replace(value, texts=[*value.texts, "0", "1"], codes=codes, labels={})
    return True


def _mask(cells: Cells, rows: Integers) -> Mask:
    mask = np.zeros(len(cells), dtype=bool)
    mask[rows] = True
    return mask
