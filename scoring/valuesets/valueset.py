"""A value set: an instrument, a formula, and where they came from."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

from elicitation.instruments import DEAD, Instrument
from scoring.valuesets.checks import check_formula
from scoring.valuesets.formulas import Floats, Formula, StateMeans
from scoring.valuesets.questionnaire import Questionnaire

FORMAT_VERSION = 1
Scale = Literal["life-death", "best-worst", "latent"]


class ValueSet(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    format_version: Literal[1] = 1
    name: str
    instrument: Instrument
    formula: Formula
    scale: Scale = Field(
        default="life-death", description="Only utilities on the life-death scale make QALYs"
    )
    simulated: bool = False
    source: dict[str, JsonValue] = Field(default={}, description="The citation, or the fit")
    missing_per_dimension: int = Field(
        default=0,
        ge=0,
        description="Up to this many unanswered items in a dimension take the mean level of its "
        "other items, halves rounded up",
    )
    questionnaire: Questionnaire | None = None

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        check_formula(self.formula, self.instrument)
        if self.questionnaire:
            self.questionnaire.check(self.instrument)
        if self.missing_per_dimension:
            for name, positions in self.instrument.dimensions.items():
                if len({self.instrument.items[i].worst for i in positions}) > 1:
                    raise ValueError(
                        f"the items of {name} differ in their number of levels, so one cannot "
                        "stand in for another; set `missing_per_dimension` to 0"
                    )
        return self

    def utilities(self, states: Sequence[str]) -> Floats:
        """The utilities of canonical states; NaN for one that the formula does not cover."""
        known = {self.instrument.full: 1.0} | ({DEAD: 0.0} if self.scale == "life-death" else {})
        if isinstance(self.formula, StateMeans):
            listed = self.formula.states
            return np.array([listed.get(s, known.get(s, np.nan)) for s in states], dtype=float)
        result = np.array([known.get(state, np.nan) for state in states], dtype=float)
        coded = {i: lv for i, state in enumerate(states) if (lv := self.instrument.levels(state))}
        if coded:
            result[list(coded)] = self.formula.utilities(np.array(list(coded.values())))
        return result
