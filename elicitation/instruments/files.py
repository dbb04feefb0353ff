"""An instrument as a table: one row a level, and one row a vignette."""

import os
import re
from collections import defaultdict
from pathlib import Path

from pydantic import ValidationError

from elicitation.instruments.instrument import MOST_ITEMS, MOST_LEVELS, Instrument
from elicitation.notices import InputError, explain
from elicitation.tables import Column, Table, clean, column_key, is_missing, quoted, read_table

INSTRUMENT_COLUMNS = ("dimension", "item", "level", "text", "question", "label")
VIGNETTE = "vignette"

_BUILTIN = Path(__file__).parent / "builtin"
_TEXT_COLUMNS = INSTRUMENT_COLUMNS[3:]
_TRANSLATED = re.compile(r"(text|question|label)_([a-z]{2,3}(?:_[a-z0-9]{2,8})*)")


def builtin_instruments() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.csv"))


def load_instrument(source: str | os.PathLike[str]) -> Instrument:
    """The instrument in a file, or the built-in one of that name."""
    path = Path(source)
    name = os.fspath(source).casefold()
    if name in builtin_instruments() and not path.is_file():
        notice = _BUILTIN / f"{name}.txt"
        return read_instrument(
            read_table(_BUILTIN / f"{name}.csv", expect=INSTRUMENT_COLUMNS),
            name=name,
            notice=notice.read_text("utf-8").strip() if notice.exists() else "",
        )
    if name != "-" and not os.path.lexists(path):
        raise InputError(
            f"{path}: there is no such instrument; give a file, or one of: "
            f"{', '.join(builtin_instruments())}"
        )
    return read_instrument(read_table(source, expect=INSTRUMENT_COLUMNS), name=path.stem)


def read_instrument(table: Table, *, name: str = "", notice: str = "") -> Instrument:
    """Open the table with `expect=INSTRUMENT_COLUMNS`. Items keep the order of their first rows."""
    draft = _Draft(table)
    for number, cells in table.rows():
        draft.add(number, cells)
    if not draft.levels and not draft.vignettes:
        raise InputError(f"{table.name}: there are no rows; give one row a level")
    own = draft.texts.pop("", {})
    items = []
    for item, levels in draft.levels.items():
        if absent := [n for n in range(1, max(2, *levels) + 1) if n not in levels]:
            raise table.error(
                min(levels.values()),
                draft.level_at,
                f"the item {quoted(item)} has no level {absent[0]}; "
                "give each item two or more levels, numbered from 1 (the best) without gaps",
            )
        items.append(
            {
                "name": item,
                "dimension": draft.dimensions[item],
                "levels": [own.get(f"level:{item}:{n}", "") for n in sorted(levels)],
                "question": own.get(f"question:{item}", ""),
            }
        )
    labels = {d: own[key] for d in draft.dimensions.values() if (key := f"dimension:{d}") in own}
    try:
        return Instrument.model_validate(
            {
                "name": name,
                "notice": notice,
                "items": items,
                "labels": labels,
                "vignettes": {v: own.get(f"vignette:{v}", "") for v in draft.vignettes.values()},
                "translations": draft.texts,
            }
        )
    except ValidationError as error:
        raise explain(error, table.name) from None


