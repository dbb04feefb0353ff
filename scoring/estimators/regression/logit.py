"""Choices between two states: the odds of one depend on how much more the other loses."""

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
from scoring.estimators.regression.likelihood import Choices, logistic, runaway_losses
from scoring.estimators.regression.solver import maximise
from scoring.estimators.sums import Mask
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

_LATENT = warning(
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
        return self.choices.votes(counts)

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        peak = maximise(
            lambda point: logistic(self.choices.gaps, sums, point),
            near.steps if near else np.zeros(len(self.design.names)),
            self.design.bounded,
        )
        if names := runaway_losses(self.design, peak):
            phrase = (
                f"choices that go both ways on {names}. So far one rule predicts them without "
                "exception (separation), so the best losses are infinite; add respondents or "
                "closer pairs"
            )
            cure = Cure("model", "hybrid", "If there are trade-off values too")
            raise NotIdentified([need("separation", phrase, cure)])
        return Solution(peak.point, {"loglik": peak.value}, peak.converged, notices=(_LATENT,))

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
    chance = expit(choices.gaps @ log_odds)
    first, second = choices.votes(np.ones(choices.person.max() + 1))
    total = first + second
    right = np.where(chance == 0.5, total / 2, np.where(chance > 0.5, first, second))
    return Table(
        title="Fit to the choices",
        columns=("choices", "pairs", "share predicted", "mean absolute error of a pair's share"),
        rows=(
            (
                len(choices.pair),
                len(chance),
                right.sum() / total.sum(),
                np.abs(first / total - chance).mean(),
            ),
        ),
    )


LOGIT = regression_model(
    Logit,
    name="logit",
    label="Logit",
    summary="Choices between two states; ranks the losses, but not on the scale of QALYs.",
    sentence="Maximum likelihood, with the probability of a choice logistic in the difference in "
    "loss. Standard errors are clustered by respondent.",
    methods=frozenset({"choice"}),
)
