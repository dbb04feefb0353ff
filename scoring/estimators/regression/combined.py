"""The one likelihood of the regressions, whose parts the options switch on.

    y = m(s) + a + e,  with a ~ N(0, sd:respondent^2) for a respondent and e ~ N(0, sd(s)^2)
    P(state is chosen over other) = 1 / (1 + exp(-theta (m(other) - m(state))))
    log likelihood = the values' + the choices'

Each part has its module: the form of the loss m (coordinates.py), the spread sd(s) (spread.py),
what a value stands for (censoring.py), and the values' likelihood without the intercept a
(normal.py) or with it (random_intercept.py). The choices have no intercept.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, log_expit

from elicitation.notices import Cure, InputError, Notice, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import groups
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Evidence, NotIdentified, need
from scoring.estimators.regression.base import (
    EXACT_FIT,
    NO_RESPONDENT_VARIANCE,
    NO_VARIANCE,
    Solution,
)
from scoring.estimators.regression.censoring import Censoring
from scoring.estimators.regression.likelihood import Choices
from scoring.estimators.regression.maximum_likelihood import MaximumLikelihood
from scoring.estimators.regression.normal import Evaluation, Intervals, Losses, Points, independent
from scoring.estimators.regression.random_intercept import Quadrature, RandomIntercept
from scoring.estimators.regression.solver import Maximum, newton_step
from scoring.estimators.regression.spread import spread_of
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

BETWEEN = "sd:respondent"
# Adaptive quadrature doubles its nodes until that would move no parameter, and the log likelihood
# of a thousand respondents, by more than these limits.
_FIRST_NODES, _MAX_NODES = 7, 127
_MAX_MOVE, _MAX_GAIN = 1e-5, 5e-3
# A standard deviation below this share of another, and of the scale, is on its way to 0.
_VANISHED = 2e-3


@dataclass(frozen=True)
class Sample:
    """The values, each respondent's weight, and the weight that chose each side of each pair."""

    losses: Losses
    weights: Floats
    chosen: Floats
    # The values as `RandomIntercept` arranges them, which is done once for each quadrature.
    arranged: dict[Quadrature, RandomIntercept]


