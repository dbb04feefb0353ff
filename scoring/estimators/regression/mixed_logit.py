"""The logit with losses that differ between respondents.

    respondent i's loss at a level = mean + sd * z_i, with z_i standard normal
    likelihood of i = the mean over draws of z_i of the product of P(choice | i's losses)

The random losses are independent of each other, and a respondent keeps theirs for all their
choices. A sampling weight multiplies the respondent's log likelihood. The weights table's `level:`
rows are the means, and `sd:level:` the standard deviations.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, warning
from elicitation.tables import column_key
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NOT_CONVERGED, Estimate, NotIdentified, need
from scoring.estimators.regression.anchoring import choice_model
from scoring.estimators.regression.base import Regression, Solution, Uncertainty
from scoring.estimators.regression.design import Design
from scoring.estimators.regression.likelihood import Choices
from scoring.estimators.regression.logit import LATENT_SCALE, fit_logit
from scoring.estimators.regression.simulated import SimulatedLikelihood, damped
from scoring.estimators.regression.solver import Derivatives, Maximum, maximise
from scoring.estimators.sums import Mask
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

# The likelihood is level where a standard deviation is 0, so a search must start away from there.
_STARTING_SD = 0.5
_ROUGH_DRAWS = 50
_STEADY_DRAWS = 200
# An sd under about a third of its standard error cannot be told from its bound.
_NEGLIGIBLE = 0.1
# Log odds beyond this mean certainty, and show that the search is running away.
_MAX_LOG_ODDS = 50.0


class _RunningAway(Exception):
    """The likelihood keeps rising as the parameters grow."""


class MixedLogit(Regression[Floats]):
    """Its sums are the respondents' weights, since the likelihood cannot pool their choices."""

    scale = "latent"

    def read(self, rows: Valuations, options: FitOptions) -> None:
        self.random = random_terms(self.design, options.random)
        self.sd_names = [f"sd:{self.design.names[place]}" for place in self.random]
        self.draws = options.halton
        self.choices = choices = Choices.of(self.design, rows, self.person)
        self.design.check_identified(choices.gaps, "choices")
        if np.bincount(choices.person).max() < 2:
            cure = Cure("model", "logit", "With one choice each")
            raise NotIdentified([need("one-choice-each", "several choices by a respondent", cure)])
        self.weights = self.respondent_weights(choices.person, choices.weight)
        self.bounded = np.append(self.design.bounded, np.ones(len(self.random), dtype=bool))

    def likelihood_with(self, draws: int) -> SimulatedLikelihood:
        choices = self.choices
        x = choices.gaps[choices.pair] * (2 * choices.chosen - 1)[:, None]
        by_level = self.design.by_level(x)
        return SimulatedLikelihood(x, by_level[:, self.random], choices.person, draws)

    @cached_property
    def likelihood(self) -> SimulatedLikelihood:
        return self.likelihood_with(self.draws)

    def summarise(self, counts: Floats) -> Floats:
        return counts * self.weights

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        if near and near.converged:
            start = self._point(near)
            sds = start[len(near.steps) :]
            sds[sds < _STARTING_SD / 2] = _STARTING_SD / 2
        else:
            start = np.append(self._plain.point, np.full(len(self.random), _STARTING_SD))
            if self.draws >= 4 * _ROUGH_DRAWS:  # Few draws bring the search near at little cost.
                rough = self._search(self.likelihood_with(_ROUGH_DRAWS), sums, start, restart=False)
                if rough.converged:
                    start = np.maximum(
                        rough.point, np.where(self._is_sd, _STARTING_SD / 2, -np.inf)
                    )
        maximum = self._search(self.likelihood, sums, start, restart=True)
        steps, sds = maximum.point[~self._is_sd], maximum.point[self._is_sd]
        others = dict(zip(self.sd_names, sds.tolist(), strict=True)) | {"loglik": maximum.value}
        notices = (LATENT_SCALE, *(() if maximum.converged else [self._unsettled(maximum)]))
        return Solution(steps, others, maximum.converged, notices=notices)

    @cached_property
    def _plain(self) -> Maximum:
        chosen = self.choices.chosen_weights(self.everyone)
        return fit_logit(self.coordinates, self.choices, chosen)

    @cached_property
    def _is_sd(self) -> Mask:
        return np.arange(len(self.bounded)) >= len(self.design.names)

    def _point(self, solution: Solution) -> Floats:
        return np.append(solution.steps, [solution.others[name] for name in self.sd_names])

    def _search(
        self, likelihood: SimulatedLikelihood, weights: Floats, start: Floats, *, restart: bool
    ) -> Maximum:
        """An sd may stop at 0 though the likelihood curves up there. It is then started again."""
        best: list[tuple[Floats, Derivatives]] = []

        def derivatives(point: Floats) -> Derivatives:
            value, scores, hessian = likelihood.by_respondent(point, weights)
            gradient = scores.sum(axis=0)
            if not best or value >= best[0][1][0]:
                best[:] = [(point, (value, gradient, hessian))]
                if np.abs(point).max() > _MAX_LOG_ODDS:
                    raise _RunningAway
            free = ~self.bounded | (point > 0) | (gradient > 0)
            radius = max(_STARTING_SD, np.abs(point).max() / 4)
            return value, gradient, damped(gradient, hessian, free, radius)

        try:
            maximum = maximise(derivatives, start, self.bounded)
        except _RunningAway:
            point, (value, _, _) = best[0]
            return Maximum(point, value, converged=False, drift=point)
        stuck = self._is_sd & (maximum.point == 0) & (best[0][1][2].diagonal() > 0)
        if restart and maximum.converged and stuck.any():
            start = np.where(stuck, _STARTING_SD, maximum.point)
            again = self._search(likelihood, weights, start, restart=False)
            if again.converged and again.value > maximum.value:
                return again
        return maximum

    def _unsettled(self, maximum: Maximum) -> Notice:
        text = "The fit did not converge, so these weights are not the best fit."
        if maximum.drift is not None:
            drift = np.abs(maximum.drift[self._is_sd])
            growing = [n for n, d in zip(self.sd_names, drift, strict=True) if d > drift.max() / 2]
            text += f" The choices set no upper limit on {', '.join(growing)}."
        cures = (
            Cure("random", None, "To let fewer losses differ between respondents"),
            Cure("model", "logit", "To let none differ"),
        )
        return warning(NOT_CONVERGED, text, *cures)

    @cached_property
    def _at_best(self) -> tuple[Floats, Floats, Mask]:
        """The respondents' scores, the information, and which of the sds lie at their bound."""
        point = self._point(self.best)
        _, scores, hessian = self.likelihood.by_respondent(point, self.sums)
        return scores, -hessian, self._is_sd & (point**2 * -hessian.diagonal() < _NEGLIGIBLE)

    def uncertainty(self) -> Uncertainty | Notice:
        scores, information, held = self._at_best
        information = np.where(held[:, None] | held, np.diag(held), information)
        return self.clustered(information, scores * ~held, np.eye(len(held)))

    def count_free_parameters(self) -> int:
        return int(self.free.sum()) + sum(self.best.others[name] > 0 for name in self.sd_names)

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        if not self.best.converged:
            return estimate
        estimate = replace(estimate, tables=(*estimate.tables, self._spread_table(estimate)))
        return estimate.adding(*self._cautions())

    def _cautions(self) -> Iterator[Notice]:
        held = self._at_best[2][self._is_sd]
        if names := [name for name, at_zero in zip(self.sd_names, held, strict=True) if at_zero]:
            text = (
                f"These standard deviations are at or next to their bound of 0: "
                f"{', '.join(names)}. The choices show no difference between respondents in those "
                "losses. Analytic errors take them as fixed, and give them no interval."
            )
            rest = tuple(name.removeprefix("sd:") for name in self.sd_names if name not in names)
            cure = Cure("random", rest, "To hold them at 0") if rest else Cure("model", "logit")
            yield warning("sd-at-bound", text, cure)
        if self.draws < _STEADY_DRAWS:
            text = f"With {self.draws} draws the likelihood is rough, and the sds may be too small."
            yield warning("few-draws", text, Cure("halton", 500))

    def _spread_table(self, estimate: Estimate) -> Table:
        figures = ((n, estimate.parameters[n[3:]], estimate.parameters[n]) for n in self.sd_names)
        gain = max(0, self.best.others["loglik"] - self._plain.value)
        return Table(
            title="Differences between respondents",
            columns=("parameter", "share for whom it is a gain"),
            rows=tuple((name[3:], float(ndtr(-mean / sd))) for name, mean, sd in figures if sd),
            note="A normal distribution puts some respondents below 0, however large the mean "
            "loss. Letting the losses differ raises the log likelihood by "
            f"{gain:,.1f} over the plain logit's.",
        )


