"""How an instrument's table is laid out, and which column has which role."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Literal, assert_never

from elicitation.instruments.instrument import MAX_ITEMS, MAX_LEVELS
from elicitation.notices import Cure, InputError, Place, error, quoted
from elicitation.tables import Table, clean, column_key

LayoutName = Literal["levels", "rows", "columns", "vignettes"]

LAYOUTS: dict[LayoutName, str] = {
    "levels": "One row a level",
    "rows": "One row a dimension, with its levels side by side",
    "columns": "One column a dimension, with its levels beneath",
    "vignettes": "One row a vignette",
}
ROLES = {
    "dimension": "Dimension",
    "item": "Item or vignette",
    "level": "Level number",
    "text": "Wording",
    "question": "Question",
    "label": "Dimension's heading",
}
LAYOUT_ROLES: dict[LayoutName, tuple[str, ...]] = {
    "levels": tuple(ROLES),
    "rows": ("dimension", "item", "question", "label"),
    "columns": ("level",),
    "vignettes": ("item", "text"),
}

# Other headings for each role, the likeliest first. Most count only if the cells fit the role.
_SYNONYMS = {
    "dimension": (
        *("dimensions", "dimension_name", "health_dimension", "domain", "domains", "domain_name"),
        *("attribute", "attributes", "attribute_name", "subscale", "scale", "aspect", "factor"),
        *("dim", "attribut", "atributo", "domaine", "dominio", "dimensión", "dimensione"),
    ),
    "item": ("items", "item_name", "attribute", "sub_dimension", "subdimension", "subdomain"),
    "level": (
        *("levels", "level_number", "level_no", "level_code", "level_id", "lvl", "severity"),
        *("severity_level", "response_level", "response_code", "code", "niveau", "nivel", "stufe"),
        *("grade", "rank", "order", "number", "no", "score", "value"),
    ),
    "text": (
        *("description", "wording", "level_text", "level_description", "level_wording"),
        *("level_label", "level_name", "descriptor", "descriptions", "statement", "response"),
        *("response_option", "response_text", "answer", "option", "definition", "texte", "texto"),
        *("libellé", "beschreibung", "descripción", "label", "level", "levels", "severity"),
    ),
    "question": ("question_text", "stem", "prompt"),
    "label": ("dimension_label", "attribute_label", "domain_label", "heading"),
    "vignette": ("vignette", "vignettes", "vignette_name", "health_state", "state", "name"),
}
#: What to tell the reader to expect, so that it finds the sheet and the row of headings.
INSTRUMENT_HEADINGS = (
    *ROLES,
    *_SYNONYMS["dimension"],
    *("levels", "severity", "code", "description", "wording", "vignette"),
)
TRANSLATED = re.compile(r"(text|question|label)_([a-z]{2,3}(?:_[a-z0-9]{2,8})*)")

# As in "Level 2", "L2", "MO2", "2." and "2 (mild)".
_LEVEL = re.compile(r"(?:[^\W\d_]{1,9}[\s_.-]*)?(\d)(?:[.):]|\s*\(.*\))?")
_NUMBERED = re.compile(r"(?:level\s*)?(\d)\s*(?:[.):=]|[-–]\s)\s*(\D.*)", re.IGNORECASE | re.DOTALL)
_ROWS_SAMPLED = 2 * MAX_ITEMS * MAX_LEVELS


@dataclass(frozen=True)
class Arrangement:
    """`roles` gives the position of each role's column, for those that have one."""

    layout: LayoutName
    roles: Mapping[str, int]


def level_number(table: Table, text: str) -> int | None:
    """The whole number that a cell or a heading gives as a level, which may count from 0."""
    if match := _LEVEL.fullmatch(clean(text)):
        return int(match[1])
    with suppress(InputError):
        if (number := table.number(text)) is not None and number in range(MAX_LEVELS + 1):
            return int(number)
    return None


def numbered_text(text: str) -> tuple[int, str] | None:
    """The number and the wording in a text such as "2 = Some pain"."""
    match = _NUMBERED.fullmatch(text)
    return (int(match[1]), match[2]) if match else None


