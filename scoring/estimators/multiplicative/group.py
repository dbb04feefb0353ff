"""One function for the group, from its mean valuations (Torrance's U2)."""

import numpy as np

from scoring.estimators.multiplicative import cautions
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.function import complete, one_of, to_formula
from scoring.estimators.problem import Estimate, Problem
from scoring.valuesets.formulas import Floats


class GroupProblem(Problem):
    def __init__(self, design: Design) -> None:
        self._design = design
        self.respondents = design.cells.respondents

    def solve(self, counts: Floats) -> Estimate:
        design, instrument = self._design, self._design.instrument
        measured, functions = self._functions(counts[None])
        parameters = one_of(functions)
        cautions.check_function(instrument, parameters)
        formula = to_formula(instrument, parameters)
        return Estimate(
            parameters,
            formula,
            scale="life-death" if design.life_death else "best-worst",
            warnings=(
                *design.warnings(),
                *cautions.capped_weights(one_of(measured)),
                *cautions.reversals(instrument, formula),
            ),
        )

    def replicate(self, counts: Floats, names: list[str]) -> Floats:
        functions = self._functions(counts)[1]
        return np.column_stack([functions[name] for name in names])

    def _functions(self, counts: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        design = self._design
        means = design.cells.means(counts)
        measured = design.measure(means, design.power.of(means))
        return measured, complete(design.instrument, measured, len(counts))
