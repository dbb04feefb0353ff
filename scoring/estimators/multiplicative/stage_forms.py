"""The second stage's regression in each of its forms, whose equations are in second_stage.py.

Arrays have one row a refit, so that a whole bootstrap is fitted at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scoring.estimators.options import SecondStageForm
from scoring.estimators.sums import Places
from scoring.valuesets.formulas import Floats, second_stage_loss
from scoring.valuesets.parameters import SECOND_STAGE_TERMS

#: Each form's terms in the first stage's loss, as SecondStage names them.
TERMS: dict[SecondStageForm, tuple[str, ...]] = {
    "linear": ("model",),
    "quadratic": ("model", "squared"),
    "cubic": ("model", "squared", "cubed"),
    "double-log": ("model", "exponent"),
}


def parameter_names(form: SecondStageForm, dimensions: Sequence[str]) -> list[str]:
    own = [SECOND_STAGE_TERMS[term] for term in TERMS[form]]
    return [*own, *(f"stage2:{name}" for name in dimensions)]


@dataclass(frozen=True)
class Observations:
    """Each state's observed loss, its first-stage loss, and the named dimensions' losses.

    The test states come first. `parents` gives the test state that each state is, or is half of.
    """

    observed: Floats
    modelled: Floats
    dimensions: Floats
    parents: Places


class Regression:
    """`coefficients` follow `parameter_names`, and are NaN where they are not determined."""

    def __init__(self, form: SecondStageForm, observations: Observations) -> None:
        self.form, self.observations = form, observations
        y, loss, parts = observations.observed, observations.modelled, observations.dimensions
        with np.errstate(all="ignore"):
            if form == "double-log":
                y, log = np.log(y), np.log(loss)[..., None]
                x = np.concatenate([np.ones_like(log), log, log * parts], axis=-1)
            else:
                powers = loss[..., None] ** np.arange(1, len(TERMS[form]) + 1)
                x = np.concatenate([powers, parts], axis=-1)
            self.usable = np.isfinite(y) & np.isfinite(x).all(axis=-1)
            self.coefficients = _least_squares(x, y)
            if form == "double-log":
                self.coefficients[:, 0] = np.exp(self.coefficients[:, 0])

    @np.errstate(all="ignore")
    def predict(self, modelled: Floats, dimensions: Floats) -> Floats:
        own, slopes = np.hsplit(self.coefficients, [len(TERMS[self.form])])
        terms = dict(zip(TERMS[self.form], own.T[..., None], strict=True))
        return second_stage_loss(modelled, (dimensions * slopes[:, None]).sum(axis=-1), **terms)

    @cached_property
    def predicted(self) -> Floats:
        return self.predict(self.observations.modelled, self.observations.dimensions)

    @cached_property
    def bias_line(self) -> Floats:
        """The slope and the intercept of the observed losses on the predicted ones."""
        x = np.stack([self.predicted, np.ones_like(self.predicted)], axis=-1)
        return _least_squares(x, self.observations.observed)

    def worst(self, first_stage: Floats) -> Floats:
        """The all-worst state's utility, from the first stage's. Every dimension's loss is 1."""
        everything = np.ones_like(self.observations.dimensions[:, :1])
        return 1 - self.predict(1 - first_stage[:, None], everything)[:, 0]

    def left_out(self) -> tuple[Floats, Floats]:
        """Each test state's observed loss, and its loss by a fit without it and its halves."""
        seen = self.observations
        observed = seen.observed[0]
        states = np.unique(seen.parents)
        states = states[np.isfinite(observed[states])]
        others = replace(
            seen,
            observed=np.where(seen.parents == states[:, None], np.nan, observed),
            modelled=np.repeat(seen.modelled, len(states), axis=0),
            dimensions=np.repeat(seen.dimensions, len(states), axis=0),
        )
        predicted = Regression(self.form, others).predicted
        return observed[states], predicted[np.arange(len(states)), states]


def _least_squares(x: Floats, y: Floats) -> Floats:
    """One regression for each leading index, over its finite rows; NaN where it has no answer."""
    usable = np.isfinite(y) & np.isfinite(x).all(axis=-1)
    x, y = np.where(usable[..., None], x, 0.0), np.where(usable, y, 0.0)
    solution = (np.linalg.pinv(x) @ y[..., None])[..., 0]
    determined = np.linalg.matrix_rank(x, tol=1e-9) == x.shape[-1]
    return np.where(determined[:, None], solution, np.nan)
