"""The layouts of a value set's table, and which column has which role."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, quoted, remark, warning
from elicitation.tables import Table, clean, column_key
from scoring.valuesets.reading.names import Names, level_number
from scoring.valuesets.reading.printed import bare, holds_number, squashed
from scoring.valuesets.review import listed

LAYOUTS = {
    "terms": "Weights: one row a term",
    "levels": "Weights: columns for the item, its level and the estimate",
    "grid": "Weights: one row an item, one column a level",
    "states": "Look-up table: a column of states",
    "items": "Look-up table: one column an item",
}
LOOK_UP_LAYOUTS = ("states", "items")
ROLES = {
    "parameter": "Term",
    "estimate": "Estimate",
    "item": "Item",
    "level": "Level",
    "state": "State",
    "utility": "Utility",
    "disutility": "Disutility (1 minus utility)",
}
Positions = dict[str, int]

_SYNONYMS = {
    "parameter": "parameter, parameters, term, terms, variable, variables, predictor, regressor",
    "estimate": "estimate, estimates, coefficient, coefficients, coef, coeff, beta, b, β, "
    "decrement, decrements, utility decrement, loss, disutility, value, weight",
    "item": "item, dimension, dimensions, attribute, domain",
    "level": "level, levels",
    "state": "state, health state, profile, health profile, state code, vignette",
    "utility": "utility, utilities, value, index, index value, utility value, score, tariff",
    "disutility": "disutility, loss, decrement",
}
_HEADINGS = {role: names.split(", ") for role, names in _SYNONYMS.items()}
_NOT_ESTIMATES = re.compile(
    r"(robust)?(se|sd|std?err(or)?|standard(error|deviation))|p|pvalue|pr?[tz]|sig|[tz](value|stat)?"
    r"|statistic|(95)?(ci|conf.*)|(95)?(ci)?(lower|upper|low|high).*|n|id|row|rank|"
)
_ROWS_SAMPLED = 60
_HEADINGS_LISTED = 12


def value_set_headings(instrument: Instrument) -> list[str]:
    """The names that show which row of a file holds the headings.

    Items and levels are not among them, since papers also put those names in the first column.
    Nor is B, which may be an item.
    """
    roles = [role for role in _HEADINGS if instrument.items or role not in ("item", "level")]
    return [*(name for role in roles for name in _HEADINGS[role] if name != "b"), "se"]


def roles_of(layout: str, instrument: Instrument) -> dict[str, str]:
    """The roles of a layout, with their labels. A look-up table needs one of its last two."""
    scores = {role: ROLES[role] for role in ("utility", "disutility")}
    highest = max((item.worst for item in instrument.items), default=0)
    return {
        "terms": {role: ROLES[role] for role in ("parameter", "estimate")},
        "levels": {role: ROLES[role] for role in ("item", "level", "estimate")},
        "grid": {"item": ROLES["item"]}
        | {f"level{n + 1}": f"Level {n + 1}" for n in range(highest)},
        "states": {"state": ROLES["state"]} | scores,
        "items": {item.name: item.name for item in instrument.items} | scores,
    }[layout]


def guess_layout(table: Table, instrument: Instrument) -> str:
    return Headings(table, Names(instrument), {}).layout()


def guess_columns(table: Table, instrument: Instrument, layout: str) -> dict[str, str]:
    """The heading for each role that only one column could have."""
    found = Headings(table, Names(instrument), {}).candidates(layout)
    return {role: table.header[at[0]] for role, at in found.items() if len(at) == 1}


class Headings:
    """Gives each role a column: the one that the user named, else by heading, else by content."""

    def __init__(self, table: Table, names: Names, columns: Mapping[str, str]) -> None:
        self.table, self.names, self.instrument = table, names, names.instrument
        self._sample: list[list[str]] = []
        with suppress(InputError):  # A bad row is reported when the rows are read.
            self._sample.extend(cells for _, cells in islice(table.rows(), _ROWS_SAMPLED))
        self._given = {self._role(role): self._position(name) for role, name in columns.items()}
        taken = {*self._given.values(), *table.ignored}
        self._free = [at for at in range(len(table.header)) if at not in taken]

    def _role(self, name: str) -> str:
        if column_key(name) in ROLES:
            return column_key(name)
        item = self.names.item(name)
        return column_key(name) if item is None else self.instrument.items[item].name

    def _position(self, heading: str) -> int:
        header = self.table.header
        found = [at for at, name in enumerate(header) if name == heading]
        found = found or [i for i, n in enumerate(header) if column_key(n) == column_key(heading)]
        if not found and heading.isdecimal() and int(heading[:9]) in range(1, len(header) + 1):
            return int(heading) - 1
        if len(found) == 1:
            return found[0]
        cause = f"there is no column {quoted(heading)}; the headings are {self._listing()}"
        if found:
            cause = f"several columns are called {quoted(heading)}; rename one, or give its number"
        raise self.table.error(None, None, cause, code="column-missing")

    def _listing(self) -> str:
        return listed([quoted(name) for name in self.table.header], _HEADINGS_LISTED)

    def _named(self, role: str) -> list[int]:
        """The columns that have one of the role's headings. The role's own name comes first."""
        if role in self._given:
            return [self._given[role]]
        keys = {at: squashed(bare(self.table.header[at])) for at in self._free}
        wanted = set(map(squashed, _HEADINGS[role]))
        own = [at for at, key in keys.items() if key == role]
        return own or [at for at, key in keys.items() if key in wanted]

    def _holding(self, test: Callable[[str], object]) -> list[int]:
        """The columns in which at least half of the filled cells pass the test."""

        def passes(cell: str) -> bool:
            with suppress(InputError):
                return bool(test(cell))
            return False

        filled = {at: [clean(r[at]) for r in self._sample if r[at].strip()] for at in self._free}
        return [at for at, cells in filled.items() if 0 < len(cells) <= 2 * sum(map(passes, cells))]

    def _numbers(self, taken: Mapping[str, list[int]]) -> list[int]:
        """The other columns that could hold the estimates."""
        used = {at for positions in taken.values() for at in positions}
        return [
            at
            for at in self._holding(lambda cell: holds_number(self.table, cell))
            if at not in used and not _NOT_ESTIMATES.fullmatch(squashed(self.table.header[at]))
        ]

    def _terms(self) -> list[int]:
        def is_term(cell: str) -> object:
            return self.names.parameter(cell) or self._is_item(cell) or _is_level_heading(cell)

        return self._named("parameter") or self._holding(is_term)[:1]

    def _is_item(self, cell: str) -> bool:
        return self.names.item(cell) is not None

    def _item_column(self) -> list[int]:
        found = self._holding(lambda cell: self._is_item(cell) or self.names.parameter(cell))
        with_items = [at for at in found if any(self._is_item(row[at]) for row in self._sample)]
        return self._named("item") or with_items[:1]

    def _states(self) -> list[int]:
        def is_state(cell: str) -> bool:
            return self.instrument.state(cell) in self.instrument.vignettes or bool(
                self.instrument.levels(self.instrument.state(cell))
            )

        return self._named("state") or self._holding(is_state)[:1]

    def _by_heading(
        self, roles: Mapping[str, int], read: Callable[[str], int | None]
    ) -> dict[str, list[int]]:
        """For each role, the columns whose heading reads as its number."""
        numbers = {at: read(self.table.header[at]) for at in self._free}
        return {
            role: [self._given[role]]
            if role in self._given
            else [at for at, number in numbers.items() if number == wanted]
            for role, wanted in roles.items()
        }

    def _item_columns(self) -> dict[str, list[int]]:
        items = {item.name: i for i, item in enumerate(self.instrument.items)}
        found = self._by_heading(items, self.names.item)
        header = self.table.header
        return {
            name: [at for at in positions if header[at] == name] or positions
            for name, positions in found.items()
        }

    def _level_columns(self) -> dict[str, list[int]]:
        roles = list(roles_of("grid", self.instrument))[1:]
        return self._by_heading({role: n for n, role in enumerate(roles, start=1)}, level_number)

    def layout(self) -> str:
        items = self._item_columns()
        if "parameter" in self._given:
            return "terms"
        if self._named("state") and not self._given.keys() & items:
            return "states"
        if items and all(items.values()):
            return "items"
        if self._named("parameter") and not self._named("level"):
            return "terms"
        if self._item_column() and self._level_columns().get("level2"):
            return "grid"
        if self._item_column() and self._named("level"):
            return "levels"
        if self._terms():
            return "terms"
        if self._states():
            return "states"
        return "items" if any(items.values()) else "terms"

    def candidates(self, layout: str) -> dict[str, list[int]]:
        """For each role, the columns that could have it."""
        if layout == "grid":
            levels = self._level_columns()
            needed = {role: at for role, at in levels.items() if at or role != "level1"}
            return {"item": self._item_column()} | needed
        if layout in LOOK_UP_LAYOUTS:
            found = {"state": self._states()} if layout == "states" else self._item_columns()
            if "disutility" in self._given or (
                self._named("disutility") and not self._named("utility")
            ):
                return found | {"disutility": self._named("disutility")}
            return found | {"utility": self._named("utility") or self._numbers(found)}
        found = {"parameter": self._terms()}
        if layout == "levels":
            found = {"item": self._item_column(), "level": self._named("level")}
        return found | {"estimate": self._named("estimate") or self._numbers(found)}

    def positions(self, layout: str) -> Positions:
        """The column of each role. Raises InputError where there is none, or a choice."""
        table, roles = self.table, roles_of(layout, self.instrument)
        found = self.candidates(layout)
        if unused := [role for role in self._given if role not in found]:
            raise table.error(
                None,
                None,
                f"as “{LAYOUTS[layout]}”, this table has no column of {quoted(unused[0])}; "
                f"its columns are {', '.join(roles)}",
                Cure("layout", None, "If it is laid out in another way"),
                code="role-unknown",
            )
        for role, positions in found.items():
            if not positions:
                raise table.error(
                    None,
                    None,
                    f"there is no column {quoted(role)}; the headings are {self._listing()}. A "
                    "weights table needs its terms and their estimates, and a look-up table its "
                    "states and their utilities",
                    Cure("columns", {role: "HEADING"}, "To say which column it is"),
                    code="column-missing",
                )
            if len(positions) > 1:
                headings = [table.header[at] for at in positions]
                first = headings[0] if headings.count(headings[0]) == 1 else str(positions[0] + 1)
                raise table.error(
                    None,
                    None,
                    f"the {role} could be in any of the columns {listed([*map(quoted, headings)])}",
                    Cure("columns", {role: first}, "To take the first"),
                    code="column-ambiguous",
                )
        chosen = {role: positions[0] for role, positions in found.items()}
        self._check_headed(chosen)
        return chosen

    def notices(self, layout: str, chosen: Positions) -> Iterator[Notice]:
        """Name the columns that took a role under another heading than ours, and any rival."""
        table, header = self.table, self.table.header
        renamed = [
            f"the {role} from {quoted(header[at]) if header[at] else f'column {at + 1}'}"
            for role, at in chosen.items()
            if header[at] != role
        ]
        if renamed:
            text = f"it was read as “{LAYOUTS[layout]}”, with {listed(renamed, 6)}."
            yield remark("columns-read", text, place=table.at())
        at = chosen.get("estimate")
        if at is None or "estimate" in self._given or squashed(header[at]) == "estimate":
            return
        if rivals := self._numbers({role: [position] for role, position in chosen.items()}):
            yield warning(
                "other-estimates",
                f"the weights were taken from {quoted(header[at])}, but the column "
                f"{quoted(header[rivals[0]])} holds numbers too, and may be the final model.",
                Cure("columns", {"estimate": header[rivals[0]]}, "To take that one"),
                Cure("columns", {"estimate": header[at]}, "If the choice is right"),
                place=table.at(),
            )

    def _check_headed(self, chosen: Positions) -> None:
        """In a table with no headings, the first row would be taken for them and lost."""
        for role in chosen.keys() & {"estimate", "utility", "disutility"} - self._given.keys():
            heading = self.table.header[chosen[role]]
            if holds_number(self.table, heading):
                raise self.table.error(
                    None,
                    None,
                    f"the first row holds the number {quoted(heading)} where a heading should "
                    "be; add a row of headings, such as Term and Coefficient, or State and Utility",
                    code="headings-missing",
                )


def _is_level_heading(cell: str) -> bool:
    return level_number(cell) is not None and not cell[:1].isdigit()
