"""The choices that a fit makes. A field's name is its command-line flag's."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from elicitation.methods.bounds import Bound


class FitOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: str
    bound: Bound | None = Field(default=None, description="None takes `value` as it stands")
    power: float | Literal["estimate"] | None = None
    worst: float | None = None
    aggregate: Literal["group", "individual"] = "group"
    second_stage: tuple[str, ...] | None = None
    pseudo_states: bool = False
    intercept: bool = False
    most: str | None = None
    consistent: bool = False
    censor: float | None = None
    exclude: tuple[str, ...] = ()
    bootstrap: int = 0
    seed: int | None = None