class _Draft:
    """What the rows so far have said. The texts of the instrument's own language are under ''."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.dimension_at = table.require("dimension")
        item_at = table.find("item")  # without it, each dimension is its own only item
        self.item_at = self.dimension_at if item_at is None else item_at
        self.level_at = table.require("level")
        self.text_columns = [
            (kind, language.replace("_", "-"), position)
            for kind, language in _text_columns(table)
            if (position := table.find(f"{kind}_{language}")) is not None
        ]
        self.levels: dict[str, dict[int, int]] = {}
        self.dimensions: dict[str, str] = {}
        self.vignettes: dict[str, str] = {}
        self.texts: dict[str, dict[str, str]] = defaultdict(dict)
        self.spellings: dict[tuple[int, str], str] = {}
        self.above = ("", "")

    def add(self, number: int, cells: list[str]) -> None:
        dimension = self._name(cells, self.dimension_at) or self.above[0]
        item = self._name(cells, self.item_at)
        if not dimension:
            raise self.table.error(number, self.dimension_at, "this is blank; name the dimension")
        if dimension.casefold() == VIGNETTE and is_missing(cells[self.level_at]):
            if not item or item.casefold() in self.vignettes:
                raise self.table.error(number, self.item_at, "give each vignette its own name")
            self.vignettes[item.casefold()] = item
            keys = {"text": f"vignette:{item}"}
        else:
            # Merged cells, and lists typed by hand, name an item only on its first row.
            item = item or (self.above[1] if dimension == self.above[0] else dimension)
            level = self._add_level(number, cells, dimension, item)
            keys = {
                "text": f"level:{item}:{level}",
                "question": f"question:{item}",
                "label": f"dimension:{dimension}",
            }
        self.above = (dimension, item)
        for kind, language, position in self.text_columns:
            text = self._cell(cells, position).strip().replace("\r\n", "\n")
            if kind not in keys or text in ("", "NA", "."):
                continue
            if (earlier := self.texts[language].setdefault(keys[kind], text)) != text:
                raise self.table.error(
                    number,
                    position,
                    f"an earlier row gives {quoted(earlier)}; give the same {kind}, or a blank",
                )

    def _cell(self, cells: list[str], position: int) -> str:
        return self.table.value_labels(position).get(cells[position], cells[position])

    def _name(self, cells: list[str], position: int) -> str:
        name = clean(self._cell(cells, position))
        return self.spellings.setdefault((position, name.casefold()), name)

    def _add_level(self, number: int, cells: list[str], dimension: str, item: str) -> int:
        try:
            level = self.table.number(cells[self.level_at])
        except InputError:
            level = None
        if level is None or level not in range(1, MOST_LEVELS + 1):
            raise self.table.error(
                number,
                self.level_at,
                f"{quoted(cells[self.level_at])} is not a level; "
                f"give a whole number from 1 (the best) to {MOST_LEVELS}",
            )
        if (first := self.dimensions.setdefault(item, dimension)) != dimension:
            raise self.table.error(
                number,
                self.item_at,
                f"the item {quoted(item)} is in the dimension {quoted(first)} already; "
                "give each item its own name",
            )
        if (earlier := self.levels.setdefault(item, {}).setdefault(int(level), number)) != number:
            raise self.table.error(
                number,
                self.level_at,
                f"row {earlier} gives level {level:.0f} of {quoted(item)} already; keep one",
            )
        if len(self.levels) > MOST_ITEMS:
            raise self.table.error(number, self.item_at, f"the limit is {MOST_ITEMS} items")
        return int(level)


def _text_columns(table: Table) -> list[tuple[str, str]]:
    matches = (_TRANSLATED.fullmatch(column_key(name)) for name in table.header)
    return [(kind, "") for kind in _TEXT_COLUMNS] + [(m[1], m[2]) for m in matches if m]


def instrument_rows(instrument: Instrument) -> tuple[list[Column], list[list[object]]]:
    """The table that `read_instrument` reads back as this instrument."""
    own = {k: text for k, text in instrument.texts().items() if not k.startswith("dimension:")}
    own |= {f"dimension:{name}": label for name, label in instrument.labels.items()}
    languages = {"": own} | {f"_{code}": texts for code, texts in instrument.translations.items()}
    columns = [Column("dimension"), Column("item"), Column("level", "integer")]
    columns += [Column(kind + suffix) for suffix in languages for kind in _TEXT_COLUMNS]

    def texts(*keys: str) -> list[str]:
        return [language.get(key, "") for language in languages.values() for key in keys]

    rows: list[list[object]] = []
    for item in instrument.items:
        for level in range(1, item.worst + 1):
            once = (f"question:{item.name}", f"dimension:{item.dimension}")
            shown = texts(f"level:{item.name}:{level}", *(once if level == 1 else ("", "")))
            rows.append([item.dimension, item.name, level, *shown])
    rows += [[VIGNETTE, v, None, *texts(f"vignette:{v}", "", "")] for v in instrument.vignettes]
    return columns, rows
