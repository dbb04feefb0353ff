"""Errors and joint random draws of a value set, for probabilistic sensitivity analysis.

A draw is a whole value set: one set of coefficients, from which every state is scored. With a
covariance matrix, the coefficients are drawn from the multivariate normal distribution. With a
bootstrap, each draw is one of the refits. Where the fit estimated the model's own error, each state
but full health also gets an independent normal error, whose standard deviation is `misfit`.
"""

import hashlib
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark, warning
from scoring.valuesets import parameters as from_parameters
from scoring.valuesets.formulas import Floats, MeanOfPeople, StateMeans
from scoring.valuesets.uncertainty import MAX_CELLS
from scoring.valuesets.valueset import ValueSet

DEFAULT_DRAWS, MAX_DRAWS = 1000, 100_000

_NORMAL_95 = 1.959963984540054
# Utilities are worked out for about this many pairs of a state and a draw at a time.
_CELLS_A_BLOCK = 200_000
# The step of the delta method's central differences, in standard errors.
_STEP = 1e-3
_ROUNDING = 1e-9
_FEW_RESPONDENTS = 20


class NoUncertaintyError(InputError):
    """The value set holds no usable account of its sampling error."""


def missing_uncertainty(value_set: ValueSet) -> Notice:
    """Why a value set has no `uncertainty`, and how to get one that has."""
    source = value_set.source
    if "fingerprint" not in source:
        cause = (
            "It holds weights alone. Errors need the covariance of the weights, which only a fit "
            "to the respondents' valuations can give."
        )
    elif source.get("respondents") == 1:
        cause = "It was fitted to means, or to one respondent. Fit each respondent's valuations."
    elif value_set.predates_uncertainty:
        cause = "It was saved before value sets carried their uncertainty. Fit the model again."
    else:
        cause = (
            "Its fit could give none, as happens when a fit does not converge, or when a state "
            "that it needs was valued by very few respondents."
        )
    text = f"The value set {value_set.name} scores, but has no standard errors or draws. {cause}"
    return error("no-uncertainty", text)


def uncertainty_sentence(value_set: ValueSet) -> str:
    """What the errors and draws rest on, or why there are none."""
    if (found := value_set.uncertainty) is None:
        return missing_uncertainty(value_set).text
    if found.method == "covariance":
        said = f"the covariance of the coefficients, clustered by {found.cluster}"
    else:
        said = f"{found.columns:,} bootstrap refits, resampled by {found.cluster}"
    if found.misfit:
        said += f", and from the model's own error (standard deviation {found.misfit:.3f})."
    elif isinstance(value_set.formula, StateMeans):
        said += "."
    else:
        said += ". They take the model's form to be right."
    return f"Errors and draws come from {said}"


