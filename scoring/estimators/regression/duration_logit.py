"""Choices between two lives of stated lengths, which put the losses on the scale of QALYs.

    worth of t years in state s = theta D(t) (1 - m(s)),  and that of dead = 0
    D(t) = (1 - exp(-r t)) / r, or t where the yearly rate of discount r is 0
    P(the first life is chosen) = logistic(its worth - the other's worth)

A point is (theta * steps, theta, r). For a given r, the log odds are linear in the rest of it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import Cure, Notice, remark, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize, groups
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Narrowed, NotIdentified, need
from scoring.estimators.regression.base import Regression, Solution, Uncertainty, regression_model
from scoring.estimators.regression.discounting import DURATIONS_FOR_A_RATE, discounted_years
from scoring.estimators.regression.likelihood import Choices, diverging_losses, logistic
from scoring.estimators.regression.logit import choice_table
from scoring.estimators.regression.solver import Derivatives, Maximum, factor, maximise
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

# Beyond this, exp(-r t) would overflow; no respondent comes near it.
_MAX_EXPONENT = 200.0
# Theta divides every loss, so their intervals are sound only if it is many errors above 0.
_WEAK_THETA = 4.0


def _lives(rows: Valuations) -> tuple[np.ndarray, Floats]:
    """Each row's two states and their years, where dead has 0."""
    states = np.column_stack([rows.state, rows.other])
    years = np.column_stack([rows.numbers("years"), rows.numbers("other_years")])
    return states, np.where(states == DEAD, 0, years)


