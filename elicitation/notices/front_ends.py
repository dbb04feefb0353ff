"""A notice in the words of the place where it is read: a terminal, Python or a page."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field

from elicitation.notices.notice import Cure, Notice, OptionValue, Place

_LONGEST_QUOTED = 60


def quoted(text: str) -> str:
    """A user's text, made short and printable for a message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_QUOTED])
    return f"'{shown}…'" if len(text) > _LONGEST_QUOTED else f"'{shown}'"


def flag(option: str) -> str:
    """The command-line flag of an option."""
    return "--" + option.replace("_", "-")


class FrontEnd(ABC):
    """A front end words only the cures that it offers, so that every cure it names works."""

    @abstractmethod
    def name(self, option: str) -> str:
        """What the option is called here."""

    @abstractmethod
    def instruction(self, cure: Cure) -> str:
        """What to do, as in "add --intercept". It is blank if the option is not offered here."""

    def word(self, notice: Notice) -> str:
        text = notice.text
        if place := self.place(notice.place):
            text = f"{place}: {text}"
        sentences = []
        for cure in notice.cures:
            if step := self.instruction(cure):
                opening = f"{cure.lead}, {step[0]}" if cure.lead else step[0].upper()
                sentences.append(f"{opening}{step[1:]}.")
        if sentences and not text.endswith((".", "?", "\n")):
            text += "."
        return " ".join([text, *sentences])

    def word_all(self, notices: Iterable[Notice]) -> str:
        """One line a notice."""
        return "\n".join(map(self.word, notices))

    def place(self, place: Place) -> str:
        parts = [self.name(place.option) if place.option else "", place.file]
        if place.row is not None:
            parts.append(f"row {place.row}")
        if (column := place.column) is not None:
            parts.append(f"column {quoted(column) if isinstance(column, str) else column}")
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class CommandLine(FrontEnd):
    """`options` are those that the command takes; None stands for all."""

    options: Collection[str] | None = None

    def name(self, option: str) -> str:
        return flag(option)

    def instruction(self, cure: Cure) -> str:
        if self.options is not None and cure.option not in self.options:
            return ""
        if cure.remove:
            return f"leave out {flag(cure.option)}"
        if cure.value is None:
            return f"use {flag(cure.option)}"
        if cure.value is True:
            return f"add {flag(cure.option)}"
        return f"add {flag(cure.option)} {shlex.quote(value_text(cure.value))}"


@dataclass(frozen=True)
class Python(FrontEnd):
    """`options` are the keyword arguments of the function that the user called."""

    options: Collection[str]

    def name(self, option: str) -> str:
        return option

    def instruction(self, cure: Cure) -> str:
        if cure.option not in self.options:
            return ""
        if cure.remove:
            return f"leave out the argument {cure.option}"
        if cure.value is None:
            return f"use the argument {cure.option}"
        value = list(cure.value) if isinstance(cure.value, tuple) else cure.value
        return f"pass {cure.option}={value!r}"


@dataclass(frozen=True)
class Control:
    """The field of a form that stands for an option. `choices` labels the entries of a menu.

    A control that is not one field, such as a menu for each column, words its own `instruction`.
    """

    label: str
    choices: Mapping[str, str] = field(default_factory=dict)
    is_switch: bool = False
    instruction: Callable[[Cure], str] | None = None


@dataclass(frozen=True)
class Page(FrontEnd):
    """`controls` are the page's fields, by option. A page with none shows only the causes."""

    controls: Mapping[str, Control] = field(default_factory=dict)

    def name(self, option: str) -> str:
        return f"“{self.controls[option].label}”" if option in self.controls else ""

    def instruction(self, cure: Cure) -> str:
        if (control := self.controls.get(cure.option)) is None:
            return ""
        if control.instruction:
            return control.instruction(cure)
        name = self.name(cure.option)
        if cure.remove and "" in control.choices:
            return f"set {name} to “{control.choices['']}”"
        if cure.remove:
            return f"untick {name}" if control.is_switch else f"clear {name}"
        if control.is_switch:
            return f"tick {name}"
        if cure.value is None or isinstance(cure.value, bool | dict):
            return f"choose it under {name}" if control.choices else f"fill in {name}"
        value = value_text(cure.value)
        if control.choices and isinstance(cure.value, tuple):
            value = "” and “".join(control.choices.get(each, each) for each in cure.value)
        return f"set {name} to “{control.choices.get(value, value)}”"


def value_text(value: OptionValue) -> str:
    """An option's value as it is typed on the command line or into a form."""
    if isinstance(value, dict):
        return ",".join(f"{ours}={theirs}" for ours, theirs in value.items())
    if isinstance(value, tuple):
        return ",".join(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def warning_sentences(notices: Iterable[Notice]) -> tuple[str, ...]:
    """The warnings among these notices, in the form that `warnings` has in files and results."""
    return tuple(CommandLine().word(each) for each in notices if each.severity == "warning")