class Combined(MaximumLikelihood[Sample]):
    """Values alone, none of which is censored. `Tobit` and `Hybrid` add censoring and choices."""

    censoring: Censoring | None = None
    choices: Choices | None = None

    def read(self, rows: Valuations, options: FitOptions) -> None:
        if not len(self.loss):
            raise NotIdentified([need("no-values", "values by time trade-off or standard gamble")])
        if self.censors:
            self.censoring = Censoring(rows, options)
        self.gaps = self.choices.gaps if self.choices else self.x[:0]
        evidence = "valuations or choices" if self.choices else "valuations"
        self.design.check_identified(np.vstack([self.x, self.gaps]), evidence)
        self.spread = spread_of(options.variance, self.design, self.x)
        self.weights, weight = self.everyone, self.values.weight
        self.quadrature = None
        if options.random_intercept:
            unneeded = Cure("random_intercept", lead="To do without them", remove=True)
            self.require_repeated_values(*[unneeded] * self.censors)
            self.weights = self.respondent_weights(self.values.person, weight)
            weight = self.weights[self.values.person]
            self.quadrature = Quadrature(options.quadrature or _FIRST_NODES, not options.quadrature)
        self.losses = self._losses(weight)

    def _losses(self, weight: Floats) -> Losses:
        state, person, censoring = self.values.state, self.values.person, self.censoring
        points = Points(state, person, weight, self.loss, np.zeros(len(state)))
        exact = censoring.exact if censoring else np.ones(len(state), dtype=bool)
        low, high = (1 - censoring.high, 1 - censoring.low) if censoring else (self.loss, self.loss)
        state, low, high = state[~exact], low[~exact], high[~exact]
        kind = groups(state, low, high)
        intervals = Intervals(state, person[~exact], weight[~exact], low, high, kind)
        return Losses(points.select(exact), intervals)

    def summarise(self, counts: Floats) -> Sample:
        losses = self.losses.counted(counts)
        losses = losses.with_weight() if self.quadrature else losses.pooled()
        if not len(losses.points) and losses.intervals.censored.all():
            raise NotIdentified([need("all-censored", "values that are not censored")])
        chosen = self.choices.chosen_weights(counts) if self.choices else np.zeros((2, 0))
        return Sample(losses, self.weights * counts, chosen, {})

    def without(self, sums: Sample, states: Mask) -> Sample:
        return replace(sums, losses=sums.losses.without(states), arranged={})

    def counted_rows(self, sums: Sample) -> Floats:
        valued = np.zeros(len(self.x), dtype=bool)
        valued[sums.losses.points.state] = valued[sums.losses.intervals.state] = True
        return np.vstack([self.x[valued], self.gaps[sums.chosen.any(axis=0)]])

    def determined_without(self, states: Mask) -> bool:
        """Choices may make up for the missing values, so only the refit can tell."""
        return not states.all()

    # The likelihood.

    def value_and_gradient(self, sums: Sample, point: Floats) -> tuple[float, Floats]:
        steps, others = self.parameters(point)
        mean, sd, slope, by_spread = self._states(steps, others)
        if not ((sd > 0) & (sd < np.inf)).all():
            return -np.inf, np.full(len(point), np.nan)
        found = self._evaluate(sums, mean, sd, others)
        value, (by_mean, by_sd) = found.value, found.by_state(len(mean))
        by_steps = (by_mean + slope * by_sd) @ self.x
        parts = [by_steps, by_sd @ by_spread]
        if found.between is not None:
            parts.insert(1, found.between.sum(keepdims=True))
        if self.choices:
            gap, (first, second) = self.gaps @ steps, sums.chosen
            index = others["theta"] * gap
            value += first @ log_expit(index) + second @ log_expit(-index)
            residual = first * expit(-index) - second * expit(index)
            by_steps += others["theta"] * (residual @ self.gaps)
            parts.append(np.array([residual @ gap]))
        return float(value), self.chain(point, np.concatenate(parts))

    def scores(self, sums: Sample, point: Floats) -> Floats:
        """Of the whole sample, whose rows are not pooled here."""
        steps, others = self.parameters(point)
        mean, sd, slope, by_spread = self._states(steps, others)
        found = self._evaluate(replace(sums, losses=self.losses), mean, sd, others)
        people = len(self.respondents)
        by_mean, by_sd = found.by_respondent(people, len(mean))
        by_steps = (by_mean + slope * by_sd) @ self.x
        parts = [by_steps, by_sd @ by_spread]
        if found.between is not None:
            parts.insert(1, found.between)
        if choices := self.choices:
            entries = (choices.residuals(others["theta"] * steps), (choices.person, choices.pair))
            by_gaps = csr_array(entries, shape=(people, len(self.gaps))) @ self.gaps
            by_steps += others["theta"] * by_gaps
            parts.append(by_gaps @ steps)
        return self.chain(point, np.column_stack(parts))

    def _states(
        self, steps: Floats, others: dict[str, float]
    ) -> tuple[Floats, Floats, float, Floats]:
        """Each state's loss, and then its sd with the derivatives of that."""
        mean = self.x @ steps
        return mean, *self.spread.at(mean, np.array([others[name] for name in self.spread.names]))

    def _evaluate(
        self, sums: Sample, mean: Floats, sd: Floats, others: dict[str, float]
    ) -> Evaluation:
        if (rule := self.quadrature) is None:
            return independent(sums.losses, mean, sd)
        if rule not in sums.arranged:
            sums.arranged[rule] = RandomIntercept(sums.losses, sums.weights, rule)
        return sums.arranged[rule].evaluate(mean, sd, others[BETWEEN])

    # The search. The likelihood is the same for either sign of sd:respondent, so that parameter
    # needs no bound, and can reach 0.

    def is_logged(self, name: str) -> bool:
        return name in self.spread.logged

    def is_positive(self, name: str) -> bool:
        return name == BETWEEN or name in self.spread.logged

    def starting_values(self) -> dict[str, float]:
        return self._rough_values

    @cached_property
    def _rough_values(self) -> dict[str, float]:
        """From the residuals of least squares."""
        values, steps = self.values, self.coordinates.steps(self.coordinates.start())
        residual = self.loss - (self.x @ steps)[values.state]
        variance, found = max(float(np.mean(residual**2)), 1e-4), {}
        if self.quadrature:
            sizes, sums = np.bincount(values.person), np.bincount(values.person, residual)
            covariance = (sums @ sums - residual @ residual) / (sizes @ (sizes - 1))
            share = min(max(float(covariance) / variance, 0.05), 0.99)
            found[BETWEEN], variance = (share * variance) ** 0.5, (1 - share) * variance
        found |= self.spread.start(variance**0.5)
        if self.choices:
            gap, (first, second) = self.gaps @ steps, self.choices.chosen_weights(self.everyone)
            curvature = (first + second) @ gap**2 / 2
            found["theta"] = float((first - second) @ gap / curvature) if curvature else 1.0
        return found

    def rough_information(self, sums: Sample, point: Floats) -> Floats:
        """With enough respondents, the cross-products of their scores serve (the BHHH method)."""
        if self.quadrature is None or sums is not self.sums or len(self.weights) < 10 * len(point):
            return super().rough_information(sums, point)
        scores = self.scores(sums, point)
        return np.asarray(scores.T @ scores / np.mean(self.weights**2))

    def is_degenerate(self, point: Floats) -> bool:
        sd = self._states(*self.parameters(point))[1]
        return bool(sd.min() < _VANISHED * np.clip(sd.max(), _VANISHED, 1))

    def restart(self, point: Floats) -> Floats:
        """At 0, the slope in sd:respondent is 0 in any sample, so no search would leave it."""
        if self.best.others.get(BETWEEN) != 0:
            return point
        start = point.copy()
        start[len(self.coordinates)] = self._rough_values[BETWEEN]
        return start

    def refine(self, sums: Sample, found: Maximum) -> bool:
        rule = self.quadrature
        if not rule or not rule.adaptive or found.information is None:
            return False
        if self.is_degenerate(found.point):
            return False
        value, gradient = self.value_and_gradient(sums, found.point)
        self.quadrature = replace(rule, points=2 * rule.points + 1)
        finer, finer_gradient = self.value_and_gradient(sums, found.point)
        step = newton_step(found.information, finer_gradient - gradient)
        move = float(np.abs(step / (1 + np.abs(found.point))).max())
        rough = move > _MAX_MOVE or abs(finer - value) > _MAX_GAIN * max(
            len(self.weights) / 1000, 1
        )
        if rough and rule.points < _MAX_NODES:
            return True
        self.quadrature = rule
        if move > 10 * _MAX_MOVE:
            text = (
                f"The integral over each respondent's intercept is rough even with {rule.points} "
                f"points, and a parameter may be off by about {move:.1g}. This happens when "
                "respondents differ far more from each other than their own values vary."
            )
            self.notices.append(warning("integration-rough", text))
        return False

    def optimum(self, sums: Sample, near: Solution | None) -> Solution:
        if (near is None or near.exact) and (exact := self._exact_least_squares(sums)):
            return exact
        return super().optimum(sums, near)

    def conclude(self, sums: Sample, found: Maximum) -> Solution:
        steps, others = self.parameters(found.point)
        mean, sd, *_ = self._states(steps, others)
        if found.information is not None:  # This is not a refit that went smoothly.
            if self._explains_all(sums.losses, mean):
                return self._exact(found.point)
            if self.is_degenerate(found.point):
                raise NotIdentified([self._vanishing(sd)])
        if self.quadrature is None:
            return super().conclude(sums, found)
        point, place = found.point.copy(), len(self.coordinates)
        if point[place] < 0 and found.information is not None:
            sign = np.where(np.arange(len(point)) == place, -1, 1)
            found = replace(found, information=found.information * np.outer(sign, sign))
        point[place] = abs(point[place]) * (abs(point[place]) > _VANISHED**2 * sd.min())
        solution = super().conclude(sums, replace(found, point=point))
        return replace(solution, notices=(NO_RESPONDENT_VARIANCE,) * int(point[place] == 0))

    def refuse(self, names: list[str]) -> Notice:
        if all(name.startswith(("log-sd:", "sd:slope", "sd:residual")) for name in names):
            cures = [_CONSTANT_SPREAD] * (len(self.spread.names) > 1)
            return replace(super().refuse(names), cures=tuple(cures))
        censored = self.losses.intervals.censored.any()
        if self.censoring and censored and not set(names) & set(self.other_names):
            return self.censoring.infinite_loss(names)
        return super().refuse(names)

    def _vanishing(self, sd: Floats) -> Notice:
        varies = len(self.spread.names) > 1
        name = "the log-sd terms" if self.spread.names[0] != "sd:residual" else "sd:residual"
        state = f" of {self.values.states[int(sd.argmin())]}" * varies
        phrase = (
            f"values{state} that vary about the model. The likelihood keeps rising as their "
            f"spread goes to 0, which leaves {name} on a boundary"
        )
        cure = _CONSTANT_SPREAD if varies else Cure("model", "ols", "To estimate no spread")
        return need("vanishing-spread", phrase, cure)

    # With no error at all the likelihood has no maximum, though the losses are plain.

    def _exact_least_squares(self, sums: Sample) -> Solution | None:
        points = sums.losses.points.pooled()
        if not len(points) or points.variance.max() > NO_VARIANCE:
            return None
        x = self.x[points.state]
        try:
            found = self.coordinates.least_squares(x.T @ x, x.T @ points.y)
        except InputError:
            return None
        fits = self._explains_all(sums.losses, self.x @ self.coordinates.steps(found.point))
        return self._exact(found.point) if fits else None

    def _explains_all(self, losses: Losses, mean: Floats) -> bool:
        """Whether these losses of the states equal every value, or lie within its interval."""
        points, intervals, slack = losses.points, losses.intervals, NO_VARIANCE**0.5
        errors = (points.y - mean[points.state]) ** 2 + points.variance
        inside = np.clip(mean[intervals.state], intervals.low, intervals.high)
        outside = np.abs(inside - mean[intervals.state])
        return bool((errors <= NO_VARIANCE).all() and (outside <= slack).all())

    def _exact(self, point: Floats) -> Solution:
        steps = self.coordinates.steps(point[: len(self.coordinates)])
        spreads = dict.fromkeys([*[BETWEEN] * bool(self.quadrature), "sd:residual"], 0.0)
        notice = EXACT_FIT if len(self.losses.points) else _WITHIN_INTERVALS
        return Solution(steps, self.shares(point) | spreads, exact=True, notices=(notice,))

    # The report.

    def estimate(self) -> Estimate:
        estimate = super().estimate().adding(*self._spread_notices())
        if self.censoring is None:
            return estimate
        return estimate.adding(*self.censoring.notices(), tables=[self.censoring.table()])

    def _spread_notices(self) -> Iterator[Notice]:
        others = self.best.others
        if "sd:slope" in others and others["sd:residual"] <= 0:
            text = (
                "The spread at no loss (sd:residual) is not above 0. The line gives every valued "
                "state a positive spread, but it cannot describe milder states than those."
            )
            cure = Cure("variance", "log-linear", "To keep every spread above 0")
            yield warning("negative-spread", text, cure)

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        evidence, censoring = super().evidence(estimate, held_out=held_out), self.censoring
        if censoring is None or not (censoring.below | censoring.above).any():
            return evidence
        others, state, sd = self.best.others, self.values.state, np.zeros(len(self.x))
        if not self.best.exact:
            sd = np.hypot(self._states(self.best.steps, others)[1], others.get(BETWEEN, 0))

        def expected(utility: Floats) -> Floats:
            by_row = censoring.expected_values(utility[state], sd[state])
            return replace(self.values, value=by_row).means(self.everyone)

        return replace(
            evidence,
            expected=expected(evidence.predicted),
            expected_held_out=expected(evidence.held_out),
        )


_CONSTANT_SPREAD = Cure("variance", lead="To give every state the same spread", remove=True)
_WITHIN_INTERVALS = warning(
    EXACT_FIT.code,
    "The model puts every state inside all of its values' intervals, so the residual variance is "
    "zero and there are no standard errors and no likelihood. Other losses close to these fit "
    "just as well.",
    Cure("interval", lead="To fit the values themselves", remove=True),
)
