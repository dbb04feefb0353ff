"""The terms that published regressions add to their level losses, such as N3, D1 and MO3PD2.

A term's `loss` is subtracted from a state's score as many times as `times` gives for that state.
"""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from elicitation.instruments import Instrument

_Levels = NDArray[np.integer]
_Level = Annotated[int, Field(ge=2, le=9)]


class _Term(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    loss: float = 0.0


class AnyAtLevel(_Term):
    """N3, N4 and N5: subtracted once if any item is at or beyond the level."""

    kind: Literal["any-at-level"] = "any-at-level"
    level: _Level

    def times(self, levels: _Levels) -> _Levels:
        return np.asarray((levels >= self.level).any(axis=1), dtype=int)

    def name(self, instrument: Instrument) -> str:
        return f"N{self.level}"

    def meaning(self, instrument: Instrument) -> str:
        return f"once, if any item is at or beyond level {self.level}"


class FurtherProblems(_Term):
    """D1: subtracted for each item with a problem, beyond the first."""

    kind: Literal["further-problems"] = "further-problems"

    def times(self, levels: _Levels) -> _Levels:
        return np.asarray(np.maximum((levels > 1).sum(axis=1) - 1, 0))

    def name(self, instrument: Instrument) -> str:
        return "D1"

    def meaning(self, instrument: Instrument) -> str:
        return "for each item with a problem, beyond the first"


class FurtherAtLevel(_Term):
    """I2 and I3: subtracted for each item at the level beyond the first, or that count squared."""

    kind: Literal["further-at-level"] = "further-at-level"
    level: _Level
    squared: bool = False

    def times(self, levels: _Levels) -> _Levels:
        count = np.maximum((levels == self.level).sum(axis=1) - 1, 0)
        return np.asarray(count * count if self.squared else count)

    def name(self, instrument: Instrument) -> str:
        return f"I{self.level}{'square' * self.squared}"

    def meaning(self, instrument: Instrument) -> str:
        if self.squared:
            return f"times the square of the number of items at level {self.level} beyond the first"
        return f"for each item at level {self.level}, beyond the first"


class Interaction(_Term):
    """MO3PD2 and the like: subtracted once if each of the items is at exactly its level."""

    kind: Literal["interaction"] = "interaction"
    levels: tuple[tuple[int, _Level], ...] = Field(
        min_length=2, description="Each item's position in the instrument, from 0, and its level"
    )

    def times(self, levels: _Levels) -> _Levels:
        positions, wanted = np.array(self.levels).T
        return np.asarray((levels[:, positions] == wanted).all(axis=1), dtype=int)

    def name(self, instrument: Instrument) -> str:
        return "*".join(f"{instrument.items[i].name}:{level}" for i, level in self.levels)

    def meaning(self, instrument: Instrument) -> str:
        parts = (f"{instrument.items[i].name} is at level {level}" for i, level in self.levels)
        return f"once, if {' and '.join(parts)}"


Term = Annotated[
    AnyAtLevel | FurtherProblems | FurtherAtLevel | Interaction, Field(discriminator="kind")
]
