"""All the multiplicative parameters at once, by least squares on any design that fixes them.

    minimise the sum over valuations of w (value - (U(state) - U(lower)) / (U(upper) - U(lower)))^2

Here U is the multiplicative function, in the form of smooth.py, and w is the sampling weight.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from elicitation.instruments import DEAD, Instrument
from elicitation.valuations import Valuations
from scoring.estimators.multiplicative import cautions
from scoring.estimators.multiplicative.cells import BOTH, RATED, TRADED, Cells, Means
from scoring.estimators.multiplicative.function import complete, one_of, to_formula
from scoring.estimators.multiplicative.power import Power
from scoring.estimators.multiplicative.routes import FIXED, Scales, pooled_loss
from scoring.estimators.multiplicative.smooth import SmoothForm
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Evidence, NotIdentified, Problem, require_items
from scoring.estimators.sums import fold_notices, folds
from scoring.valuesets.formulas import Floats

_STARTING_CONSTANTS = (-0.5, 0.0, -0.9)
_MAX_STEPS = 300
# A very large k lies at the end of a long, narrow valley.
_LAST_TRY_LONGER = 20
# With more states than this, they are left out several at a time.
_MAX_FOLDS = 100
_SETTLED = 1e-10
_SINGULAR = 1e-9
_NUDGE = 1e-6


class _Solution(NamedTuple):
    x: Floats
    squares: float
    converged: bool
    jacobian: Floats


class JointProblem(Problem):
    """Least squares on the valuations is least squares on their means, weighted by their number."""

    def __init__(self, instrument: Instrument, rows: Valuations, options: FitOptions) -> None:
        self._instrument, self._options = instrument, options
        self._cells = Cells(instrument, rows)
        require_items(instrument)
        self.respondents = self._cells.respondents
        scales = Scales(instrument, self._cells, options.worst)
        anchors = {DEAD, *(anchor for cell in scales.cells.values() for anchor in cell[1:])}
        self._used = [
            i
            for i, cell in scales.cells.items()
            if i != FIXED and (cell.state in anchors or instrument.levels(cell.state))
        ]
        if not self._used:
            raise NotIdentified(["valuations of the instrument's states"])
        keys = [self._cells.keys[i] for i in self._used]
        self._form = SmoothForm(instrument, keys, options.worst)
        if unseen := self._form.unseen_levels():
            raise NotIdentified(
                [
                    f"a valuation of a state with {item} at level {level}, for level:{item}:{level}"
                    for item, level in unseen
                ]
            )
        # At a point with no coincidences, whatever is undetermined is so by the design.
        anywhere = self._form.start(-0.5) * np.random.default_rng(0).uniform(
            0.8, 1.2, self._form.size
        )
        self._check_determined(anywhere, self._form.predict(anywhere)[1])
        self._power = Power(scales, options)

    def solve(self, counts: Floats) -> Estimate:
        everyone = bool((counts == 1).all())
        solution, power = self._best if everyone else self._minimise(counts, [self._best[0].x])
        if solution.converged:
            self._check_determined(solution.x, solution.jacobian)
        with np.errstate(all="ignore"):
            measured = self._form.measure(solution.x)
        if self._options.power == "estimate":
            measured["power"] = power
        parameters = one_of(self._complete(measured))
        cautions.check_function(self._instrument, parameters)
        return Estimate(
            parameters,
            to_formula(self._instrument, parameters),
            scale="life-death" if self._form.life_death else "best-worst",
            converged=solution.converged,
            notices=tuple(cautions.capped_weights(measured)),
        )

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        notices = self._power.notices + ([] if self._form.life_death else [cautions.BEST_TO_WORST])
        used = np.zeros_like(self._cells.sizes)
        used[:, self._used] = self._cells.sizes[:, self._used]
        if used[TRADED].any() and used[RATED].any() and self._options.power is None:
            notices.append(cautions.unconverted_ratings("this fit"))
        elif used[RATED].any() and self._options.power is None:
            notices.append(cautions.ratings_without_power(["every parameter"]))
        notices += cautions.unused_valuations(self._cells, self._cells.sizes - used)
        return replace(estimate, notices=(*notices, *estimate.notices))

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        """A value against living anchors becomes a utility through the anchors' fitted ones."""
        best, power = self._best
        shares, weights = self._observe(self._cells.overall(), power)
        _, upper, lower = self._form.utilities(best.x)
        valued = [self._cells.keys[i].state for i in self._used]
        states, first, place = np.unique(valued, return_index=True, return_inverse=True)
        totals = np.bincount(place, weights * (upper - shares * (upper - lower)))
        observed = totals / np.bincount(place, weights)
        sizes = np.bincount(place, self._cells.sizes[:, self._used].sum(axis=0)).astype(np.intp)
        fold, unseen = folds(len(states), _MAX_FOLDS), np.full(len(states), np.nan)
        refitted = held_out and best.converged
        rank = np.linalg.matrix_rank(best.jacobian, rtol=_SINGULAR) if refitted else 0
        for turn in np.unique(fold) if refitted else ():
            seen = fold[place] != turn
            if np.linalg.matrix_rank(best.jacobian[np.append(seen, True)], rtol=_SINGULAR) == rank:
                refit = _descend(self._form, best.x, shares, weights * seen)
                if refit.converged:
                    unseen[fold == turn] = self._form.utilities(refit.x)[0, first[fold == turn]]
        levels = [self._instrument.levels(state) for state in states.tolist()]
        coded = np.array([found is not None for found in levels])
        formula = to_formula(self._instrument, estimate.parameters)
        predicted = formula.utilities(np.array([found for found in levels if found]))
        return Evidence(
            states[coded].tolist(),
            sizes[coded],
            observed[coded],
            predicted,
            unseen[coded],
            notices=fold_notices(fold) if refitted else (),
        )

    def linearised(self) -> Problem:
        """This problem, with refits that take one step each: far quicker, and nearly the same."""
        return _Linearised(self)

    def one_step(self, counts: Floats) -> dict[str, Floats]:
        """For each row of counts, the parameters after one Gauss-Newton step from the fit."""
        best, power = self._best
        weights = self._observe(self._cells.overall(), power)[1]
        predicted, slopes = (part[:-1] for part in self._form.predict(best.x))
        means = self._cells.means(counts)
        powers = self._power.of(means)
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(pooled_loss(means, self._used, BOTH, powers))
            resampled = means.weight[:, self._used].sum(axis=0) / weights.mean()
            gradients = slopes.T @ (resampled * (shares - predicted[:, None]))
            inverse = np.linalg.pinv(best.jacobian, rtol=_SINGULAR)
            points = best.x + (inverse @ (inverse.T @ gradients)).T
            measured = self._form.measure_many(points, around=best.x)
        if self._options.power == "estimate":
            measured["power"] = powers
        return complete(self._instrument, measured, len(counts))

    @cached_property
    def _best(self) -> tuple[_Solution, float]:
        starts = [self._form.start(k) for k in _STARTING_CONSTANTS]
        everyone = np.ones(len(self.respondents))
        found, power = self._minimise(everyone, starts)
        if not found.converged:
            observed = self._observe(self._cells.overall(), power)
            further = _descend(self._form, found.x, *observed, longer=_LAST_TRY_LONGER)
            found = further if further.converged else found
        return found, power

    def _minimise(self, counts: Floats, starts: list[Floats]) -> tuple[_Solution, float]:
        means = self._cells.means(counts[None])
        power = float(self._power.of(means)[0])
        cautions.check_power(power)
        found = [_descend(self._form, x, *self._observe(means, power)) for x in starts]
        return min(found, key=lambda one: one.squares * (1 if one.converged else 1.001)), power

    def _observe(self, means: Means, power: float) -> tuple[Floats, Floats]:
        """Each cell's mean loss, and the weight behind it."""
        with np.errstate(invalid="ignore"):
            shares = np.nan_to_num(pooled_loss(means, self._used, BOTH, power)[:, 0])
        return shares, means.weight[:, self._used, 0].sum(axis=0)

    def _complete(self, measured: dict[str, float]) -> dict[str, Floats]:
        return complete(self._instrument, {k: np.array([v]) for k, v in measured.items()}, 1)

    def _check_determined(self, x: Floats, jacobian: Floats) -> None:
        """Name the parameters that can move without changing any predicted valuation."""
        triangle = np.linalg.qr(jacobian, mode="r")
        loose: dict[str, None] = {}
        for direction in linalg.null_space(triangle, rcond=_SINGULAR).T:
            with np.errstate(all="ignore"):
                ahead, behind = (self._form.measure(x + s * _NUDGE * direction) for s in (1, -1))
            loose |= {name: None for name in ahead if not abs(ahead[name] - behind[name]) < 1e-11}
        if loose:
            raise NotIdentified(
                [
                    f"valuations that determine {', '.join(loose)}: these can change together and "
                    "leave every predicted valuation as it is. Add states that combine their "
                    "items in other ways, such as one item alone and several together"
                ]
            )


