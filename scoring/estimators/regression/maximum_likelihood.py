"""The search for a likelihood's maximum, its standard errors, and its faults.

A model supplies its log likelihood and gradient, and no second derivatives. Those come from finite
differences, which are costly, so the search uses them only at its start and at its end. Between
the two, and throughout a refit, it takes quasi-Newton steps.

The optimiser's point holds the coordinates of the losses and then the other parameters, of which
the positive ones are held as logarithms.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from scipy.linalg import block_diag

from elicitation.notices import Notice
from scoring.estimators.problem import NotIdentified, need
from scoring.estimators.regression import differences
from scoring.estimators.regression.base import Regression, Solution, Uncertainty
from scoring.estimators.regression.solver import Derivatives, Maximum, maximise, quasi_newton
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

Sums = TypeVar("Sums")

# Scaled to a diagonal of 1, an information matrix with an eigenvalue below this is singular. The
# limit lies above the error of numerical second derivatives.
_FLAT = 1e-6
# A parameter is named as undetermined if it has this share of the largest move in a direction.
_INVOLVED = 1e-2


class MaximumLikelihood(Regression[Sums]):
    @abstractmethod
    def starting_values(self) -> dict[str, float]:
        """The parameters that follow the losses in the weights table, each with a rough value.

        One whose name starts with `sd:` is kept above 0; see `is_positive`.
        """

    @abstractmethod
    def value_and_gradient(self, sums: Sums, point: Floats) -> tuple[float, Floats]:
        """The weighted log likelihood, which is minus infinity at an impossible point."""

    @abstractmethod
    def scores(self, sums: Sums, point: Floats) -> Floats:
        """Each respondent's part of the gradient, as a row."""

    @abstractmethod
    def counted_rows(self, sums: Sums) -> Floats:
        """The design's rows for the states and pairs that have any weight in these sums."""

    def hessian(self, sums: Sums, point: Floats) -> Floats:
        found = differences.jacobian(lambda at: self.value_and_gradient(sums, at)[1], point)
        return (found + found.T) / 2

    def rough_information(self, sums: Sums, point: Floats) -> Floats:
        """Minus the Hessian, or anything quicker that is good enough to start a search with."""
        return -self._derivatives(sums, point)[2]

    def is_logged(self, name: str) -> bool:
        return self.is_positive(name)

    def refine(self, sums: Sums, found: Maximum) -> bool:
        """Make an approximate likelihood more exact if it needs that here, and say if it did."""
        return False

    def is_degenerate(self, point: Floats) -> bool:
        """Whether a search that has come here may as well stop. `conclude` then says why."""
        return False

    def restart(self, point: Floats) -> Floats:
        """Where a refit starts, given the whole sample's best point."""
        return point

    def refuse(self, names: list[str]) -> Notice:
        """What the data lack, if they leave these parameters undetermined."""
        phrase = (
            f"valuations that determine {', '.join(names)}. With these valuations the likelihood "
            "has no single highest point"
        )
        return need("undetermined-parameters", phrase)

    def conclude(self, sums: Sums, found: Maximum) -> Solution:
        """The solution where the search ended, unless that leaves a parameter undetermined."""
        if names := self._undetermined(found):
            raise NotIdentified([self.refuse(names)])
        steps, others = self.parameters(found.point)
        others = self.shares(found.point) | others | {"loglik": found.value}
        return Solution(steps, others, found.converged, maximum=found)

    @np.errstate(all="ignore")
    def optimum(self, sums: Sums, near: Solution | None) -> Solution:
        function = partial(self.value_and_gradient, sums)
        climb = partial(quasi_newton, function, bounded=self.bounded)
        if near and near.maximum and near.maximum.information is not None:
            self.design.require_determined((x := self.counted_rows(sums)).T @ x)
            found = climb(self.restart(near.maximum.point), near.maximum.information)
            if found.converged:
                return self.conclude(sums, replace(found, information=None))
        else:
            start = self._start()
            if not np.isfinite(function(start)[0]):
                phrase = "values that are possible in this model"
                raise NotIdentified([need("no-likelihood", phrase)])
            found = climb(start, self.rough_information(sums, start))
            while near is None and found.information is not None and self.refine(sums, found):
                found = climb(found.point, found.information)
        # Newton's method confirms the maximum, or else shows in which direction there is none.
        found = maximise(partial(self._derivatives, sums), found.point, self.bounded, function)
        return self.conclude(sums, found)

    def uncertainty(self) -> Uncertainty | Notice:
        found = self.best.maximum
        assert found is not None  # Only an exact fit lacks these, and it has no errors.
        assert found.information is not None
        scores = self.scores(self.sums, found.point)
        jacobian = self._jacobian(found.point)
        return self.clustered(found.information, scores, jacobian)

    def parameters(self, point: Floats) -> tuple[Floats, dict[str, float]]:
        """The steps, and the other parameters by name."""
        head, tail = point[: len(self.coordinates)], point[len(self.coordinates) :]
        others = np.where(self._logged, np.exp(tail * self._logged), tail)
        return self.coordinates.steps(head), dict(zip(self.other_names, others, strict=True))

    def shares(self, point: Floats) -> dict[str, float]:
        return self.coordinates.shares(point[: len(self.coordinates)])

    def chain(self, point: Floats, gradient: Floats) -> Floats:
        """From a gradient in the steps and the others, or rows of them, to those in the point."""
        head, tail = point[: len(self.coordinates)], point[len(self.coordinates) :]
        count = len(self.design.names)
        of_losses = self.coordinates.chain(head, gradient[..., :count])
        of_others = gradient[..., count:] * np.exp(tail * self._logged)
        return np.concatenate([of_losses, of_others], axis=-1)

    def point(self, coordinates: Floats, others: Mapping[str, float]) -> Floats:
        tail = np.array([others[name] for name in self.other_names], dtype=float)
        return np.append(coordinates, np.log(tail, out=tail, where=self._logged))

    @cached_property
    def other_names(self) -> list[str]:
        return list(self.starting_values())

    @cached_property
    def bounded(self) -> Mask:
        return np.append(self.coordinates.bounded, np.zeros(len(self.other_names), dtype=bool))

    @cached_property
    def _logged(self) -> Mask:
        return np.array([self.is_logged(name) for name in self.other_names], dtype=bool)

    def _start(self) -> Floats:
        return self.point(self.coordinates.start(), self.starting_values())

    def _jacobian(self, point: Floats) -> Floats:
        """The derivatives of the steps, the shares and the others, with one column a coordinate."""
        head, tail = point[: len(self.coordinates)], point[len(self.coordinates) :]
        slopes = np.diag(np.exp(tail * self._logged))
        return np.asarray(block_diag(self.coordinates.jacobian(head), slopes))

    def _derivatives(self, sums: Sums, point: Floats) -> Derivatives:
        value, gradient = self.value_and_gradient(sums, point)
        if np.isfinite(value) and np.isfinite(gradient).all() and not self.is_degenerate(point):
            hessian = self.hessian(sums, point)
            if np.isfinite(hessian).all():
                return value, gradient, hessian
        return -np.inf, np.zeros(len(point)), -np.eye(len(point))

    def _undetermined(self, found: Maximum) -> list[str]:
        """The parameters that grow without limit, or along which the likelihood is flat."""
        if found.information is None:
            return []
        free = ~self.bounded | (found.point > 0)
        information = found.information[np.ix_(free, free)]
        scales = np.sqrt(np.abs(information.diagonal()))
        scales[scales == 0] = 1
        sizes, vectors = np.linalg.eigh(information / np.outer(scales, scales))
        directions = np.eye(len(free))[:, free] @ (vectors / scales[:, None])[:, abs(sizes) < _FLAT]
        if not directions.size:
            if found.drift is None:
                return []
            directions = found.drift[:, None]
        # The other parameters' moves stay on the optimiser's scale, on which they compare.
        count, size = len(self.design.names), len(self.coordinates)
        shares, jacobian = self.shares(found.point), self.coordinates.jacobian(found.point[:size])
        moves = np.vstack([jacobian @ directions[:size], directions[size:]])
        moves[:count] = self.design.to_losses @ moves[:count]
        involved = np.abs(moves) > _INVOLVED * np.abs(directions).max(axis=0)
        names = np.array([*self.design.names, *shares, *self.other_names])
        return list(names[involved.any(axis=1)].tolist())
