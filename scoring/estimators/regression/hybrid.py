"""`tobit` on the values and `logit` on the choices, with one set of losses.

    log likelihood = tobit's for the values + logit's for the choices,
    with P(state is chosen) = 1 / (1 + exp(-theta (m(other) - m(state))))

Options add the other parts of combined.py.
"""

from dataclasses import replace

from elicitation.notices import Cure, warning
from elicitation.valuations import Valuations
from scoring.estimators.chaining import VALUE_METHODS
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NOT_CONVERGED, Estimate
from scoring.estimators.regression.base import Solution, regression_model
from scoring.estimators.regression.combined import Sample
from scoring.estimators.regression.likelihood import Choices
from scoring.estimators.regression.logit import choice_table
from scoring.estimators.regression.parts import ALL_PARTS
from scoring.estimators.regression.solver import Maximum
from scoring.estimators.regression.tobit import Tobit

_SEPARATED = warning(
    NOT_CONVERGED,
    "The fit did not converge: the losses predict every choice without exception (separation), so "
    "theta is infinite and is left out. Add respondents or closer pairs.",
    Cure("model", "tobit", "To fit the values alone"),
)
_CONTRARY = warning(
    "negative-theta",
    "Theta is negative: the states that were chosen are those that were valued lower. Check that "
    "a choice's 'value' is 1 where 'state' was chosen, and 0 where 'other' was.",
)


class Hybrid(Tobit):
    def read(self, rows: Valuations, options: FitOptions) -> None:
        self.choices = Choices.of(self.design, rows, self.person)
        super().read(rows, options)

    def conclude(self, sums: Sample, found: Maximum) -> Solution:
        steps, others = self.parameters(found.point)
        theta = others.pop("theta")
        index = self.gaps @ steps * theta
        mispredicted = sums.chosen[0] @ (index < -1e-6) + sums.chosen[1] @ (index > 1e-6)
        if not mispredicted and index.any():
            others = self.shares(found.point) | others
            return Solution(steps, others, converged=False, notices=(_SEPARATED,))
        solution = super().conclude(sums, found)
        return replace(solution, notices=solution.notices + (_CONTRARY,) * int(theta < 0))

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        if self.choices is None or "theta" not in self.best.others:
            return estimate
        table = choice_table(self.choices, self.best.steps * self.best.others["theta"])
        return estimate.adding(tables=[table])


HYBRID = regression_model(
    Hybrid,
    name="hybrid",
    label="Hybrid",
    summary="Trade-off values and choices together, with one set of losses (EQ-5D-5L).",
    sentence="Maximum likelihood for censored values and logistic choices together, with shared "
    "losses.",
    methods=VALUE_METHODS | {"choice"},
    options=ALL_PARTS,
)
