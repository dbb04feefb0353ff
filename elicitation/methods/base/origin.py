"""How a section's tasks were made, so that the report can say it and a page can rate them."""

from typing import Literal

from pydantic import Field

from elicitation.methods.base.parts import Label, Part, Text


class Origin(Part):
    """The priors are kept as they were used, since the fit that gave them may be deleted."""

    source: Literal["search", "file"]
    digest: Label = Field(description="Of the tasks, to show whether they were edited afterwards")
    priors: Text = Field(default="", description="Their name; blank if nothing was known")
    losses: tuple[float, ...] = Field(default=(), description="By item, from level 2")
    further: dict[Label, float] = Field(default={}, description="Theta, the spreads and the like")
    latent: bool = Field(default=False, description="The losses are in log odds")
    bayesian: bool = Field(default=False, description="The search allowed for the priors' errors")
    overlap: int = Field(default=0, ge=0)
    seed: int = Field(default=0, ge=0)
    d_error: float | None = Field(default=None, description="Of pairs, under these priors")
    for_predictions: bool = Field(default=False, description="The criterion was not the D-error")
    collected: int = Field(default=0, ge=0, description="The answers that the search allowed for")
    wave: int = Field(default=1, ge=1)
