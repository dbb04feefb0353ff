"""The shapes that a file of valuations can have, and the roles that its columns can take."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, assert_never, get_args

from elicitation.instruments import Instrument, Item
from elicitation.tables import column_key
from elicitation.valuations.columns import KNOWN_EXTRAS
from elicitation.valuations.table import COLUMNS, Method

Scale = Literal["utility", "disutility"]
SCALES: tuple[Scale, ...] = get_args(Scale)

Layout = Literal["long", "items", "dummies", "pairs", "pair-items", "wide", "numbered"]
LAYOUTS: dict[Layout, str] = {
    "long": "One row a valuation, with the state in one column",
    "items": "One row a valuation, with one column an item",
    "dummies": "One row a valuation, with a column of 0 and 1 for each level",
    "pairs": "One row a choice, with a column for each of its two states",
    "pair-items": "One row a choice, with one column an item for each of its two states",
    "wide": "One row a respondent, with one column a state",
    "numbered": "One row a respondent, with numbered columns of states and values",
}
#: The layouts that hold several valuations on a row, and those whose rows are choices.
WIDE_LAYOUTS: tuple[Layout, ...] = ("wide", "numbered")
CHOICE_LAYOUTS: tuple[Layout, ...] = ("pairs", "pair-items")

_OPTIONAL = {
    "method": "Method",
    "upper": "Upper anchor",
    "lower": "Lower anchor",
    "other": "Second state of a choice",
    "years": "Years of life in the first state of a choice",
    "other_years": "Years of life in the second state",
    "pair": "Number of a choice that takes two rows",
    "raw": "Value before a bound",
    "weight": "Sampling weight",
    "repeat": "Retest (1 or 0)",
    "excluded": "Excluded (1 or 0)",
}


@dataclass(frozen=True)
class Role:
    """What a column can hold. `name` is its key in the option `columns`.

    A role that is not `main` is seldom needed. In a wide file, a column of values has its
    `state`, and its `method` if the heading names one.
    """

    name: str
    label: str
    required: bool = True
    main: bool = True
    state: str = ""
    method: Method | None = None


@dataclass(frozen=True)
class Arrangement:
    """A file's layout, and the column that takes each role, by heading and by position.

    `guessed` has the roles whose column was neither given nor headed with the role's name.
    `unsure` has the candidates for each role whose guess a person must confirm. `unread` has the
    headings that look like further valuations, but took no role. `method` and `scale` are what
    the headings suggest.
    """

    layout: Layout
    roles: tuple[Role, ...]
    columns: Mapping[str, str]
    positions: Mapping[str, int]
    guessed: frozenset[str]
    unsure: Mapping[str, tuple[str, ...]]
    unread: tuple[str, ...]
    method: Method | None
    scale: Scale | None

    @property
    def lacking(self) -> list[Role]:
        return [role for role in self.roles if role.required and role.name not in self.positions]


def layout_roles(layout: Layout, instrument: Instrument, own: Iterable[Role] = ()) -> list[Role]:
    """`own` are the roles that depend on the file: the states or numbered columns of a wide one."""
    respondent, value = Role("respondent", "Respondent"), Role("value", "Value")
    choice = Role("value", "Which state was chosen")
    match layout:
        case "long":
            return [respondent, Role("state", "State valued"), value, *_optional()]
        case "items":
            return [respondent, *item_roles(instrument), value, *_optional("other")]
        case "dummies":
            dummies = (role for item in instrument.items for role in dummy_roles(item))
            return [respondent, *dummies, value, *_optional("other")]
        case "pairs":
            states = Role("state", "First state (A)"), Role("other", "Second state (B)")
            return [respondent, *states, choice, *_optional("other", "pair")]
        case "pair-items":
            sides = *item_roles(instrument, "a"), *item_roles(instrument, "b")
            return [respondent, *sides, choice, *_optional("other", "pair")]
        case "wide" | "numbered":
            respondent = Role("respondent", "Respondent", required=False)
            return [respondent, *own, *_optional("other", "pair", "raw", "years", "other_years")]
        case _:
            assert_never(layout)


def item_roles(instrument: Instrument, side: str = "") -> list[Role]:
    """One role an item. `side` is "a" or "b" for the states of a choice."""
    if side:
        return [
            Role(f"{item.name}_{side}", f"Level of {item.name} in state {side.upper()}")
            for item in instrument.items
        ]
    ours = {*COLUMNS, *KNOWN_EXTRAS, *_OPTIONAL}
    return [
        Role(f"item:{name}" if column_key(name) in ours else name, f"Level of {name}")
        for name in (item.name for item in instrument.items)
    ]


def dummy_roles(item: Item) -> list[Role]:
    """One role for each level but the best."""
    return [
        Role(f"{item.name}:{level}", f"1 where {item.name} is at level {level}")
        for level in range(2, item.worst + 1)
    ]


def state_role(state: str, method: Method | None = None) -> Role:
    """The column of a wide file that holds one state's values."""
    name = f"{method}:{state}" if method else state
    if column_key(name) in (*COLUMNS, *_OPTIONAL):
        name = f"state:{name}"
    label = f"Value of {state}" + (f" ({method})" if method else "")
    return Role(name, label, required=False, state=state, method=method)


def numbered_roles(number: int) -> tuple[Role, Role]:
    return (
        Role(f"state_{number}", f"State {number}", required=False),
        Role(f"value_{number}", f"Value {number}", required=False),
    )


def _optional(*without: str) -> list[Role]:
    return [
        Role(name, label, required=False, main=False)
        for name, label in _OPTIONAL.items()
        if name not in without
    ]
