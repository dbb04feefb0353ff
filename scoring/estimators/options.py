"""The choices that a fit makes. A field's name is its command-line flag's."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, model_validator

from elicitation.methods.bounds import Bound
from elicitation.quality import Limits

MOST_REPLICATES = 20_000
# JSON carries integers exactly only up to here, and a seed must survive being stored.
LARGEST_SEED = 2**53 - 1


class Margin(BaseModel):
    """A population's shares by the categories of one column, or by the cells of several."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    columns: tuple[str, ...] = Field(min_length=1)
    categories: tuple[tuple[str, ...], ...] = Field(min_length=1)
    shares: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        widths = {len(labels) for labels in self.categories}
        if widths != {len(self.columns)} or len(set(self.categories)) != len(self.shares):
            raise ValueError("give each category once, with one label a column and one share")
        return self


class FitOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: str
    bound: Bound | None = Field(default=None, description="None takes `value` as it stands")
    power: Annotated[float, Field(gt=0, le=20)] | Literal["estimate"] | None = None
    worst: float | None = Field(default=None, ge=-1000, lt=1)
    aggregate: Literal["group", "individual"] = "group"
    second_stage: tuple[str, ...] | None = None
    pseudo_states: bool = False
    method: Literal["tto", "sg", "rating"] | None = Field(
        default=None, description="None takes the trade-offs, or the ratings if there are none"
    )
    intercept: bool = False
    most: str | None = None
    consistent: bool = False
    censor: float | None = None
    exclude: tuple[str, ...] = ()
    limits: Limits = Field(default=Limits(), description="Of the flags in `exclude`")
    population: tuple[Margin, ...] = Field(default=(), description="See `read_population`")
    by: str | None = Field(default=None, description="A column; each of its groups is fitted too")
    compare: bool = Field(default=False, description="Report on the six 15D models as well")
    bootstrap: int = Field(default=0, ge=0, le=MOST_REPLICATES)
    seed: int | None = Field(default=None, ge=0, le=LARGEST_SEED)

    def chosen(self) -> list[str]:
        """The fields that differ from their defaults."""
        return list(self.model_dump(exclude_defaults=True, exclude={"model"}))


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")
