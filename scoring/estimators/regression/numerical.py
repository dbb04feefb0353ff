"""A maximum-likelihood model, from nothing but each respondent's log likelihood.

    maximise the sum over respondents of w l(steps, other parameters)

Here w is the respondent's sampling weight, and l is what the model supplies. This module finds the
derivatives numerically. The model then has what every regression has: `intercept`, `most` and
`consistent`, errors clustered by respondent, the bootstrap, and the error with each state left out.
It can also name `shared_levels` among its options.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.regression import differences
from scoring.estimators.regression.likelihood import Choices
from scoring.estimators.regression.logit import LATENT_SCALE
from scoring.estimators.regression.maximum_likelihood import MaximumLikelihood
from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats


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


class Likelihood(MaximumLikelihood[Samples]):
    """A model gives `log_likelihood` and `starting_values`, and `gradient` if it must be faster.

    A model that takes both values and choices is asked for the log likelihood of each, and the two
    are added.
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

    def counted_rows(self, sums: Samples) -> Floats:
        return np.vstack([sample.x[sample.weights[sample.person] > 0] for sample in sums])

    def rough_equations(self) -> tuple[Floats, Floats]:
        """With choices alone, these are the logistic function's tangent at even odds."""
        if len(self.loss):
            return super().rough_equations()
        return self.samples[0].x, 4 * self.samples[0].y - 2

    def value_and_gradient(self, sums: Samples, point: Floats) -> tuple[float, Floats]:
        if not np.isfinite(value := self._total(sums, point)):
            return -np.inf, np.full(len(point), np.nan)
        return value, self.scores(sums, point).sum(axis=0)

    def scores(self, sums: Samples, point: Floats) -> Floats:
        if (given := self._given_scores(sums, point)) is not None:
            return given
        return differences.jacobian(partial(self._by_respondent, sums), point)

    def hessian(self, sums: Samples, point: Floats) -> Floats:
        if self._given_scores(sums, point) is None:
            return differences.hessian(partial(self._total, sums), point)
        found = differences.jacobian(lambda at: self.scores(sums, at).sum(axis=0), point)
        return (found + found.T) / 2

    def _sample(
        self, rows: Valuations, which: Mask, x: Floats, y: Floats, *, are_choices: bool
    ) -> Sample:
        person = self.person[which]
        weights = self.respondent_weights(person, rows.weight[which])
        return Sample(are_choices, x, y, np.flatnonzero(which), person, weights)

    def _by_respondent(self, samples: Samples, point: Floats) -> Floats:
        parameters = self.parameters(point)
        parts = [one.weights * self.log_likelihood(one, *parameters) for one in samples]
        return np.asarray(np.sum(parts, axis=0))

    def _total(self, samples: Samples, point: Floats) -> float:
        return float(self._by_respondent(samples, point).sum())

    def _given_scores(self, samples: Samples, point: Floats) -> Floats | None:
        """Each respondent's weighted gradient in the point, if the model supplies it."""
        steps, others = self.parameters(point)
        scores = np.zeros((len(self.respondents), len(steps) + len(others)))
        for sample in samples:
            if (given := self.gradient(sample, steps, others)) is None:
                return None
            scores += sample.weights[:, None] * given
        return self.chain(point, scores)
