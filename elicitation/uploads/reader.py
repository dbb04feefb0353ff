"""What the reading step needs to know about one kind of file."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, ClassVar, Generic, TypeVar

from django import forms

from elicitation.notices import Notice
from elicitation.tables import Table, column_key, read_table

T = TypeVar("T")
Layout = TypeVar("Layout", bound=str)

#: How many rows the step shows.
FIRST_ROWS = 8


@dataclass(frozen=True)
class Role:
    """Something that a column can hold. The menu of a role that is not `main` is folded away."""

    name: str
    label: str
    required: bool = False
    main: bool = True


@dataclass(frozen=True)
class Arrangement:
    """A layout, its roles, and the heading that seems to take each of them."""

    roles: Sequence[Role] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    layout: str = ""


@dataclass(frozen=True)
class Choices:
    """The file, and what the step's menus say about it. `options` holds the reader's own fields."""

    name: str
    content: bytes = field(repr=False)
    expect: tuple[str, ...] = field(repr=False)
    opening: Mapping[str, Any]
    layout: str
    columns: Mapping[str, str]
    #: The roles that were left with no column.
    vacant: tuple[str, ...]
    options: Mapping[str, Any]

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem

    def table(self, **more: Any) -> Table:
        return read_table(self.content, self.name, expect=self.expect, **self.opening, **more)

    def namesakes(self) -> list[str]:
        """The headings that bear the name of a vacant role, and were not chosen for another."""
        vacant = set(map(column_key, self.vacant)) - set(map(column_key, self.columns.values()))
        return [heading for heading in self.table().header if column_key(heading) in vacant]

    def mapped_table(self) -> Table:
        """The table in which each role finds its chosen column, and a vacant role finds none."""
        return self.table(columns=self.columns, ignore=self.namesakes())


@dataclass(frozen=True)
class Understood(Generic[T]):
    """What a file was read as: in a sentence, in its first rows, and as a `value` for the page.

    An error among the `notices` stops the file from being used, but the rows are still shown.
    """

    value: T
    summary: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    notices: Sequence[Notice] = ()


class Reader(ABC, Generic[T]):
    #: The words on the button that accepts the reading.
    action: ClassVar[str]
    #: The layouts that such a file can have, with their labels, if there are several.
    layouts: Mapping[Any, str] = {}
    layout_field: ClassVar[str] = "layout"
    #: Whether such a file can hold codes for missing values, and value labels.
    holds_codes: ClassVar[bool] = False
    #: Roles that may share a column with another.
    sharing: ClassVar[tuple[str, ...]] = ()

    def is_table(self, content: bytes) -> bool:
        return True

    def headings(self) -> Iterable[str]:
        """The headings that show which sheet and row to read."""
        return ()

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        """Guess the columns of this layout, and the layout too if it is None."""
        return Arrangement()

    def fields(self, table: Table | None, arrangement: Arrangement) -> dict[str, forms.Field]:
        """Further options. Each is named as the cures of notices name it, and none is required."""
        return {}

    def field_name(self, role: Role, number: int, layout: str) -> str:
        """The name of a role's menu. A role's own name may be any text from an instrument."""
        return f"column{number}"

    def column_value(self, position: int, heading: str) -> str:
        """A column as a menu's value. Browsers rewrite line breaks, so it holds none."""
        return " ".join(heading.split())

    @abstractmethod
    def read(self, choices: Choices) -> Understood[T]:
        """Raises InputError."""


class NamedColumns(Reader[T]):
    """A reader of a table with one layout, whose columns are found by their names."""

    @abstractmethod
    def roles(self) -> Sequence[Role]: ...

    def headings(self) -> Iterable[str]:
        return [role.name for role in self.roles()]

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        by_key = {column_key(heading): heading for heading in reversed(table.header)}
        found = {role.name: by_key.get(column_key(role.name), "") for role in self.roles()}
        return Arrangement(self.roles(), {name: found[name] for name in found if found[name]})


def known_layout(name: str | None, layouts: Iterable[Layout]) -> Layout | None:
    """The layout of this name, with the narrower type that a reading function asks for."""
    return next((layout for layout in layouts if layout == name), None)


def menu(
    label: str, choices: Mapping[Any, str], help_text: str = "", *, blank: str = "Work it out"
) -> forms.ChoiceField:
    """A menu that may be left at its first entry, which leaves the choice to the reader."""
    entries = [("", blank), *choices.items()]
    return forms.ChoiceField(label=label, choices=entries, help_text=help_text, required=False)
