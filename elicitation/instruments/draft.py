"""Put an instrument together from the entries of its table, and check them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from pydantic import ValidationError

from elicitation.instruments.entries import Entry, bad_level
from elicitation.instruments.instrument import MAX_ITEMS, MAX_LEVELS, Instrument
from elicitation.instruments.layouts import (
    Arrangement,
    numbered_text,
)
from elicitation.notices import (
    InputError,
    Notice,
    explain,
    quoted,
    remark,
    warning,
)
from elicitation.tables import Table

_SOUNDS_WORST = re.compile(r"\b(unable|cannot|can't|extreme(ly)?|severe(ly)?|worst)\b", re.I)
_SOUNDS_BEST = re.compile(
    r"^none$|\b(no|not|without) (problems?|difficulty|trouble|pain|at all)\b", re.I
)


class Draft:
    """What the entries have said. The texts of the instrument's own language are under ''."""

    def __init__(self, table: Table, arrangement: Arrangement) -> None:
        self.table = table
        self.item_at = arrangement.roles.get("item", arrangement.roles.get("dimension"))
        self.items: dict[str, list[Entry]] = {}
        self.vignettes: dict[str, Entry] = {}
        self.texts: dict[str, dict[str, str]] = defaultdict(dict)
        self.notices: list[Notice] = []

    def add(self, entry: Entry) -> None:
        item = entry.item
        if entry.is_vignette:
            if not item or self.vignettes.setdefault(item.casefold(), entry) is not entry:
                text = "give each vignette its own name"
                raise self.table.error(entry.row, entry.position, text, code="duplicate-name")
            self._keep_texts(entry, {"text": f"vignette:{item}"})
            return
        levels = self.items.setdefault(item, [])
        levels.append(entry)
        if (first := levels[0].dimension) != entry.dimension:
            text = (
                f"the item {quoted(item)} is in the dimension {quoted(first)} already; "
                "give each item its own name"
            )
            raise self.table.error(entry.row, self.item_at, text, code="duplicate-name")
        for earlier in levels[:-1]:
            if entry.level is not None and earlier.level == entry.level:
                text = f"row {earlier.row} gives level {entry.level} of {quoted(item)} already"
                text += "; keep one"
                raise self._fault(entry, "duplicate-level", text)
            if entry.level is None and _wording(earlier) == _wording(entry):
                text = f"{quoted(item)} has the level {quoted(_wording(entry))} already; keep one"
                raise self._fault(entry, "duplicate-level", text)
        if len(levels) > MAX_LEVELS:
            raise self._fault(entry, "too-large", f"the limit is {MAX_LEVELS} levels an item")
        if len(self.items) > MAX_ITEMS:
            text = f"the limit is {MAX_ITEMS} items"
            raise self.table.error(entry.row, self.item_at, text, code="too-large")

    def instrument(self, name: str, notice: str) -> Instrument:
        if not self.items and not self.vignettes:
            text = "there are no rows; give one row a level"
            raise self.table.error(None, None, text, code="no-rows")
        self._number_levels()
        for item, entries in self.items.items():
            self._check_levels(item, entries)
            for entry in entries:
                keys = {"question": f"question:{item}", "label": f"dimension:{entry.dimension}"}
                self._keep_texts(entry, keys | {"text": f"level:{item}:{entry.level}"})
        own = self.texts.pop("", {})
        items = [
            {
                "name": item,
                "dimension": entries[0].dimension,
                "levels": [own.get(f"level:{item}:{n + 1}", "") for n in range(len(entries))],
                "question": own.get(f"question:{item}", ""),
            }
            for item, entries in self.items.items()
        ]
        dimensions = (entries[0].dimension for entries in self.items.values())
        fields = {
            "name": name,
            "notice": notice,
            "items": items,
            "labels": {d: own[key] for d in dimensions if (key := f"dimension:{d}") in own},
            "vignettes": {
                v.item: own.get(f"vignette:{v.item}", "") for v in self.vignettes.values()
            },
            "translations": self.texts,
        }
        try:
            instrument = Instrument.model_validate(fields)
        except ValidationError as invalid:
            raise explain(invalid, self.table.name) from None
        self._check_direction(instrument)
        return instrument

    def _number_levels(self) -> None:
        """Give every entry a level that counts from 1."""
        entries = [entry for levels in self.items.values() for entry in levels]
        if any(entry.level is None for entry in entries):
            if all(numbered_text(_wording(entry)) for entry in entries):
                self.items = {i: list(map(_by_own_number, each)) for i, each in self.items.items()}
                text = "Each level's number was taken from the start of its wording."
            else:
                self.items = {
                    item: [replace(entry, level=n) for n, entry in enumerate(levels, start=1)]
                    for item, levels in self.items.items()
                }
                text = "The levels have no numbers, so they were taken in order, the best first."
            self.notices.append(remark("levels-in-order", text, place=self.table.at()))
        if entries and all(any(e.level == 0 for e in each) for each in self.items.values()):
            self.items = {
                item: [replace(entry, level=(entry.level or 0) + 1) for entry in levels]
                for item, levels in self.items.items()
            }
            text = (
                "The levels are counted from 0, and were renumbered so that the best is 1. State "
                "codes and answers are read as counting from 1, so add 1 to any that count from 0."
            )
            self.notices.append(warning("levels-from-zero", text, place=self.table.at()))

    def _check_levels(self, item: str, entries: list[Entry]) -> None:
        for entry in entries:
            if entry.level == 0:
                raise bad_level(self.table, entry.row, entry.position, "0")
        levels = {entry.level for entry in entries}
        if absent := [n for n in range(1, max(2, len(entries)) + 1) if n not in levels]:
            text = (
                f"the item {quoted(item)} has no level {absent[0]}; "
                "give each item two or more levels, numbered from 1 (the best) without gaps"
            )
            raise self._fault(entries[0], "missing-level", text)

    def _check_direction(self, instrument: Instrument) -> None:
        for item in instrument.items:
            first, last = item.levels[0], item.levels[-1]
            if _SOUNDS_WORST.search(first) and _SOUNDS_BEST.search(last):
                text = (
                    f"Level 1 must be the best, but {quoted(item.name)} runs from {quoted(first)} "
                    f"to {quoted(last)}. If it starts with its worst level, reverse its levels."
                )
                place = self.table.at(self.items[item.name][0].row)
                self.notices.append(warning("levels-reversed", text, place=place))

    def _keep_texts(self, entry: Entry, keys: Mapping[str, str]) -> None:
        for (kind, language), (position, text) in entry.texts.items():
            if kind in keys and (kept := self.texts[language].setdefault(keys[kind], text)) != text:
                cause = f"an earlier row gives {quoted(kept)}; give the same {kind}, or a blank"
                raise self.table.error(entry.row, position, cause, code="texts-differ")

    def _fault(self, entry: Entry, code: str, text: str) -> InputError:
        return self.table.error(entry.row, entry.position, text, code=code)


def _wording(entry: Entry) -> str:
    return entry.texts.get(("text", ""), (0, ""))[1]


def _by_own_number(entry: Entry) -> Entry:
    position, whole = entry.texts["text", ""]
    level, text = numbered_text(whole) or (None, whole)
    return replace(entry, level=level, texts={**entry.texts, ("text", ""): (position, text)})