def heading_level(table: Table, position: int) -> int | None:
    """The level for which a column is headed."""
    numbered = numbered_text(heading := table.header[position])
    return numbered[0] if numbered else level_number(table, heading)


def cell(table: Table, cells: list[str], position: int | None) -> str:
    """A cell's text or its value label. A word such as None or NaN may be a level's wording."""
    if position is None:
        return ""
    text = table.value_labels(position).get(cells[position], cells[position]).strip()
    return "" if text in ("NA", ".") else text.replace("\r\n", "\n")


def other_columns(table: Table, roles: Mapping[str, int]) -> list[int]:
    """The positions of the columns that have no role, and are not translations."""
    return [
        position
        for position, heading in enumerate(table.header)
        if position not in {*roles.values(), *table.ignored}
        and not TRANSLATED.fullmatch(column_key(heading))
    ]


def arrange(
    table: Table, layout: str | None = None, columns: Mapping[str, str] | None = None
) -> Arrangement:
    """Work out whatever is not given. A blank heading in `columns` says that there is none."""
    known = next((name for name in LAYOUTS if name == layout), None)
    if layout and known is None:
        text = f"{quoted(layout)} is not a layout; choose from: {', '.join(LAYOUTS)}"
        raise InputError(error("unknown-choice", text, place=Place(option="layout")))
    survey = _Survey(table, columns or {})
    chosen = known or survey.likeliest_layout()
    return Arrangement(chosen, survey.roles(chosen))


