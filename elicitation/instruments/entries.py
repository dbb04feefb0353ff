"""Each layout of an instrument's table, as one entry a level or a vignette."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import assert_never

from elicitation.instruments.instrument import MAX_LEVELS
from elicitation.instruments.layouts import (
    TRANSLATED,
    Arrangement,
    cell,
    heading_level,
    level_number,
    missing_role,
    other_columns,
)
from elicitation.notices import InputError, quoted
from elicitation.tables import Table, clean, column_key

VIGNETTE = "vignette"

#: By the kind of text and its language, which is '' for the instrument's own: the text's position
#: and the text.
Texts = Mapping[tuple[str, str], tuple[int, str]]

# What fills the cells of a dimension that has fewer levels than the others.
_NO_LEVEL = ("", "-", "–", "—", "N/A", "n/a")
_LIST_MARKS = re.compile(r"[\n;|]")


@dataclass(frozen=True)
class Entry:
    """`level` is None where only the order gives it. `position` is the column that shows it."""

    row: int
    position: int | None
    dimension: str
    item: str
    level: int | None = None
    texts: Texts = field(default_factory=dict)
    is_vignette: bool = False


def read_entries(table: Table, arrangement: Arrangement) -> Iterator[Entry]:
    roles = arrangement.roles
    match arrangement.layout:
        case "levels":
            return _a_row_a_level(table, roles)
        case "rows":
            return _a_row_a_dimension(table, roles)
        case "columns":
            return _a_column_a_dimension(table, roles)
        case "vignettes":
            return _a_row_a_vignette(table, roles)
        case _:
            assert_never(arrangement.layout)


def level_columns(table: Table, roles: Mapping[str, int]) -> list[int]:
    """Where the levels stand side by side: under headings such as Level 1, if there are any."""
    others = other_columns(table, roles)
    numbered = [at for at in others if heading_level(table, at) is not None]
    listed = [at for at in others if column_key(table.header[at]).endswith("levels")]
    return numbered if len(numbered) > 1 else listed[:1] or others


def bad_level(table: Table, row: int, position: int | None, text: str) -> InputError:
    cause = f"{quoted(text)} is not a level; give a whole number from 1 (the best) to {MAX_LEVELS}"
    return table.error(row, position, cause, code="bad-level")


def _named_rows(
    table: Table, roles: Mapping[str, int]
) -> Iterator[tuple[int, list[str], str, str, str]]:
    """Each row's number, its cells, its dimension, its item, and its item as it was typed."""
    if "dimension" not in roles:
        raise missing_role(table, "dimension")
    spellings: dict[tuple[str, str], str] = {}

    def name(cells: list[str], role: str) -> str:
        if (at := roles.get(role)) is None:
            return ""
        typed = clean(table.value_labels(at).get(cells[at], cells[at])).removesuffix(":")
        return spellings.setdefault((role, typed.casefold()), typed)

    above = ("", "")
    for number, cells in table.rows():
        if not (dimension := name(cells, "dimension") or above[0]):
            text = "this is blank; name the dimension"
            raise table.error(number, roles["dimension"], text, code="blank-name")
        # Merged cells, and lists typed by hand, name an item only on its first row.
        typed = name(cells, "item" if "item" in roles else "dimension")
        item = typed or (above[1] if dimension == above[0] else dimension)
        yield number, cells, dimension, item, typed
        above = (dimension, item)


def _text_positions(table: Table, roles: Mapping[str, int]) -> dict[tuple[str, str], int]:
    found = {(kind, ""): roles[kind] for kind in ("text", "question", "label") if kind in roles}
    for match in filter(None, (TRANSLATED.fullmatch(column_key(name)) for name in table.header)):
        if (position := table.find(match[0])) is not None and position not in roles.values():
            found[match[1], match[2].replace("_", "-")] = position
    return found


def _texts(table: Table, cells: list[str], positions: Mapping[tuple[str, str], int]) -> Texts:
    return {key: (at, text) for key, at in positions.items() if (text := cell(table, cells, at))}