def random_terms(design: Design, given: tuple[str, ...]) -> list[int]:
    """The places among the design's terms of the losses that the option `random` names."""
    levels = {
        column_key(name): place for place, name in enumerate(design.names[: len(design.steps)])
    }
    keys = [column_key(name) for name in given]
    for name, key in zip(given, keys, strict=True):
        if key not in (*levels, "all"):
            text = (
                f"{quoted(name)} is not a loss of this instrument; give all, or names such as "
                f"{design.names[0]} and {design.names[len(levels) - 1]}"
            )
            raise InputError(error("bad-option", text, place=Place(option="random")))
    return sorted({levels[key] for key in keys} if keys and "all" not in keys else levels.values())


def _sentences(options: FitOptions) -> Iterator[str]:
    every = not options.random or "all" in map(column_key, options.random)
    yield (
        f"The losses {'at every level' if every else ', '.join(options.random)} were independent "
        f"and normal across respondents, and the likelihood was simulated with {options.halton:,} "
        "Halton draws for each respondent. The weights are the mean losses."
    )


MIXED_LOGIT = choice_model(
    MixedLogit,
    name="mixed-logit",
    label="Mixed logit",
    summary="Choices between two states, where the losses differ from person to person.",
    sentence="Maximum simulated likelihood over each respondent's choices, with the probability "
    "of a choice logistic in the difference in that respondent's losses.",
    options=("random", "halton"),
    sentences=_sentences,
)