class _Survey:
    """The headings and the first rows, from which the layout and the roles are told."""

    def __init__(self, table: Table, columns: Mapping[str, str]) -> None:
        self.table = table
        self.rows = [cells for _, cells in islice(table.rows(), _ROWS_SAMPLED)]
        self.given = {role: self._position(role, name) for role, name in columns.items()}
        if len(set(used := [at for at in self.given.values() if at is not None])) < len(used):
            text = "one column is given two roles; give each role a column of its own"
            raise InputError(error("bad-columns", text, place=Place(option="columns")))

    def _position(self, role: str, heading: str) -> int | None:
        if role not in ROLES:
            text = f"{quoted(role)} is not a role; choose from: {', '.join(ROLES)}"
            raise InputError(error("bad-columns", text, place=Place(option="columns")))
        if heading and heading in self.table.header:
            return self.table.header.index(heading)
        return self.table.require(heading) if heading else None

    def likeliest_layout(self) -> LayoutName:
        roles = self.roles("levels")
        others = other_columns(self.table, self.roles("rows"))
        headed = [at for at in others if heading_level(self.table, at) is not None]
        if "dimension" in roles and not self._holds_levels(roles["dimension"]):
            one_each = all(len(rows) == 1 for rows in self._items(roles))
            vignettes = "vignette" in map(str.casefold, self._column(roles["dimension"]))
            counted = "level" in roles and column_key(self.table.header[roles["level"]]) == "level"
            return "rows" if one_each and others and not vignettes and not counted else "levels"
        if len(headed) > 1 and not self._holds_levels(0) and 0 not in headed:
            return "rows"
        if len(self.roles("vignettes")) == len(LAYOUT_ROLES["vignettes"]):
            return "vignettes"
        lists = other_columns(self.table, self.roles("columns"))
        lists = [at for at in lists if self.table.header[at] or any(self._column(at))]
        return "columns" if lists and all(map(self._lists_levels, lists)) else "levels"

    def roles(self, layout: LayoutName) -> dict[str, int]:
        wanted = LAYOUT_ROLES[layout]
        found = {r: at for r, at in self.given.items() if at is not None and r in wanted}

        def take(role: str, *headings: str, fits: Callable[[int], bool] | None = None) -> None:
            if role in found or role in self.given:
                return
            for position in map(self.table.find, headings):
                free = position is not None and position not in found.values()
                if position is not None and free and (fits is None or fits(position)):
                    found[role] = position
                    return

        def take_first_column(role: str) -> None:
            # A column that has no heading cannot be named, so a blank does not rule it out.
            is_open = role not in self.given or not self.table.header[0]
            if is_open and role not in found and 0 not in found.values():
                found[role] = 0

        match layout:
            case "levels" | "rows":
                take("dimension", "dimension", *_SYNONYMS["dimension"])
                take("item", "item")
                take("dimension", *_SYNONYMS["item"])
                if "dimension" not in found and "item" in found:
                    found["dimension"] = found.pop("item")
                if "level" in wanted:
                    take("dimension", "question")
                elif "dimension" not in found:
                    take_first_column("dimension")
                take("item", *_SYNONYMS["item"], fits=lambda at: self._varies(at, found))
                take("question", "question", *_SYNONYMS["question"])
                if "level" in wanted:
                    take("level", "level", fits=lambda at: not self._holds_words(at))
                    take("level", *_SYNONYMS["level"], fits=self._holds_levels)
                    take("text", "text")
                    take("text", *_SYNONYMS["text"], fits=lambda at: self._varies(at, found))
                take("label", "label", *_SYNONYMS["label"])
            case "columns":
                take("level", "level", *_SYNONYMS["level"], fits=self._holds_levels)
                if self._holds_levels(0) and not all(map(self._holds_levels, self._positions())):
                    take_first_column("level")
            case "vignettes":
                take("item", *_SYNONYMS["vignette"])
                take("text", "text", *_SYNONYMS["text"], "vignette")
            case _:
                assert_never(layout)
        return found

    def _positions(self) -> range:
        return range(len(self.table.header))

    def _column(self, position: int) -> list[str]:
        return [cell(self.table, cells, position) for cells in self.rows]

    def _levels(self, position: int) -> list[int | None]:
        filled = (cells[position] for cells in self.rows if cell(self.table, cells, position))
        return [level_number(self.table, text) for text in filled]

    def _holds_levels(self, position: int) -> bool:
        """Whether every filled cell is a level's number, as in 2, "Level 2" or "MO2"."""
        levels = self._levels(position)
        return None not in levels and len(set(levels)) > 1 and not self._names_items(position)

    def _names_items(self, position: int) -> bool:
        """Whether the cells are names such as Q1 and Q2, to judge by the heading."""
        key = column_key(self.table.header[position])
        if key not in ("dimension", "item", "question", *_SYNONYMS["dimension"]):
            return False
        return not all(column_key(text).startswith("level") for text in self._column(position))

    def _holds_words(self, position: int) -> bool:
        filled = [text for text in self._column(position) if not self.table.is_missing(text)]
        words = [text for text in filled if any(map(str.isalpha, text))]
        return sum(level_number(self.table, text) is None for text in words) > len(filled) / 2

    def _items(self, roles: Mapping[str, int]) -> list[list[list[str]]]:
        """The rows of each item. A blank name continues the row above."""
        groups: dict[tuple[str, str], list[list[str]]] = defaultdict(list)
        dimension = item = ""
        for cells in self.rows:
            named = cell(self.table, cells, roles.get("dimension")).casefold() or dimension
            own = cell(self.table, cells, roles.get("item")).casefold()
            dimension, item = named, own or (item if named == dimension else "")
            groups[dimension, item].append(cells)
        return list(groups.values())

    def _varies(self, position: int, roles: Mapping[str, int]) -> bool:
        """Whether a column says different things in the rows of one item."""
        return any(
            len({cell(self.table, cells, position) for cells in rows} - {""}) > 1
            for rows in self._items(roles)
        )

    def _lists_levels(self, position: int) -> bool:
        """Whether a column could be one dimension's levels, and not somebody's answers."""
        texts = self._column(position)
        filled = [text for text in texts if text]
        if not 2 <= len(set(filled)) == len(filled) <= MAX_LEVELS or "" in texts[: len(filled)]:
            return False
        in_order = self._levels(position) == list(range(1, len(filled) + 1))
        return in_order or self._holds_words(position)


def missing_role(table: Table, role: str) -> InputError:
    listed = ", ".join(quoted(heading) for heading in table.header[:20])
    text = (
        f"there is no column {quoted(role)}; the headings are {listed}. An instrument has one row "
        "a level, under the headings dimension, level and text; or one row or one column a "
        "dimension, with its levels from best to worst"
    )
    cures = (
        Cure("columns", None, "To say which column is which"),
        Cure("layout", None, "To say how it is laid out"),
    )
    return table.error(None, None, text, *cures, code="missing-column")