def _level(table: Table, number: int, cells: list[str], position: int | None) -> int | None:
    if position is None:
        return None
    if (level := level_number(table, cells[position])) is None:
        raise bad_level(table, number, position, cells[position])
    return level


def _a_row_a_level(table: Table, roles: Mapping[str, int]) -> Iterator[Entry]:
    positions, level_at = _text_positions(table, roles), roles.get("level")
    if "dimension" in roles and level_at is None and "text" not in roles:
        raise missing_role(table, "level")
    for number, cells, dimension, item, typed in _named_rows(table, roles):
        texts = _texts(table, cells, positions)
        no_level = level_at is None or table.is_missing(cells[level_at])
        if dimension.casefold() == VIGNETTE and no_level:
            position = roles.get("item", roles["dimension"])
            yield Entry(number, position, dimension, typed, texts=texts, is_vignette=True)
        elif level_at is not None or ("text", "") in texts:
            level = _level(table, number, cells, level_at)
            yield Entry(
                number, roles.get("level", roles.get("text")), dimension, item, level, texts
            )
        elif texts:  # A row with only a name is a heading over its levels, and may pass.
            raise _blank_level(table, number, roles["text"])


def _a_row_a_dimension(table: Table, roles: Mapping[str, int]) -> Iterator[Entry]:
    positions = {key: at for key, at in _text_positions(table, roles).items() if key[0] != "text"}
    columns = level_columns(table, roles)
    numbers = [heading_level(table, at) for at in columns]
    for number, cells, dimension, item, _ in _named_rows(table, roles):
        shared = _texts(table, cells, positions)
        levels = [(at, cell(table, cells, at)) for at in columns]
        if len(levels) == 1:  # One cell lists the levels, or says how many there are.
            at, text = levels[0]
            if count := level_number(table, text):
                for level in range(1, count + 1):
                    yield Entry(number, at, dimension, item, level, shared)
                continue
            levels = [(at, part.strip()) for part in _LIST_MARKS.split(text) if part.strip()]
        while levels and levels[-1][1] in _NO_LEVEL:
            levels.pop()
        if not levels:
            text = f"{quoted(item)} has no levels; give it two or more, or remove the row"
            raise table.error(number, None, text, code="missing-level")
        for index, (at, text) in enumerate(levels):
            if not text:
                raise _blank_level(table, number, at)
            given = numbers[index] if len(numbers) > 1 and None not in numbers else None
            yield Entry(number, at, dimension, item, given, {**shared, ("text", ""): (at, text)})


def _a_column_a_dimension(table: Table, roles: Mapping[str, int]) -> Iterator[Entry]:
    seen = set()
    for at in other_columns(table, roles):
        name, gap = table.header[at].removesuffix(":"), None
        for number, cells in table.rows():
            if (text := cell(table, cells, at)) in _NO_LEVEL:
                gap = gap or number
                continue
            if gap:
                raise _blank_level(table, gap, at)
            if not name or name.casefold() in seen:
                cause = "give this column a heading of its own, which names its dimension"
                raise table.error(None, at, cause, code="blank-name")
            level = _level(table, number, cells, roles.get("level"))
            yield Entry(number, at, name, name, level, {("text", ""): (at, text)})
        seen.add(name.casefold())


def _a_row_a_vignette(table: Table, roles: Mapping[str, int]) -> Iterator[Entry]:
    if "item" not in roles:
        raise missing_role(table, VIGNETTE)
    positions = _text_positions(table, roles)
    for number, cells in table.rows():
        name, texts = clean(cell(table, cells, roles["item"])), _texts(table, cells, positions)
        yield Entry(number, roles["item"], VIGNETTE, name, texts=texts, is_vignette=True)


def _blank_level(table: Table, row: int, position: int) -> InputError:
    text = "this level is blank; give its wording, or close the gap"
    return table.error(row, position, text, code="missing-level")
