"""The types that the fields of a protocol are made of."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StringConstraints,
    model_serializer,
    model_validator,
)

Mode = Literal["led", "self"]
"""Led by an interviewer, or self-completed through a link."""
MODES: tuple[Mode, ...] = ("led", "self")
#: The longest life that a choice can offer.
MAX_YEARS = 120

Key = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,39}$")]
Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=20_000)]
Combination = dict[Label, tuple[int, ...]]
"""Levels by item. A state has the combination if each of these items is at one of its levels."""


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class GrowingPart(Part):
    """A part that has gained fields since protocols were first stored."""

    #: The fields that stored protocols may lack. They are left out while they have their
    #: defaults, so that such a protocol keeps its fingerprint. Those defaults can never change.
    #: A class also has those of the classes that it extends.
    added_later: ClassVar[frozenset[str]] = frozenset()

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        inherited = (vars(each).get("added_later", ()) for each in cls.__mro__)
        cls.added_later = frozenset().union(*inherited)

    @model_serializer(mode="wrap")
    def _leave_out_unused(self, handler: SerializerFunctionWrapHandler) -> Any:
        fields = handler(self)
        for name in self.added_later:
            if getattr(self, name) == type(self).model_fields[name].default:
                fields.pop(name, None)
        return fields


class Entry(Part):
    """The states of one task. Anchors that are not given are the section's.

    A file may give just the state, or just the list of states. In a choice between lives, `years`
    says how long each state lasts.
    """

    states: tuple[Label, ...] = Field(min_length=1, max_length=30)
    upper: Label | None = None
    lower: Label | None = None
    years: tuple[Annotated[float, Field(ge=0, le=MAX_YEARS)], ...] = Field(default=(), max_length=2)

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        fields = dict(given) if isinstance(given, dict) else {"states": given}
        if "state" in fields and "states" not in fields:
            fields["states"] = fields.pop("state")
        if isinstance(fields.get("states"), str | int):
            fields["states"] = [fields["states"]]
        return fields

    @model_serializer(mode="wrap")
    def _shorten(self, handler: SerializerFunctionWrapHandler) -> Any:
        one = len(self.states) == 1
        states = self.states[0] if one else list(self.states)
        more = {name: getattr(self, name) for name in ("upper", "lower") if getattr(self, name)}
        if self.years:
            more["years"] = [int(each) if each.is_integer() else each for each in self.years]
        return {"state" if one else "states": states, **more} if more else states