class Sampler:
    """A value set's uncertainty, unpacked and checked. States are given as canonical codes."""

    def __init__(self, value_set: ValueSet) -> None:
        if value_set.uncertainty is None:
            raise NoUncertaintyError(missing_uncertainty(value_set))
        self.value_set, self.stored = value_set, value_set.uncertainty
        self._estimates = np.array(self.stored.estimates)[:, None]
        try:
            self._matrix = self.stored.matrix()
            belongs = self._matches_formula()
        except (KeyError, ValueError):
            belongs = False
        if not belongs:
            text = (
                f"The value set {value_set.name} scores, but its stored uncertainty is damaged or "
                "belongs to other weights, as happens when a file is edited. Fit the model again."
            )
            raise NoUncertaintyError(error("uncertainty-mismatch", text))

    def _matches_formula(self) -> bool:
        instrument = self.value_set.instrument
        if isinstance(self.value_set.formula, StateMeans):
            states = [name.removeprefix("state:") for name in self.stored.names]
        else:
            states = [instrument.worst] + [
                instrument.level_state(position, level)
                for position, item in enumerate(instrument.items)
                for level in range(2, item.worst + 1)
            ]
        ours = self._utilities(self._estimates, states)[:, 0]
        return bool(np.allclose(ours, self.value_set.utilities(states), rtol=0, atol=1e-6))

    def _is_anchor(self, state: str) -> bool:
        """Full health and dead define the scale, unless a list of means has valued them."""
        formula, instrument = self.value_set.formula, self.value_set.instrument
        if isinstance(formula, StateMeans):
            return state not in formula.states
        return state == instrument.full or instrument.levels(state) is None

    @np.errstate(all="ignore")
    def _utilities(self, coefficients: Floats, states: Sequence[str]) -> Floats:
        """One row a state and one column a set of coefficients; NaN where a state has no error."""
        value_set, sets = self.value_set, coefficients.shape[1]
        named = dict(zip(self.stored.names, coefficients, strict=True))
        found = np.empty((len(states), sets))
        anchor = np.array([self._is_anchor(state) for state in states], dtype=bool)
        found[anchor] = value_set.utilities(list(compress(states, anchor)))[:, None]
        others = np.flatnonzero(~anchor).tolist()
        if isinstance(formula := value_set.formula, StateMeans):
            for row in others:
                found[row] = named.get(f"state:{states[row]}", np.nan)
        elif others:
            instrument = value_set.instrument
            levels = np.array([instrument.levels(states[row]) for row in others])
            found[others] = from_parameters.utilities(formula, instrument, named, levels)
        return found

    def _blocks(self, coefficients: Floats, states: Sequence[str]) -> Iterator[Floats]:
        size = max(1, _CELLS_A_BLOCK // coefficients.shape[1])
        for start in range(0, max(len(states), 1), size):
            yield self._utilities(coefficients, states[start : start + size])

    @cached_property
    def _root(self) -> Floats:
        """The symmetric square root of the covariance, which exists even where levels are tied."""
        variances, directions = np.linalg.eigh(self._matrix)
        variances[variances < 1e-13 * variances.max()] = 0
        root = (directions * np.sqrt(variances)) @ directions.T
        root[self._matrix.diagonal() == 0] = 0
        return np.asarray(root)

    def _misfits(self, states: Sequence[str]) -> Floats:
        return np.array([0.0 if self._is_anchor(s) else self.stored.misfit for s in states])

    @cached_property
    def _critical_t(self) -> float:
        if self.stored.df is None:
            return _NORMAL_95
        from scipy.special import stdtrit  # It takes a while to load, and scoring does without it.

        return float(stdtrit(self.stored.df, 0.975))

    @cached_property
    def _tail(self) -> float:
        """The share of refits beyond each limit.

        Percentiles of few clusters are too narrow, so they are expanded as in Hesterberg (2015).
        """
        if (df := self.stored.df) is None:
            return 0.025
        return math.erfc(self._critical_t * math.sqrt((df + 1) / df / 2)) / 2

    def errors(self, states: Sequence[str], *, misfit: bool = True) -> Floats:
        """Each state's standard error and 95% limits, as three rows."""
        extra = self._misfits(states) if misfit and self.stored.misfit else 0.0
        if self.stored.method == "bootstrap":
            blocks = self._blocks(self._estimates + self._matrix, states)
            se, low, middle, high = np.hstack([_spread(block, self._tail) for block in blocks])
            below, above = (np.hypot(end - middle, _NORMAL_95 * extra) for end in (low, high))
            return np.array([np.hypot(se, extra), middle - below, middle + above])
        steps = self._estimates + _STEP * np.hstack([self._root, -self._root])
        slopes = (np.subtract(*np.hsplit(b, 2)) / (2 * _STEP) for b in self._blocks(steps, states))
        se = np.hypot(np.concatenate([np.linalg.norm(each, axis=1) for each in slopes]), extra)
        own_t = dict(zip(self.stored.names, self.stored.critical_t, strict=False))
        margin = se * [own_t.get(f"state:{state}", self._critical_t) for state in states]
        utility = self.value_set.utilities(states)
        return np.array([se, utility - margin, utility + margin])

    def _coefficients(self, n: int, seed: int) -> Floats:
        """One column a draw. Asking for more draws leaves the first ones as they are."""
        rng = np.random.default_rng(seed)
        if self.stored.method == "covariance":
            normal = rng.standard_normal((n, len(self._root)))
            return np.asarray(self._estimates + self._root @ normal.T)
        refits = self.stored.columns
        order = np.concatenate([rng.permutation(refits) for _ in range(0, n, refits)])
        return np.asarray(self._estimates + self._matrix[:, order[:n]])

    def states(self, states: Sequence[str], n: int = DEFAULT_DRAWS, seed: int = 0) -> Floats:
        """One row a draw and one column a state. A column does not depend on the other states."""
        _check_request(n, seed, max(len(states), len(self.stored.names)))
        self.check_known(states)
        found = np.vstack(list(self._blocks(self._coefficients(n, seed), states)))
        for row, state, sd in zip(found, states, self._misfits(states), strict=True):
            if sd:
                own_seed = int.from_bytes(hashlib.sha256(state.encode()).digest()[:16])
                row += sd * np.random.default_rng([seed, own_seed]).standard_normal(n)
        return found.T

    def check_known(self, states: Sequence[str]) -> None:
        """Refuse a state that has no utility, or no error."""
        unknown = np.flatnonzero(np.isnan(self._utilities(self._estimates, states)[:, 0]))
        if len(unknown):
            state = states[unknown[0]]
            text = f"{quoted(state)} has no standard error, since only one respondent valued it"
            if np.isnan(self.value_set.utilities([state])[0]):
                text = f"the value set has no utility for {quoted(state)}"
            place = Place(option="states")
            raise InputError(error("no-such-state", f"{text}; leave it out", place=place))

    def state_covariance(self, states: Sequence[str]) -> Floats:
        """The covariance matrix of these states' utilities, with any misfit."""
        _check_size(len(states) * max(len(states), 2 * self.stored.columns))
        self.check_known(states)
        if self.stored.method == "bootstrap":
            found = np.vstack(list(self._blocks(self._estimates + self._matrix, states)))
            sampling = np.atleast_2d(np.cov(found))
        else:
            steps = (self._estimates + side * _STEP * self._root for side in (1, -1))
            ahead, behind = (self._utilities(step, states) for step in steps)
            slopes = (ahead - behind) / (2 * _STEP)
            sampling = slopes @ slopes.T
        same = np.array(states, dtype=object)[:, None] == np.array(states, dtype=object)
        return np.asarray(sampling + same * self._misfits(states) ** 2)

    @cached_property
    def _shown(self) -> list[int]:
        """The coefficients that a user is given: not the best level's loss of 0, nor the shares."""
        return [
            row
            for row, name in enumerate(self.stored.names)
            if not (name.startswith("level:") and name.endswith(":1"))
            and not name.startswith(f"{from_parameters.SHARE}:")
        ]

    @property
    def names(self) -> list[str]:
        return [self.stored.names[row] for row in self._shown]

    @property
    def estimates(self) -> Floats:
        return self._estimates[self._shown, 0]

    def coefficients(self, n: int = DEFAULT_DRAWS, seed: int = 0) -> Floats:
        """One row a draw and one column for each of `names`: the draws behind `states`."""
        _check_request(n, seed, len(self.stored.names))
        return self._coefficients(n, seed)[self._shown].T

    def covariance(self) -> Floats:
        """Of the coefficients in `names`."""
        if self.stored.method == "covariance":
            return self._matrix[np.ix_(self._shown, self._shown)]
        return np.atleast_2d(np.cov(self._matrix[self._shown]))

    def notices(self, *, n: int = 0, of_states: bool) -> Iterator[Notice]:
        """What goes with `n` draws, or with a covariance matrix, of states or of coefficients."""
        yield remark("uncertainty-source", uncertainty_sentence(self.value_set))
        people = self.value_set.source.get("respondents")
        if isinstance(people, int) and people < _FEW_RESPONDENTS:
            text = f"With only {people} respondents, this understates the uncertainty."
            yield warning("few-respondents", text)
        if self.stored.method == "bootstrap" and n > self.stored.columns:
            yield remark(
                "refits-repeated",
                f"The value set holds {self.stored.columns:,} refits, so these {n:,} draws repeat "
                "them. For more distinct draws, fit again with a larger bootstrap.",
            )
        if of_states:
            return
        cure = Cure("states", None, lead="To get the states' utilities instead")
        if self.stored.misfit:
            text = "The coefficients leave out the model's own error, which belongs to each state."
            yield warning("misfit-left-out", text, cure)
        if isinstance(self.value_set.formula, MeanOfPeople):
            text = (
                "These coefficients only sum up the respondents' own functions, so utilities "
                "cannot be worked out from them."
            )
            yield warning("coefficients-do-not-score", text, cure)


def usable_sampler(value_set: ValueSet) -> Sampler | None:
    """None if the value set has no uncertainty, or one that does not belong to it."""
    try:
        return Sampler(value_set)
    except NoUncertaintyError:
        return None


def above_full_health(value_set: ValueSet, draws: Floats) -> Iterator[Notice]:
    if value_set.scale != "latent" and (count := int((draws > 1 + _ROUNDING).sum())):
        yield remark(
            "draws-above-one",
            f"{count:,} of the {draws.size:,} drawn utilities are above 1. They were not capped, "
            "since that would lower their mean.",
        )


def _spread(draws: Floats, tail: float) -> Floats:
    """Each row's standard deviation, and its lower limit, median and upper limit."""
    # One sort is several times quicker than the partitions of numpy's quantile.
    ordered, last = np.sort(draws, axis=1), draws.shape[1] - 1
    below, fraction = np.divmod(last * np.array([tail, 0.5, 1 - tail]), 1)
    low, high = (ordered.take(below.astype(int) + step, axis=1, mode="clip") for step in (0, 1))
    return np.vstack([draws.std(axis=1, ddof=1), (low + (high - low) * fraction).T])


def _check_request(n: int, seed: int, width: int) -> None:
    if not (isinstance(n, int | np.integer) and 1 <= n <= MAX_DRAWS):
        text = f"give a whole number of draws from 1 to {MAX_DRAWS:,}"
        raise InputError(error("bad-draw-count", text, place=Place(option="n")))
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        text = "give a whole number that is not below 0"
        raise InputError(error("bad-seed", text, place=Place(option="seed")))
    _check_size(n * width)


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        text = f"This would take over {MAX_CELLS:,} numbers. Ask for fewer states or fewer draws."
        raise InputError(error("too-many-draws", text))


def state_errors(value_set: ValueSet, states: Sequence[str], *, misfit: bool = True) -> Floats:
    """Each state's standard error and 95% limits, as three rows; NaN where there are none."""
    if value_set.uncertainty is None:
        return np.full((3, len(states)), np.nan)
    return Sampler(value_set).errors(states, misfit=misfit)


def state_draws(
    value_set: ValueSet, states: Sequence[str], n: int = DEFAULT_DRAWS, seed: int = 0
) -> Floats:
    """One row a draw, and one column for each of these canonical states."""
    return Sampler(value_set).states(states, n, seed)
