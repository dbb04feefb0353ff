"""Every kind of section, in the order in which the builder offers them."""

from functools import reduce
from importlib import import_module
from operator import or_
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from elicitation.methods.base import Kind, Section

KINDS: dict[str, Kind] = {}
"""By the name that a section gives as its `kind`."""


def register(package: str) -> None:
    """Add the kind that this package holds as its `KIND`."""
    kind: Kind = import_module(package).KIND
    if KINDS.setdefault(kind.name, kind) is not kind:
        raise TypeError(f"{package}: another kind is called '{kind.name}' already")


register("elicitation.methods.instruction")
register("elicitation.methods.consent")
register("elicitation.methods.questions")
register("elicitation.methods.own_health")
register("elicitation.methods.tutorial")
register("elicitation.methods.tto")
register("elicitation.methods.gamble")
register("elicitation.methods.rating")
register("elicitation.methods.importance")
register("elicitation.methods.ranking")
register("elicitation.methods.choice")
register("elicitation.methods.duration_choice")
register("elicitation.methods.retest")
register("elicitation.methods.review")


def any_section() -> Any:
    """The type of a section of any registered kind."""
    union = reduce(or_, (kind.section for kind in KINDS.values()))
    return Annotated[union, Field(discriminator="kind")]


def read_section(given: object) -> Section:
    """The section that these fields describe. Raises pydantic's ValidationError."""
    name = given.get("kind") if isinstance(given, dict) else getattr(given, "kind", None)
    if isinstance(name, str) and name in KINDS:
        return KINDS[name].section.model_validate(given)
    # The union is slow to build, and is needed only for its error, which lists the kinds.
    return TypeAdapter[Section](any_section()).validate_python(given)
