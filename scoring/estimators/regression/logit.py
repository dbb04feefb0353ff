"""Choices between two states: the odds of one depend on how much more the other loses.

    P(state is chosen) = p = 1 / (1 + exp(-(m(other) - m(state))))

A choice c, which is 1 if the state was chosen and else 0, adds w (c log(p) + (1 - c) log(1 - p))
to the log likelihood, where w is the sampling weight.
"""

import numpy as np
from scipy.special import expit

from elicitation.notices import Cure, Notice, warning
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, NotIdentified, need
from scoring.estimators.regression.base import (
    Regression,
    Solution,
    Uncertainty,
    regression_model,
)
from scoring.estimators.regression.likelihood import Choices, diverging_losses, logistic
from scoring.estimators.regression.solver import maximise
from scoring.estimators.sums import Mask
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

LATENT_SCALE = warning(
    "latent-scale",
    "Choices alone do not say where dead lies, so these losses are log odds, not utilities, and "
    "cannot make QALYs.",
    Cure("model", "hybrid", "If there are trade-off values to anchor them on"),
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
        maximum = maximise(
            lambda point: logistic(self.choices.gaps, sums, point),
            near.steps if near else np.zeros(len(self.design.names)),
            self.design.bounded,
        )
        if names := diverging_losses(self.design, maximum):
            phrase = (
                f"choices that go both ways on {names}. So far one rule predicts them without "
                "exception (separation), so the best losses are infinite; add respondents or "
                "closer pairs"
            )
            cure = Cure("model", "hybrid", "If there are trade-off values too")
            raise NotIdentified([need("separation", phrase, cure)])
        return Solution(
            maximum.point, {"loglik": maximum.value}, maximum.converged, notices=(LATENT_SCALE,)
        )

    def uncertainty(self) -> Uncertainty | Notice:
        choices, steps = self.choices, self.best.steps
        scores = choices.gaps[choices.pair] * choices.residuals(steps)[:, None]
        return self.clustered(
            -logistic(choices.gaps, self.sums, steps)[2],
            self.by_respondent(choices.person, scores),
            np.eye(len(steps)),
        )

    def estimate(self) -> Estimate:
        return super().estimate().adding(tables=[choice_table(self.choices, self.best.steps)])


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
    )


LOGIT = regression_model(
    Logit,
    name="logit",
    label="Logit",
    summary="Choices between two states; ranks the losses, but not on the scale of QALYs.",
    sentence="Maximum likelihood, with the probability of a choice logistic in the difference in "
    "loss.",
    methods=frozenset({"choice"}),
)
