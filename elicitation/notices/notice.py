"""A notice: an error, a warning or a remark, held as data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from pydantic import JsonValue, TypeAdapter

#: An error stops the work. A warning says that the result may be wrong. A remark says what was
#: done, such as how a file was read, and needs no action.
Severity = Literal["error", "warning", "remark"]
OptionValue = bool | int | float | str | tuple[str, ...] | dict[str, str]


@dataclass(frozen=True)
class Place:
    """Where the cause lies: in a file, or in the value that was given for an option.

    `column` is a heading, or the column's number from 1 if it has none.
    """

    file: str = ""
    row: int | None = None
    column: str | int | None = None
    option: str = ""


@dataclass(frozen=True)
class Cure:
    """An option that cures a notice, by its Python name, such as `trust_values`.

    `value` is what to give it: True turns a switch on, and None leaves the choice to the user.
    With `remove`, the cure is to leave the option out. `lead` opens the sentence, as in "If the
    values are right as they are", and each front end finishes it in its own terms.
    """

    option: str
    value: OptionValue | None = True
    lead: str = ""
    remove: bool = False


@dataclass(frozen=True)
class Notice:
    """`code` is a lasting name for the kind of notice, and is what programs and tests look at.

    `text` gives the cause, and any cure that needs no option. It never names a flag, an argument
    or a form's field, since it is shown in the terminal, in Python and on pages alike.
    """

    code: str
    severity: Severity
    text: str
    place: Place = Place()
    cures: tuple[Cure, ...] = ()

    def at(self, place: Place) -> "Notice":
        return replace(self, place=place)

    def without_cures(self, *options: str) -> "Notice":
        """Drop the cures that name these options, or all cures if none is named."""
        kept = [cure for cure in self.cures if options and cure.option not in options]
        return replace(self, cures=tuple(kept))


_NOWHERE = Place()
_NOTICES = TypeAdapter(tuple[Notice, ...])


def error(code: str, text: str, *cures: Cure, place: Place = _NOWHERE) -> Notice:
    return Notice(code, "error", text, place, cures)


def warning(code: str, text: str, *cures: Cure, place: Place = _NOWHERE) -> Notice:
    return Notice(code, "warning", text, place, cures)


def remark(code: str, text: str, *cures: Cure, place: Place = _NOWHERE) -> Notice:
    return Notice(code, "remark", text, place, cures)


def dump_notices(notices: Iterable[Notice]) -> list[JsonValue]:
    """Notices in the form in which they are stored as JSON."""
    dumped: list[JsonValue] = _NOTICES.dump_python(tuple(notices), mode="json")
    return dumped


def load_notices(stored: object, sentences: Iterable[str] = ()) -> tuple[Notice, ...]:
    """The inverse of `dump_notices`.

    Fits and value sets of format 1 hold their warnings only as `sentences`, which are shown as
    they were stored.
    """
    if stored:
        return _NOTICES.validate_python(stored)
    return tuple(warning("stored", sentence) for sentence in sentences)
