"""What is declared about a fit option, and the kind of input that its type calls for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from elicitation.quality import Limits

#: `optional-names` is a list that may be absent, empty or filled. `file` holds a file's rows.
Kind = Literal[
    "switch",
    "choice",
    "integer",
    "number",
    "number-or-word",
    "text",
    "names",
    "optional-names",
    "file",
    "limits",
]
#: The parts of the form and of the command's help, in their order.
Part = Literal["model", "sample", "intervals"]
PARTS: dict[Part, str] = {
    "model": "Options of the model",
    "sample": "Respondents",
    "intervals": "Intervals",
}


@dataclass(frozen=True)
class Option:
    """The help is read in the terminal and in the form alike, so it names no flag and no field."""

    #: The field's term, with plain words beside it in brackets.
    label: str
    help: str
    #: Which models take it: all, those that fit trade-offs or gambles, those that predict states'
    #: values, or those whose estimator reads it and names it in `Model.options`.
    models: Literal["all", "trade-offs", "predictors", "readers"] = "readers"
    part: Part = "model"
    #: What stands for the value in the command's help.
    metavar: str = ""
    #: The label of each value that it can have.
    choices: Mapping[str, str] = field(default_factory=dict)
    #: Where the form finds the choices, if they depend on the study.
    menu: Literal["dimensions", "groups", "clusters"] | None = None
    #: The label of the menu's entry that leaves the option out.
    unset: str = ""
    #: Another option, without which this one has no effect.
    needs: str = ""
    #: Few fits need it, so the form folds it away.
    advanced: bool = False
    #: `declared_options` works this out from the field's type.
    kind: Kind = "text"

    @property
    def term(self) -> str:
        """The label without its plain words."""
        return self.label.partition(" (")[0]

    def short_label(self, value: str) -> str:
        """One of the `choices` without its explanation, or else the value as it is."""
        return self.choices.get(value, value).partition(": ")[0]


def declared_options(schema: type[BaseModel]) -> dict[str, Option]:
    """The `Option` of each field but `model`. An incomplete one is an error at import."""
    options = {}
    for name, about in schema.model_fields.items():
        if name == "model":
            continue
        option = next((each for each in about.metadata if isinstance(each, Option)), None)
        if option is None or not option.label or not option.help:
            raise TypeError(f"the fit option {name} needs an Option, with a label and a help text")
        types = list(_alternatives(about.annotation))
        kind = _kind(name, types)
        if kind == "choice" and tuple(option.choices) != get_args(types[0]):
            raise TypeError(f"the fit option {name} needs a label for each of its choices")
        is_menu = kind == "choice" or (kind == "text" and option.menu)
        if is_menu and NoneType in types and not option.unset:
            raise TypeError(f"the fit option {name} needs a label for leaving it out")
        if option.needs and option.needs not in schema.model_fields:
            raise TypeError(f"the fit option {name} needs {option.needs}, which does not exist")
        options[name] = replace(option, kind=kind)
    return options


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union of types, without their constraints."""
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


_PLAIN_KINDS: dict[object, Kind] = {
    bool: "switch",
    int: "integer",
    float: "number",
    str: "text",
    Limits: "limits",
}


def _kind(name: str, types: list[Any]) -> Kind:
    match [each for each in types if each is not NoneType]:
        case [only] if only in _PLAIN_KINDS:
            return _PLAIN_KINDS[only]
        case [only] if get_origin(only) is Literal:
            return "choice"
        case [only] if only == tuple[str, ...]:
            return "optional-names" if NoneType in types else "names"
        case [only] if get_origin(only) is tuple and issubclass(get_args(only)[0], BaseModel):
            return "file"
        case [number, word] if number in (int, float) and get_origin(word) is Literal:
            return "number-or-word"
    raise TypeError(f"no flag and no form field suit the type of the fit option {name}")
