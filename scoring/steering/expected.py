"""The variances to expect of a regression's predictions, once more people have answered a design.

A model need not weight its values as well as they could be: least squares ignores the respondent's
intercept. So with W the weights that it uses, V the values' true covariance and X their dummies,

    covariance = inverse(A) B inverse(A),  with A the sum of X' W X, and B that of X' W V W X.

For choices, A and B are both the information. Only ratios of these variances are used, to scale the
widths that were observed. The term `most`, censoring and merged levels are therefore left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from elicitation.instruments import DEAD
from elicitation.notices import Notice, remark
from elicitation.protocols import Protocol
from elicitation.protocols.sections import Entry, StateSection
from elicitation.valuations import Valuations
from elicitation.valuations.table import Texts, factorize, groups
from scoring.designs.information import ChoiceInformation, undetermined
from scoring.designs.priors import Priors
from scoring.designs.space import Levels, Space
from scoring.estimators import FitOptions, get_model
from scoring.steering.measure import Measured
from scoring.steering.sections import fitted_sections, hands
from scoring.valuesets.formulas import Floats

_MIN_SD, _TINY = 0.02, 1e-100
# Pairs that were chosen for the estimates look best under them, so fresh draws rate them.
_PRIOR_DRAWS = 50


def why_not(options: FitOptions) -> Notice | None:
    """Why these options leave no design to improve, if they do."""
    model = get_model(options.model)
    if model.family == "means":
        text = "Each state gets its own mean, so there are no better states to choose."
    elif model.family != "regression":
        text = "This model names the states that it needs, so there are no others to choose."
    elif model.name == "mean-ols":
        text = (
            "This model counts each state once, however few valued it, so new states would at "
            "first widen its intervals. To improve the design, judge the goal by a fit of a "
            "model such as random effects."
        )
    elif options.anchor:
        text = (
            "An anchored fit takes its scale from other tasks than its losses. To improve the "
            "design, judge the goal by a fit without the anchor, or by a hybrid."
        )
    else:
        return None
    return remark("design-is-fixed", text)


@dataclass(frozen=True)
class Asked:
    """By task, and for pairs by side too. `person` numbers those who answer, from 0."""

    states: Texts
    years: Floats
    person: NDArray[np.intp]

    @classmethod
    def of_rows(cls, rows: Valuations) -> Self:
        years = np.column_stack([rows.numbers("years"), rows.numbers("other_years")])
        return cls(np.column_stack([rows.state, rows.other]), years, factorize(rows.respondent)[1])

    @classmethod
    def of_hands(cls, dealt: Sequence[Sequence[Entry]], *, pairs: bool) -> Self:
        listed = [
            (sides, entry.years or (np.nan, np.nan), person)
            for person, hand in enumerate(dealt)
            for entry in hand
            for sides in ([entry.states] if pairs else [(state, "") for state in entry.states])
        ]
        states, years, person = zip(*listed, strict=True)
        return cls(np.array(states, dtype=object), np.array(years, dtype=float), np.array(person))


class Expected:
    """A sum is A and B, stacked. Its parameters are the losses, any constant, and then theta's."""

    def __init__(self, measured: Measured) -> None:
        self.measured, self.instrument = measured, measured.value_set.instrument
        self.space, options = Space(self.instrument), measured.options
        self.model = get_model(options.model)
        found = self.parameters = measured.sampling.estimate.parameters
        self.losses = np.array([found[name] for name in self.space.names])
        self._constant = options.intercept and self.model.methods != {"choice"}
        self._further = [name for name in ("theta", "discount") if name in found]
        if isinstance(options.discount, float) or not found.get("discount"):
            self._further = self._further[:1]
        chosen = measured.rows.method == "choice"
        values, self._choices = measured.rows.select(~chosen), measured.rows.select(chosen)
        self._spread = self._find_spread(values) if len(values) else {}
        self.collected = self._of_values(Asked.of_rows(values)) + self._of_pairs(
            Asked.of_rows(self._choices)
        )
        self._basis = block_diag(self._loss_basis(), np.eye(self._size - len(self.losses)))
        self._slopes = self._judged_slopes()

    @property
    def _size(self) -> int:
        return len(self.losses) + self._constant + len(self._further)

    @cached_property
    def priors(self) -> Priors:
        further = {n: self.parameters[n] for n in ("theta", "discount") if n in self.parameters}
        covariance = None
        if (known := self.measured.sampling.estimate.covariance) is not None:
            places = [known.names.index(name) for name in self.space.names]
            covariance = known.matrix[np.ix_(places, places)]
        latent = self.model.latent
        return Priors(self.losses, covariance, further | self._spread, latent, utilities=not latent)

    def per_interview(self, protocol: Protocol) -> Floats | None:
        """What one more interview adds, or None if the protocol has no task that is fitted."""
        sections = fitted_sections(protocol, set(self.measured.rows.method.tolist()))
        if not sections:
            return None
        return np.asarray(sum(self._of_sections(protocol, sections)))

    def variances(self, total: Floats) -> Floats:
        """Of the judged states. They are infinite if the tasks leave a parameter open."""
        a, b = self._basis.T @ total @ self._basis
        if undetermined(a, [""] * len(a)):
            return np.full(len(self._slopes), np.inf)
        spread = np.linalg.solve(a, (self._slopes @ self._basis).T).T
        return np.asarray((spread @ b * spread).sum(axis=1))

    def _of_sections(self, protocol: Protocol, sections: list[StateSection]) -> Iterator[Floats]:
        if valued := [section for section in sections if section.states_a_task != 2]:
            # One person's values share an intercept, whichever sections they come from.
            dealt = [hands(protocol, section) for section in valued]
            count = max(map(len, dealt))
            joined = [[e for own in dealt for e in own[n % len(own)]] for n in range(count)]
            sizes = [len(own[0]) for own in dealt]
            share = np.average([self._share(section) for section in valued], weights=sizes)
            yield self._of_values(Asked.of_hands(joined, pairs=False)) * share / count
        paired = [section for section in sections if section.states_a_task == 2]
        listed: set[frozenset[str]] = set()
        for section in paired:
            own = hands(protocol, section)
            listed |= {frozenset(entry.states) for hand in own for entry in hand}
            yield self._of_pairs(Asked.of_hands(own, pairs=True)) * self._share(section) / len(own)
        if any(getattr(section, "follow_up", "none") != "none" for section in paired):
            # Follow-ups are drawn at random, so those to come are taken to be like those so far.
            rows, ends = self._choices, {DEAD, self.instrument.full}
            pairs = map(frozenset, zip(rows.state, rows.other, strict=True))
            following = np.array([bool(pair & ends) and pair not in listed for pair in pairs])
            yield self._of_pairs(Asked.of_rows(rows.select(following))) / self.measured.interviews

    def _share(self, section: StateSection) -> float:
        """Of its tasks, those that an interview yields, after routing, drop-outs and exclusions."""
        given, rows = self.measured.given, self.measured.rows
        size = len(section.tasks) + max(map(len, section.by_block.values()), default=0)
        drawn = min((section.draw or size) / size, 1)
        if "section" not in rows.extras:
            return drawn
        reached = set(rows.respondent[rows.extras["section"] == section.name].tolist())
        interviewed = set(given.respondent[given.extras["section"] != ""].tolist())
        return drawn * (len(reached) / len(interviewed) if reached else 1)

    def _levels(self, states: Texts) -> Levels:
        """Whatever has no levels, as dead has not, is given those of full health."""
        names, places = factorize(states.ravel())
        best = (1,) * len(self.instrument.items)
        levels = np.array([self.instrument.levels(name) or best for name in names], dtype=np.intp)
        return levels[places].reshape(*states.shape, -1)

    def _dummies(self, states: Texts) -> Floats:
        x = self.space.dummies(self._levels(states))
        constant = [x.any(axis=1)] * self._constant
        return np.column_stack([x, *constant, np.zeros((len(x), len(self._further)))])

    def _find_spread(self, values: Valuations) -> dict[str, float]:
        """By moments of the residuals, since a model may have no term for these."""
        states, state = factorize(values.state)
        loss = 1 - self.measured.value_set.utilities(states)[state]
        residual, person = np.nan_to_num(1 - values.value - loss), factorize(values.respondent)[1]
        sizes, squares = np.bincount(person), residual**2
        products = (np.bincount(person, residual) ** 2).sum() - squares.sum()
        between = max(products / max(sizes @ (sizes - 1), 1), 0)
        line = np.linalg.lstsq(np.vander(np.nan_to_num(loss), 2), squares - between)[0]
        best, dead = np.sqrt(np.polyval(line, [0, 1]).clip(_MIN_SD**2)).tolist()
        return {
            "sd:respondent": float(between) ** 0.5,
            "sd:residual": best,
            "sd:slope": dead - best,
        }

    def _of_values(self, tasks: Asked) -> Floats:
        if not len(tasks.person):
            return np.zeros((2, self._size, self._size))
        x, spread, person = self._dummies(tasks.states[:, 0]), self._spread, tasks.person
        loss = x[:, : len(self.losses)] @ self.losses
        variance = (spread["sd:residual"] + spread["sd:slope"] * loss).clip(_MIN_SD) ** 2
        between = spread["sd:respondent"] ** 2
        modelled = between if "sd:respondent" in self.parameters else 0
        # A model with one spread fits about that of a state halfway to the all-worst.
        middle = self.space.dummies(self.space.worst) @ self.losses / 2
        even = max(spread["sd:residual"] + spread["sd:slope"] * middle, _MIN_SD) ** 2
        assumed = variance if self.measured.options.variance else np.full(len(x), even)
        weight = 1 / (assumed + between - modelled)
        left = modelled / (1 + modelled * np.bincount(person, weight))
        centre = _by_person(person, x * weight[:, None]) * left[:, None]
        weighted = (x - centre[person]) * weight[:, None]
        totals = _by_person(person, weighted)
        b = (weighted.T * variance) @ weighted + between * totals.T @ totals
        return np.array([x.T @ weighted, b])

    def _of_pairs(self, tasks: Asked) -> Floats:
        if not len(tasks.person):
            return np.zeros((2, self._size, self._size))
        pair = groups(*tasks.states.T, *np.nan_to_num(tasks.years).T)
        _, first, counts = np.unique(pair, return_index=True, return_counts=True)
        states, years, lengths = tasks.states[first], None, []
        if self.model.durations:
            years = np.where(states == DEAD, 0, tasks.years[first])
            # Any three lengths make the information include the rate of discount.
            lengths = sorted({*years.ravel().tolist(), 1.0, 2.0, 3.0} - {0})
        information, levels = (
            ChoiceInformation(self.space, self.priors, lengths),
            self._levels(states),
        )

        def squares(losses: Floats) -> Floats:
            """Each pair's p (1 - p), times a number that does not depend on the losses."""
            rows = information.rows(losses[None], levels, years)[0]
            return np.asarray((rows[:, : len(losses)] ** 2).sum(axis=1) + _TINY)

        drawn = np.mean([squares(each) for each in self.priors.draws(_PRIOR_DRAWS)], axis=0)
        g = information.rows(self.losses[None], levels, years)[0]
        g = g * np.sqrt(counts * drawn / squares(self.losses))[:, None]
        if years is None and self._further:
            constant = [np.zeros(len(g))] * self._constant
            g = np.column_stack([g * information.theta, *constant, g @ self.losses])
        g = g[:, : self._size]
        return np.array([g.T @ g] * 2)

    def _loss_basis(self) -> Floats:
        """The directions in which the model lets the losses move."""
        if not self.measured.options.shared_levels:
            return np.eye(len(self.losses))
        table = self.losses.reshape(len(self.instrument.items), -1)
        by_item = np.kron(np.eye(len(table)), table.sum(axis=0)[:, None])
        return np.hstack([by_item, np.kron(table[:, -1:], np.eye(table.shape[1])[:, :-1])])

    def _judged_slopes(self) -> Floats:
        x = self._dummies(np.array(self.measured.states, dtype=object))
        return self.as_shares_of_worst(x) if self.model.latent else x

    def as_shares_of_worst(self, x: Floats) -> Floats:
        """The slopes, but for a common factor, of these states' losses over the all-worst's."""
        worst = self.space.dummies(self.space.worst)
        return np.asarray(x - np.outer(x @ self.losses / (worst @ self.losses), worst))


def _by_person(person: NDArray[np.intp], rows: Floats) -> Floats:
    return np.column_stack([np.bincount(person, column) for column in rows.T])