class DurationLogit(Regression[Floats]):
    def read(self, rows: Valuations, options: FitOptions) -> None:
        design, (states, years) = self.design, _lives(rows)
        pair = groups(*states.T, *years.T)
        first = np.unique(pair, return_index=True)[1]
        names, places = factorize(states[first].ravel())
        x = design.matrix([design.instrument.full if name == DEAD else name for name in names])
        #: By pair, side and coordinate: what a year of that life adds to the log odds.
        self.yearly = np.column_stack([-x, np.ones(len(x))])[places.reshape(-1, 2)] * [[1], [-1]]
        self.lengths, at = np.unique(years[first], return_inverse=True)
        self.length_at = at.reshape(-1, 2)
        self.choices = Choices(self._terms(0)[0], pair, self.person, rows.value, rows.weight)

        if (years[:, 0] == years[:, 1]).all():
            cure = Cure("model", "logit", "For lives of equal length")
            phrase = "choices between lives of different lengths, or between a life and death"
            raise NotIdentified([need("equal-durations", phrase, cure)])
        # Years need not be whole, and any irregular whole numbers identify the same terms.
        irregular = np.where(self.lengths > 0, np.arange(1, len(self.lengths) + 1) ** 2, 0)
        terms = (self.yearly * irregular[self.length_at][:, :, None]).sum(axis=1)
        design.check_identified(terms[:, :-1], "choices")
        if factor(self.choices.gaps.T @ self.choices.gaps) is None:
            phrase = "choices with more varied lengths of life, to tell theta from the losses"
            raise NotIdentified([need("collinear-durations", phrase)])
        self._choose_rate(options)

    def _choose_rate(self, options: FitOptions) -> None:
        """`rate` is None if it is to be estimated."""
        enough = (self.lengths > 0).sum() >= DURATIONS_FOR_A_RATE
        self.rate = options.discount if isinstance(options.discount, float) else None
        if self.rate is None and not enough:
            phrase = f"lives of {DURATIONS_FOR_A_RATE} or more different lengths"
            if options.discount == "estimate":
                cure = Cure("discount", 0, "To value every year alike")
                raise NotIdentified([need("few-durations", f"{phrase}, for the discount", cure)])
            self.rate = 0.0
            text = (
                f"Every year was valued alike, since a rate of discount needs {phrase}. If "
                "respondents do discount, severe states come out too low."
            )
            cure = Cure("discount", None, "To set the rate")
            self.notices.append(warning("discount-assumed", text, cure))

    def _terms(self, rate: float) -> list[Floats]:
        """Each pair's terms of the log odds, and their first and second derivatives in the rate."""
        return [
            np.einsum("psk,ps->pk", self.yearly, part[self.length_at])
            for part in discounted_years(self.lengths, rate)
        ]

    def _log_odds(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """With their gradient in the point, and the derivative of that in the rate."""
        if self.rate is not None:
            terms = self._terms(self.rate)[0]
            return terms @ point, terms, np.zeros_like(terms)
        linear, (terms, first, second) = point[:-1], self._terms(point[-1])
        gradient = np.column_stack([terms, first @ linear])
        return terms @ linear, gradient, np.column_stack([first, second @ linear])

    def derivatives(self, chosen: Floats, point: Floats) -> Derivatives:
        if self.rate is None and -point[-1] * self.lengths[-1] > _MAX_EXPONENT:
            return -np.inf, point, np.eye(len(point))
        log_odds, gradient, by_rate = self._log_odds(point)
        value = logistic(log_odds[:, None], chosen, np.ones(1))[0]
        p, total = expit(log_odds), chosen.sum(axis=0)
        residual = chosen[0] - total * p
        hessian = -(gradient.T * (total * p * (1 - p))) @ gradient
        hessian[-1] += (of_rate := residual @ by_rate)
        hessian[:-1, -1] += of_rate[:-1]
        return value, residual @ gradient, hessian

    def summarise(self, counts: Floats) -> Floats:
        return self.choices.chosen_weights(counts)

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        bounded = np.append(self.design.bounded, False)
        if near and near.converged and near.maximum:
            start = near.maximum.point
        else:
            at_one_rate = partial(logistic, self._terms(self.rate or 0)[0], sums)
            start = self._checked(maximise(at_one_rate, np.zeros(len(bounded)), bounded)).point
            start = start if self.rate is not None else np.append(start, 0)
        bounded = np.append(bounded, np.zeros(len(start) - len(bounded), dtype=bool))
        maximum = maximise(partial(self.derivatives, sums), start, bounded)
        if maximum.drift is not None and self.rate is None:
            cure = Cure("discount", 0, "To fix it")
            phrase = "choices that set a limit on the rate of discount"
            raise NotIdentified([need("discount-unbounded", phrase, cure)])
        count = len(self.design.names)
        theta = float(self._checked(maximum).point[count])
        rate = float(maximum.point[-1]) if self.rate is None else self.rate
        others = {"theta": theta, "discount": rate, "loglik": maximum.value}
        return Solution(maximum.point[:count] / theta, others, maximum.converged, maximum=maximum)

    def _checked(self, maximum: Maximum) -> Maximum:
        if maximum.drift is not None:
            names = diverging_losses(self.design, maximum) or "theta"
            phrase = f"choices that go both ways on {names} (so far there is separation)"
            raise NotIdentified([need("separation", phrase)])
        if maximum.point[len(self.design.names)] <= 0:
            phrase = (
                "choices that favour a longer life in full health. Check that a choice's value is "
                "1 where its first life was chosen, and that each life has its own years"
            )
            raise NotIdentified([need("theta-not-positive", phrase)])
        return maximum

    def uncertainty(self) -> Uncertainty | Notice:
        assert self.best.maximum is not None
        point, choices, count = self.best.maximum.point, self.choices, len(self.design.names)
        log_odds, gradient, _ = self._log_odds(point)
        residuals = choices.weight * (choices.chosen - expit(log_odds)[choices.pair])
        scores = self.by_respondent(choices.person, gradient[choices.pair] * residuals[:, None])
        jacobian = np.eye(len(point))
        jacobian[:count, count] = -self.best.steps
        jacobian[:count] /= point[count]
        return self.clustered(-self.derivatives(self.sums, point)[2], scores, jacobian)

    def count_free_parameters(self) -> int:
        return int(self.free.sum()) + 1 + (self.rate is None)

    def estimate(self) -> Estimate:
        assert self.best.maximum is not None
        estimate, log_odds = super().estimate(), self._log_odds(self.best.maximum.point)[0]
        table = choice_table(replace(self.choices, gaps=log_odds[:, None]), np.ones(1))
        return estimate.adding(*_cautions(estimate), tables=[table])


def _cautions(estimate: Estimate) -> Iterator[Notice]:
    if estimate.parameters["theta"] < _WEAK_THETA * estimate.standard_errors.get("theta", 0):
        text = (
            "The lengths of the lives had little effect on the choices, so theta is uncertain. "
            "Every loss is divided by it, and may be much larger than its interval suggests."
        )
        yield warning("weak-theta", text)
    if estimate.parameters["discount"] < 0:
        text = (
            "The rate of discount is negative, so that later years count for more than early ones."
        )
        yield remark("negative-discount", text)


def _with_durations(instrument: Instrument, rows: Valuations, options: FitOptions) -> Narrowed:
    states, years = _lives(rows)
    names, places = factorize(states.ravel())
    named = np.array([name != DEAD and not instrument.levels(name) for name in names])[places]
    lacking = np.asarray(~(np.isfinite(years) & (years >= 0)).all(axis=1))
    if lacking.all():
        phrase = "the length of each life in a choice, in the columns years and other_years"
        cure = Cure("model", "logit", "For choices without them")
        raise NotIdentified([need("no-durations", phrase, cure)])
    text = f"{lacking.sum():,} of the choices were left out, as they lack a life's length in years."
    left_out = {
        "no length of life": lacking,
        "a named state, which has no levels to regress on": named[::2] | named[1::2],
    }
    return Narrowed(rows, left_out, (warning("durations-lacking", text),) * bool(lacking.any()))


def _sentences(options: FitOptions) -> Iterator[str]:
    if not isinstance(options.discount, float):
        yield (
            "Years were discounted continuously, at a rate that was estimated with the losses if "
            f"the lives had {DURATIONS_FOR_A_RATE} or more lengths, and was 0 otherwise."
        )
    elif options.discount:
        yield f"Years were discounted continuously, at a fixed rate of {options.discount:g} a year."
    else:
        yield "Years were not discounted."


DURATION_LOGIT = replace(
    regression_model(
        DurationLogit,
        name="duration-logit",
        label="Logit with durations",
        summary="Choices between lives of stated lengths, which give QALYs without trade-offs.",
        sentence="Maximum likelihood, with the probability of a choice logistic in the difference "
        "in the QALYs of the two lives.",
        methods=frozenset({"choice"}),
        options=("discount",),
    ),
    narrow=_with_durations,
    further_sentences=_sentences,
    durations=True,
)
