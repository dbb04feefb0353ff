"""Choices between two states: the odds of one depend on how much more the other loses.

    P(state is chosen) = p = 1 / (1 + exp(-(m(other) - m(state))))

A choice c, which is 1 if the state was chosen and else 0, adds w (c log(p) + (1 - c) log(1 - p))
to the log likelihood, where w is the sampling weight.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from elicitation.notices import Cure, Notice, warning
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, NotIdentified, need
from scoring.estimators.regression.anchoring import choice_model
from scoring.estimators.regression.base import (
    Regression,
    Solution,
    Uncertainty,
)
from scoring.estimators.regression.coordinates import Coordinates
from scoring.estimators.regression.likelihood import Choices, diverging_losses, logistic
from scoring.estimators.regression.solver import Derivatives, Maximum, maximise
from scoring.estimators.sums import Mask
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

LATENT_SCALE = warning(
    "latent-scale",
    "Choices alone do not say where dead lies, so these losses are log odds, not utilities, and "
    "cannot make QALYs.",
    Cure("anchor", "mapping", "If there are trade-off values to anchor them on"),
    Cure("model", "hybrid", "To fit such values and the choices together"),
)


class Logit(Regression[Floats]):
    scale = "latent"

    def read(self, rows: Valuations, options: FitOptions) -> None:
        self.choices = Choices.of(self.design, rows, self.person)
        self.design.check_identified(self.choices.gaps, "choices")

    def summarise(self, counts: Floats) -> Floats:
        return self.choices.chosen_weights(counts)

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        start = near.maximum.point if near and near.maximum else None
        maximum = fit_logit(self.coordinates, self.choices, sums, start)
        steps, shares = (
            self.coordinates.steps(maximum.point),
            self.coordinates.shares(maximum.point),
        )
        others = shares | {"loglik": maximum.value}
        return Solution(steps, others, maximum.converged, notices=(LATENT_SCALE,), maximum=maximum)

    def rough_equations(self) -> tuple[Floats, Floats]:
        return rough_log_odds(self.choices)

    def uncertainty(self) -> Uncertainty | Notice:
        assert self.best.maximum is not None
        choices, coordinates, point = self.choices, self.coordinates, self.best.maximum.point
        scores = choices.gaps[choices.pair] * choices.residuals(self.best.steps)[:, None]
        return self.clustered(
            -_derivatives(coordinates, choices, self.sums, point)[2],
            coordinates.chain(point, self.by_respondent(choices.person, scores)),
            coordinates.jacobian(point),
        )

    def estimate(self) -> Estimate:
        return super().estimate().adding(tables=[choice_table(self.choices, self.best.steps)])


def rough_log_odds(choices: Choices) -> tuple[Floats, Floats]:
    """Equations for a first guess at the steps. Near a half, log odds are 4 p - 2."""
    return choices.gaps[choices.pair], 4 * choices.chosen - 2


def _derivatives(
    coordinates: Coordinates, choices: Choices, chosen: Floats, point: Floats
) -> Derivatives:
    value, gradient, hessian = logistic(choices.gaps, chosen, coordinates.steps(point))
    information = coordinates.information(point, gradient, -hessian)
    return value, coordinates.chain(point, gradient), -information


def fit_logit(
    coordinates: Coordinates, choices: Choices, chosen: Floats, start: Floats | None = None
) -> Maximum:
    """`chosen` is from `Choices.chosen_weights`."""
    design = coordinates.design
    if start is None:
        start = coordinates.start() if design.shared_levels else np.zeros(len(coordinates))
    derivatives = partial(_derivatives, coordinates, choices, chosen)
    maximum = in_steps = maximise(derivatives, start, coordinates.bounded)
    if maximum.drift is not None:
        drift = coordinates.steps(maximum.point + maximum.drift) - coordinates.steps(maximum.point)
        in_steps = replace(maximum, drift=drift)
    if names := diverging_losses(design, in_steps):
        phrase = (
            f"choices that go both ways on {names}. So far one rule predicts them without "
            "exception (separation), so the best losses are infinite; add respondents or "
            "closer pairs"
        )
        cure = Cure("model", "hybrid", "If there are trade-off values too")
        raise NotIdentified([need("separation", phrase, cure)])
    return maximum


def choice_table(choices: Choices, log_odds: Floats) -> Table:
    """How well the model predicts the choices, which have no state means to compare with."""
    probability = expit(choices.gaps @ log_odds)
    first, second = choices.chosen_weights(np.ones(choices.person.max() + 1))
    total = first + second
    right = np.where(probability == 0.5, total / 2, np.where(probability > 0.5, first, second))
    return Table(
        title="Fit to the choices",
        columns=("choices", "pairs", "share predicted", "mean absolute error of a pair's share"),
        rows=(
            (
                len(choices.pair),
                len(probability),
                right.sum() / total.sum(),
                np.abs(first / total - probability).mean(),
            ),
        ),
        note="A pair that was shown both ways round counts here as two.",
    )


LOGIT = choice_model(
    Logit,
    name="logit",
    label="Logit",
    summary="Choices between two states; needs anchoring on trade-offs to give QALYs.",
    sentence="Maximum likelihood, with the probability of a choice logistic in the difference in "
    "loss.",
    options=("shared_levels",),
)
