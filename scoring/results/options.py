"""A fit's options as a report states them, and as the command that repeats the fit."""

import shlex
from collections.abc import Collection
from typing import assert_never

from elicitation.notices import flag
from elicitation.notices.front_ends import value_text
from elicitation.quality import Limits
from scoring.estimators import FitOptions
from scoring.estimators.options import OPTIONS


def option_texts(options: FitOptions) -> dict[str, str]:
    """Each option that is not at its default, by its label."""
    return {OPTIONS[name].label: _text(options, name) for name in options.chosen()}


def option_summary(
    options: FitOptions, names: Collection[str] = OPTIONS, *, explained: bool = False
) -> str:
    """The same in one short line, of these options alone. `explained` adds what each term means."""
    return " · ".join(
        (OPTIONS[name].label if explained else OPTIONS[name].term)
        + ("" if OPTIONS[name].kind == "switch" else f": {_short(options, name)}")
        for name in options.chosen()
        if name in names
    )


def _short(options: FitOptions, name: str) -> str:
    option = OPTIONS[name]
    if option.kind == "choice":
        return option.short_label(getattr(options, name))
    return _text(options, name)


def _text(options: FitOptions, name: str) -> str:
    option, value = OPTIONS[name], getattr(options, name)
    match option.kind:
        case "switch":
            return _yes_or_no(value)
        case "choice":
            return option.choices[value]
        case "integer":
            # A count is easier to read in groups of digits, but a seed must be copied.
            return f"{value:,}" if option.metavar == "N" else str(value)
        case "number" | "number-or-word" | "text":
            return value_text(value)
        case "names" | "optional-names" | "file":
            return ", ".join(option.short_label(str(each)) for each in value) or "yes"
        case "limits":
            changed = _changed_limits(value).items()
            return "; ".join(f"{Limits.model_fields[n].title}: {text}" for n, text in changed)
        case _:
            assert_never(option.kind)


def command_line(options: FitOptions) -> str:
    """The command that gives the same weights from the study's exported files."""
    words = ["equipoise", "fit", "valuations.csv", "--instrument=instrument.csv"]
    return shlex.join([*words, f"--model={options.model}", *flags_of(options)])


def flags_of(options: FitOptions, file: str = "") -> list[str]:
    """All but the model. `file` stands for the rows of a file that an option holds."""
    return [word for name in options.chosen() for word in _arguments(options, name, file)]


def _arguments(options: FitOptions, name: str, file: str) -> list[str]:
    value = getattr(options, name)
    match kind := OPTIONS[name].kind:
        case "switch":
            return [flag(name)]
        case "choice" | "integer" | "number" | "number-or-word" | "text":
            return [f"{flag(name)}={value_text(value)}"]
        case "names" | "optional-names":
            return [f"{flag(name)}={value_text(value)}" if value else flag(name)]
        case "file":
            return [f"{flag(name)}={file or f'{name}.csv'}"]
        case "limits":
            return [f"{flag(limit)}={text}" for limit, text in _changed_limits(value).items()]
        case _:
            assert_never(kind)


def _changed_limits(limits: Limits) -> dict[str, str]:
    return {
        name: _yes_or_no(value) if isinstance(value, bool) else value_text(value)
        for name, value in limits.model_dump(exclude_defaults=True).items()
    }


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"
