"""A maximum-likelihood model, from nothing but each respondent's log likelihood.

    maximise the sum over respondents of w l(steps, other parameters)

Here w is the respondent's sampling weight, and l is what the model supplies. This module finds the
derivatives numerically. The model then has what every regression has: `intercept`, `most` and
`consistent`, errors clustered by respondent, the bootstrap, and the error with each state left out.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified, need
from scoring.estimators.regression import differences
from scoring.estimators.regression.base import Regression, Solution, Uncertainty
from scoring.estimators.regression.likelihood import Choices
from scoring.estimators.regression.logit import LATENT_SCALE
from scoring.estimators.regression.solver import Derivatives, Maximum, maximise
from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

# Scaled to a diagonal of 1, an information matrix with an eigenvalue below this is singular. The
# limit lies above the error of numerical second derivatives.
_FLAT = 1e-6
# A parameter is named as undetermined if it has this share of the largest move in a direction.
_INVOLVED = 1e-2


@dataclass(frozen=True)
class Sample:
    """Either a study's values or its choices, with one entry a row of the valuations table.

    For values, `x @ steps` is the state's loss m, and `y` is the observed loss, 1 - utility.
    For choices, `x @ steps` is m(other) - m(state), and `y` is 1 if the state was chosen.
    `row` is each entry's place in the rows that `read` was given, for any further column.
    """

    are_choices: bool
    x: Floats
    y: Floats
    row: Places
    person: Places
    weights: Floats

    def by_respondent(self, terms: Floats) -> Floats:
        """The sums of each respondent's terms, or of their rows of terms; 0 for one with none."""
        if terms.ndim > 1:
            return np.column_stack([self.by_respondent(column) for column in terms.T])
        return np.bincount(self.person, terms, len(self.weights)).astype(float)

    def select(self, which: Mask) -> Self:
        row, person = self.row[which], self.person[which]
        return replace(self, x=self.x[which], y=self.y[which], row=row, person=person)


Samples = tuple[Sample, ...]


