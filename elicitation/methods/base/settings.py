"""How a kind declares its form in the builder, which turns each setting into a control."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

from elicitation.methods.base.parts import Part

if TYPE_CHECKING:
    from elicitation.methods.base.section import Section

Group = Literal["main", "details", "wording"]
"""Where a setting stands on the form. All groups but the main one start folded."""
Choices = Sequence[tuple[str, str]] | Sequence[tuple[int, str]]
"""Values with their labels."""


@dataclass(eq=False, repr=False)
class _Setting:
    """`name` is that of the field that it edits.

    With `only_if`, which is another setting's name and some of its values, it counts only while
    that setting has one of these values. Otherwise the field takes its default.
    """

    name: str
    label: str
    help: str = ""
    _: KW_ONLY
    group: Group = "main"
    only_if: tuple[str, tuple[str, ...]] | None = None


class Name(_Setting):
    """A short name that can head a column."""


class Count(_Setting):
    """A whole number from 1. It may be left blank if the field's default is None."""


class Number(_Setting):
    """Any number. It may be left blank if the field's default is None."""


class TaskList(_Setting):
    """A section's states, typed one task a line. It edits `tasks` and `by_block`."""


@dataclass(eq=False, repr=False, kw_only=True)
class Line(_Setting):
    required: bool = False


@dataclass(eq=False, repr=False, kw_only=True)
class Paragraphs(_Setting):
    rows: int = 3


@dataclass(eq=False, repr=False, kw_only=True)
class Lines(_Setting):
    """A list of texts, typed one a line."""

    rows: int = 3


@dataclass(eq=False, repr=False, kw_only=True)
class Switch(_Setting):
    """With `opposite_of`, it edits the field of that name, which is false when it is ticked."""

    opposite_of: str = ""


@dataclass(eq=False, repr=False, kw_only=True)
class Menu(_Setting):
    choices: Choices


@dataclass(eq=False, repr=False, kw_only=True)
class Reference(_Setting):
    """A field that names another section, of those that it `accepts`."""

    accepts: Callable[["Section"], bool]
    earlier_only: bool = True


@dataclass(eq=False, repr=False, kw_only=True)
class Rows(_Setting):
    """A list whose entries have settings of their own. `label` is the noun for one entry.

    A form has at most one.
    """

    schema: type[Part]
    settings: Sequence["Control"]


Control = Name | Count | Number | TaskList | Line | Paragraphs | Lines | Switch | Menu | Reference
Setting = Control | Rows