class _Linearised(Problem):
    def __init__(self, problem: JointProblem) -> None:
        self._problem, self.respondents = problem, problem.respondents

    def solve(self, counts: Floats) -> Estimate:
        return self._problem.solve(counts)

    def replicate(self, counts: Floats, names: list[str]) -> Floats:
        parameters = self._problem.one_step(counts)
        return np.column_stack([parameters[name] for name in names])


@np.errstate(all="ignore")
def _descend(
    form: SmoothForm, x: Floats, shares: Floats, weights: Floats, longer: int = 1
) -> _Solution:
    """The nearest minimum from one start."""
    # Imported here because it takes longer to load than most fits take to run.
    from scipy.optimize import least_squares

    observed = np.append(shares, 0.0)
    roots = np.sqrt(np.append(weights / weights.mean(), 1.0))
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def predict(point: Floats) -> tuple[Floats, Floats]:
        if (key := point.tobytes()) not in latest:
            latest.clear()
            latest[key] = form.predict(point)
        return latest[key]

    def residuals(point: Floats) -> Floats:
        return np.asarray(roots * (predict(point)[0] - observed))

    def jacobian(point: Floats) -> Floats:
        return np.asarray(roots[:, None] * predict(point)[1])

    if not np.isfinite(residuals(x)).all():
        return _Solution(x, np.inf, False, jacobian(x))
    found = least_squares(
        residuals,
        x,
        jac=jacobian,
        method="lm" if len(observed) >= len(x) else "trf",
        x_scale=1.0,
        xtol=_SETTLED,
        ftol=1e-14,
        gtol=_SETTLED,
        max_nfev=_MAX_STEPS * longer,
    )
    return _Solution(found.x, 2 * found.cost, bool(found.success), jacobian(found.x))
