"""A value set: an instrument, a formula, and where they came from."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    JsonValue,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from elicitation.instruments import DEAD, Instrument
from scoring.valuesets.checks import check_formula
from scoring.valuesets.formulas import (
    Floats,
    Formula,
    Levels,
    MeanOfPeople,
    Multiplicative,
    StateMeans,
    without_unused,
)
from scoring.valuesets.questionnaire import Questionnaire
from scoring.valuesets.uncertainty import Range, Uncertainty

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
    range: Range | None = None
    uncertainty: Uncertainty | None = Field(
        default=None, description="Null if the fit could give none; absent from older files"
    )

    @property
    def predates_uncertainty(self) -> bool:
        return "uncertainty" not in self.model_fields_set

    @model_serializer(mode="wrap")
    def _leave_out_unused(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """An older value set is written as it was read."""
        unused = {"range": self.range is None, "uncertainty": self.predates_uncertainty}
        return without_unused(serialize(self), **unused)

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        check_formula(self.formula, self.instrument)
        if self.range and not isinstance(self.formula, Multiplicative | MeanOfPeople):
            raise ValueError("only a multiplicative formula has a `range`")
        if self.range and self.range.without_power:
            check_formula(self.range.without_power, self.instrument)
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

    def range_limits(self, levels: Levels, utilities: Floats) -> Floats:
        """The lower and the upper limits of the `range` for states with these utilities."""
        assert self.range is not None
        worst = float(self.utilities([self.instrument.worst])[0])
        return self.range.limits(levels, utilities, worst)
