"""One function for the group, from its mean valuations (Torrance's U2)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from scoring.estimators.multiplicative import cautions
from scoring.estimators.multiplicative.cells import Means
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.function import complete, one_of, to_formula
from scoring.estimators.multiplicative.reports import range_of_uncertainty, report_tables
from scoring.estimators.multiplicative.second_stage import Correction
from scoring.estimators.problem import Estimate, Evidence, Problem
from scoring.valuesets.formulas import Floats, Multiplicative
from scoring.valuesets.uncertainty import Range


class GroupProblem(Problem):
    def __init__(self, design: Design) -> None:
        self._design = design
        self._correction = None if design.options.second_stage is None else Correction(design)
        self.respondents = design.cells.respondents

    def solve(self, counts: Floats) -> Estimate:
        design, instrument = self._design, self._design.instrument
        means = design.cells.means(counts[None])
        power = design.power.of(means)
        measured = design.measure(means, power)
        cautions.check_function(instrument, one_of(complete(instrument, measured, 1)))
        parameters = one_of(self._functions(means, power))
        if self._correction:
            self._correction.check(parameters)
        formula = to_formula(instrument, parameters)
        return Estimate(
            parameters,
            formula,
            scale="life-death" if design.life_death else "best-worst",
            notices=(
                *design.notices(),
                *cautions.capped_weights(one_of(measured)),
            ),
        )

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        if self._correction:
            estimate = self._correction.reported(estimate)
        formula = to_formula(self._design.instrument, estimate.parameters)
        evidence = self._design.evidence(formula)
        return estimate.adding(tables=report_tables(self._design, evidence, formula, self.range))

    @cached_property
    def range(self) -> Range | None:
        """A second stage has used up the test states, and so leaves no range."""
        design = self._design
        formula = None if self._correction else self._at(design.power.of(design.cells.overall()))
        if formula is None:
            return None
        evidence = design.evidence(formula)
        return range_of_uncertainty(design, evidence, formula, lambda: self._at(np.ones(1)))

    def after_bootstrap(self, estimate: Estimate, draws: Mapping[str, Floats]) -> Estimate:
        return self._correction.tested(estimate, draws) if self._correction else estimate

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        evidence = self._design.evidence(to_formula(self._design.instrument, estimate.parameters))
        if not self._correction:
            return evidence
        unseen = self._correction.held_out() if held_out else evidence.held_out * np.nan
        return replace(evidence, held_out=unseen)

    def replicate(self, counts: Floats, names: list[str]) -> Floats:
        means = self._design.cells.means(counts)
        functions = self._functions(means, self._design.power.of(means))
        return np.column_stack([functions[name] for name in names])

    def _at(self, power: Floats) -> Multiplicative | None:
        """The function that this power gives, if it gives one."""
        parameters = one_of(self._functions(self._design.cells.overall(), power))
        if not np.isfinite(list(parameters.values())).all():
            return None
        return to_formula(self._design.instrument, parameters)

    def _functions(self, means: Means, power: Floats) -> dict[str, Floats]:
        first = complete(self._design.instrument, self._design.measure(means, power), len(power))
        return first | (
            self._correction.parameters(first, means, power) if self._correction else {}
        )