class Likelihood(Regression[Samples]):
    """A model gives `log_likelihood` and `starting_values`, and `gradient` if it must be faster.

    A model that takes both values and choices is asked for the log likelihood of each, and the two
    are added.
    """

    @abstractmethod
    def starting_values(self) -> dict[str, float]:
        """The parameters that follow the losses in the weights table, each with a rough value.

        One whose name starts with `sd:` is kept above 0; see `is_positive`.
        """

    @abstractmethod
    def log_likelihood(self, sample: Sample, steps: Floats, others: Mapping[str, float]) -> Floats:
        """One number for each respondent, without their sampling weight."""

    def gradient(self, sample: Sample, steps: Floats, others: Mapping[str, float]) -> Floats | None:
        """The derivatives of `log_likelihood`, or None to have them found numerically.

        One row a respondent, and one column for each step and then each other parameter.
        """
        return None

    def read(self, rows: Valuations, options: FitOptions) -> None:
        samples, is_choice = [], rows.method == "choice"
        if len(self.loss):
            x = self.x[self.values.state]
            samples.append(self._sample(rows, ~is_choice, x, self.loss, are_choices=False))
        else:
            self.scale = "latent"
            self.notices.append(LATENT_SCALE)
        gaps = np.zeros((0, len(self.design.names)))
        if is_choice.any():
            choices = Choices.of(self.design, rows, self.person)
            gaps, x = choices.gaps, choices.gaps[choices.pair]
            samples.append(self._sample(rows, is_choice, x, choices.chosen, are_choices=True))
        self.samples = tuple(samples)
        self.design.check_identified(np.vstack([self.x, gaps]), "valuations")

    def summarise(self, counts: Floats) -> Samples:
        return tuple(replace(sample, weights=sample.weights * counts) for sample in self.samples)

    def without(self, sums: Samples, states: Mask) -> Samples:
        kept = ~states[self.values.state]
        return tuple(sample if sample.are_choices else sample.select(kept) for sample in sums)

    def optimum(self, sums: Samples, near: Solution | None) -> Solution:
        if near is None:
            found = self._maximise(sums, self._start())
        else:
            # Second derivatives are costly, and those of the whole sample serve most refits.
            start = self._point(near.steps, near.others)
            found = self._maximise(sums, start, self._best_hessian)
            if not found.converged or not self._determines_steps(sums):
                found = self._maximise(sums, start)
        steps, others = self._parameters(found.point)
        return Solution(steps, others | {"loglik": found.value}, found.converged)

    def uncertainty(self) -> Uncertainty | Notice:
        point = self._point(self.best.steps, self.best.others)
        scores = self._scores(self.sums, point)
        return self.clustered(-self._best_hessian, scores, np.diag(self._slopes(point)))

    def _sample(
        self, rows: Valuations, which: Mask, x: Floats, y: Floats, *, are_choices: bool
    ) -> Sample:
        person = self.person[which]
        weights = self.respondent_weights(person, rows.weight[which])
        return Sample(are_choices, x, y, np.flatnonzero(which), person, weights)

    # The optimiser's point holds the steps and then the others, with positive ones as logarithms.

    @cached_property
    def _other_names(self) -> list[str]:
        return list(self.starting_values())

    @cached_property
    def _logged(self) -> Mask:
        return np.array([False] * self.x.shape[1] + list(map(self.is_positive, self._other_names)))

    def _point(self, steps: Floats, others: Mapping[str, float]) -> Floats:
        point = np.append(steps, [others[name] for name in self._other_names])
        return np.asarray(np.log(point, out=point, where=self._logged))

    def _parameters(self, point: Floats) -> tuple[Floats, dict[str, float]]:
        count = self.x.shape[1]
        others = np.where(self._logged, self._slopes(point), point)[count:]
        return point[:count], dict(zip(self._other_names, others, strict=True))

    def _slopes(self, point: Floats) -> Floats:
        """Each parameter's derivative in its own coordinate of the point."""
        return np.asarray(np.exp(point * self._logged))

    def _start(self) -> Floats:
        """Least squares on the values, if there are any, and else no losses."""
        steps: Floats = np.zeros(self.x.shape[1])
        if len(self.loss):
            steps[:] = np.linalg.lstsq(self.x, 1 - self.values.means(self.everyone))[0]
        steps[self.design.bounded] = steps[self.design.bounded].clip(0)
        return self._point(steps, self.starting_values())

    def _by_respondent(self, samples: Samples, point: Floats) -> Floats:
        parameters = self._parameters(point)
        parts = [one.weights * self.log_likelihood(one, *parameters) for one in samples]
        return np.asarray(np.sum(parts, axis=0))

    def _total(self, samples: Samples, point: Floats) -> float:
        return float(self._by_respondent(samples, point).sum())

    def _given_scores(self, samples: Samples, point: Floats) -> Floats | None:
        """Each respondent's weighted gradient in the point, if the model supplies it."""
        scores = np.zeros((len(self.respondents), len(point)))
        for sample in samples:
            if (given := self.gradient(sample, *self._parameters(point))) is None:
                return None
            scores += sample.weights[:, None] * given
        return np.asarray(scores * self._slopes(point))

    def _scores(self, samples: Samples, point: Floats) -> Floats:
        if (given := self._given_scores(samples, point)) is not None:
            return given
        return differences.jacobian(partial(self._by_respondent, samples), point)

    def _hessian(self, samples: Samples, point: Floats) -> Floats:
        if self._given_scores(samples, point) is None:
            return differences.hessian(partial(self._total, samples), point)
        found = differences.jacobian(lambda at: self._scores(samples, at).sum(axis=0), point)
        return (found + found.T) / 2

    @cached_property
    def _best_hessian(self) -> Floats:
        return self._hessian(self.sums, self._point(self.best.steps, self.best.others))

    def _determines_steps(self, samples: Samples) -> bool:
        """A resample may lack a level, which a Hessian from the whole sample would not show."""
        x = np.vstack([sample.x[sample.weights[sample.person] > 0] for sample in samples])
        return bool(np.linalg.matrix_rank(x.T @ x, hermitian=True) == x.shape[1])

    @np.errstate(all="ignore")
    def _maximise(self, samples: Samples, start: Floats, hessian: Floats | None = None) -> Maximum:
        """Newton's method, with this Hessian throughout if one is given."""

        def derivatives(point: Floats) -> Derivatives:
            if np.isfinite(value := self._total(samples, point)):
                gradient = self._scores(samples, point).sum(axis=0)
                second = self._hessian(samples, point) if hessian is None else hessian
                if np.isfinite(gradient).all() and np.isfinite(second).all():
                    return value, gradient, second
            return -np.inf, np.zeros(len(point)), -np.eye(len(point))

        bounded = np.append(self.design.bounded, [False] * len(self._other_names)).astype(bool)
        found = maximise(derivatives, start, bounded)
        if not np.isfinite(found.value):
            raise NotIdentified([need("no-likelihood", "values that are possible in this model")])
        if hessian is None:
            self._check_determined(samples, found, free=~bounded | (found.point > 0))
        return found

    def _check_determined(self, samples: Samples, found: Maximum, free: Mask) -> None:
        """Name the parameters that grow without limit, or along which the likelihood is flat."""
        information = -self._hessian(samples, found.point)[np.ix_(free, free)]
        directions = np.zeros((len(free), 0)) if found.drift is None else found.drift[:, None]
        if np.isfinite(information).all():
            scales = np.sqrt(np.abs(information.diagonal()))
            scales[scales == 0] = 1
            sizes, vectors = np.linalg.eigh(information / np.outer(scales, scales))
            flat = np.eye(len(free))[:, free] @ (vectors / scales[:, None])[:, abs(sizes) < _FLAT]
            directions = flat if flat.size else directions
        count, moves = self.x.shape[1], directions / np.abs(directions).max(axis=0)
        moves[:count] = self.design.to_losses @ moves[:count]
        names = np.array([*self.design.names, *self._other_names])
        if loose := names[(np.abs(moves) > _INVOLVED).any(axis=1)].tolist():
            phrase = (
                f"valuations that determine {', '.join(loose)}. With these valuations the "
                "likelihood has no single highest point"
            )
            raise NotIdentified([need("undetermined-parameters", phrase)])
