"""The formulas that a value set can hold.

Each scores a matrix of levels, with one row a state, one column an item, and 1 for the best level.
Tables of losses and weights run by item in the instrument's order, then by level from 1.
"""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from scoring.valuesets.terms import Term

Floats = NDArray[np.float64]
Levels = NDArray[np.integer]
ByLevel = tuple[tuple[float, ...], ...]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def without_unused(fields: dict[str, Any], **unused: bool) -> dict[str, Any]:
    """The first release refuses fields that it does not know, so they are written only if used."""
    return {name: value for name, value in fields.items() if not unused.get(name)}


def combine(weighted_losses: Floats, k: ArrayLike) -> Floats:
    """(prod(1 + k x) - 1) / k over the last axis, in a form that stays exact at k = 0."""
    total = np.zeros(weighted_losses.shape[:-1])
    for x in np.moveaxis(weighted_losses, -1, 0):
        total = total + x + np.multiply(k, total * x)
    return total


def _look_up(table: ByLevel, levels: Levels) -> Floats:
    return np.array([np.array(row).take(levels[:, i] - 1) for i, row in enumerate(table)]).T


class Dimension(_Frozen):
    name: str
    weight: float
    items: tuple[int, ...] = Field(description="Positions in the instrument, from 0")
    item_weights: tuple[float, ...]
    k: float = 0.0


def second_stage_loss(
    loss: Floats,
    shift: Floats | float,
    model: Floats | float,
    squared: Floats | float = 0.0,
    cubed: Floats | float = 0.0,
    exponent: Floats | float | None = None,
) -> Floats:
    """As SecondStage says. `shift` is the sum of each dimension's slope times its disutility."""
    if exponent is None:
        return np.asarray(loss * (model + loss * (squared + loss * cubed)) + shift)
    return np.asarray((loss > 0) * model * np.where(loss > 0, loss, 1.0) ** (exponent + shift))


class SecondStage(_Frozen):
    """With M the first stage's disutility, and S the sum of a slope times each named dimension's,

        disutility = model * M + squared * M^2 + cubed * M^3 + S,

    or, in the double-log form, which has an `exponent`: model * M^(exponent + S).
    """

    model: float
    dimensions: dict[str, float] = {}
    squared: float = 0.0
    cubed: float = 0.0
    exponent: float | None = None

    @model_serializer(mode="wrap")
    def _leave_out_unused(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = {"squared": not self.squared, "cubed": not self.cubed}
        return without_unused(serialize(self), **unused, exponent=self.exponent is None)


class Multiplicative(_Frozen):
    kind: Literal["multiplicative"] = "multiplicative"
    losses: ByLevel
    dimensions: tuple[Dimension, ...]
    k: float
    worst: float
    second_stage: SecondStage | None = None
    uncapped_best: float | None = Field(
        default=None, description="If given, scores fall from this to `worst`, and are capped at 1"
    )

    @model_serializer(mode="wrap")
    def _leave_out_unused(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return without_unused(serialize(self), uncapped_best=self.uncapped_best is None)

    def disutilities(self, levels: Levels) -> dict[str, Floats]:
        """Each dimension's loss, from 0 at its best to 1 at its worst."""
        losses = _look_up(self.losses, levels)
        return {
            part.name: combine(losses[:, part.items] * np.array(part.item_weights), part.k)
            for part in self.dimensions
        }

    def utilities(self, levels: Levels) -> Floats:
        return self.overall(self.disutilities(levels))

    def overall(self, parts: dict[str, Floats]) -> Floats:
        """The utilities that go with these disutilities."""
        weighted = np.array([part.weight * parts[part.name] for part in self.dimensions]).T
        if (best := self.uncapped_best) is not None:
            return np.minimum(1, best - (best - self.worst) * combine(weighted, self.k))
        loss = (1 - self.worst) * combine(weighted, self.k)
        if stage := self.second_stage:
            shift = sum(slope * parts[name] for name, slope in stage.dimensions.items())
            terms = stage.model, stage.squared, stage.cubed, stage.exponent
            loss = second_stage_loss(loss, shift, *terms)
        return 1 - loss


class MeanOfPeople(_Frozen):
    """The weighted mean of one multiplicative function a respondent (Torrance's U1)."""

    kind: Literal["mean-of-people"] = "mean-of-people"
    people: tuple[Multiplicative, ...] = Field(min_length=1)
    weights: tuple[float, ...]

    def utilities(self, levels: Levels) -> Floats:
        total = np.zeros(len(levels))
        for person, weight in zip(self.people, self.weights, strict=True):
            total += weight * person.utilities(levels)
        return total / sum(self.weights)


class Additive(_Frozen):
    """U = sum(weight * (1 - loss)), where a weight may depend on its item's level (15D)."""

    kind: Literal["additive"] = "additive"
    losses: ByLevel
    weights: ByLevel

    def utilities(self, levels: Levels) -> Floats:
        terms = _look_up(self.weights, levels) * (1 - _look_up(self.losses, levels))
        return np.asarray(terms.sum(axis=1))


class Linear(_Frozen):
    """U = `full` - one loss an item - `intercept` for any problem - `most` for any severe one.

    A published set may subtract further `terms`.
    """

    kind: Literal["linear"] = "linear"
    losses: ByLevel
    intercept: float = 0.0
    most: float = 0.0
    most_levels: tuple[int, ...] = Field(default=(), description="Each item's first severe level")
    terms: tuple[Term, ...] = ()
    full: float = Field(default=1.0, description="The best state's score")

    @model_serializer(mode="wrap")
    def _leave_out_unused(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return without_unused(serialize(self), terms=not self.terms, full=self.full == 1)

    def utilities(self, levels: Levels) -> Floats:
        loss = _look_up(self.losses, levels).sum(axis=1)
        loss += self.intercept * (levels > 1).any(axis=1)
        if self.most_levels:
            loss += self.most * (levels >= np.array(self.most_levels)).any(axis=1)
        for term in self.terms:
            loss += term.loss * term.times(levels)
        return np.asarray(self.full - loss)


class StateMeans(_Frozen):
    """A utility for each listed state, and for no other."""

    kind: Literal["state-means"] = "state-means"
    states: dict[str, float]


Formula = Annotated[
    Multiplicative | MeanOfPeople | Additive | Linear | StateMeans, Field(discriminator="kind")
]
