"""A value set: an instrument, a formula, and where they came from."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, JsonValue

from elicitation.instruments import DEAD, Instrument
from scoring.valuesets.formulas import Floats, Formula, StateMeans


class ValueSet(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    format_version: Literal[1] = 1
    name: str
    instrument: Instrument
    formula: Formula
    scale: Literal["life-death", "best-worst", "latent"] = Field(
        default="life-death", description="Only utilities on the life-death scale make QALYs"
    )
    simulated: bool = False
    source: dict[str, JsonValue] = Field(default={}, description="The citation, or the fit")

    def utilities(self, states: Sequence[str]) -> Floats:
        """The utilities of canonical states; NaN for one that the formula does not cover."""
        known = {self.instrument.full: 1.0} | ({DEAD: 0.0} if self.scale == "life-death" else {})
        if isinstance(self.formula, StateMeans):
            known |= self.formula.states
        result = np.array([known.get(state, np.nan) for state in states], dtype=float)
        coded = {i: lv for i, state in enumerate(states) if (lv := self.instrument.levels(state))}
        if coded and not isinstance(self.formula, StateMeans):
            result[list(coded)] = self.formula.utilities(np.array(list(coded.values())))
        return result
