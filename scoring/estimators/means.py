"""Each state's mean utility, with no model between states: for vignettes.

    utility(s) = sum(w u) / sum(w), over the values u of the state s and their sampling weights w

Its standard error is clustered by respondent, and its interval is Student's t.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from elicitation.instruments import Instrument
from elicitation.notices import remark, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.cautions import censored_as_exact, some
from scoring.estimators.chaining import VALUE_METHODS, chain
from scoring.estimators.covariance import Covariance
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Model, NotIdentified, Problem
from scoring.estimators.sums import Places, Values
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats, StateMeans

# Thousands of states valued by thousands of people would need gigabytes for their covariance.
_MAX_COVARIANCE_CELLS = 20_000_000


class Means(Problem):
    def __init__(self, instrument: Instrument, rows: Valuations, options: FitOptions) -> None:
        self.respondents, person = factorize(rows.respondent)
        self.values = Values.of(rows, person, np.ones(len(rows), dtype=bool))
        methods = sorted(set(rows.method.tolist()))
        self.by_method = {name: Values.of(rows, person, rows.method == name) for name in methods}
        self._other_intervals = bool(options.bootstrap or options.cluster)
        # Coded states come first, then vignettes in the instrument's order, then any others.
        place = {name: i for i, name in enumerate(instrument.vignettes)}
        self._order = sorted(
            self.values.states,
            key=lambda state: -1 if instrument.levels(state) else place.get(state, len(place)),
        )
        self._notices = censored_as_exact(rows)
        if unvalued := [name for name in instrument.vignettes if name not in self._order]:
            text = f"These vignettes have no values here, and so no utility: {some(unvalued)}."
            self._notices.append(remark("vignettes-unvalued", text))

    def solve(self, counts: Floats) -> Estimate:
        found = dict(zip(self.values.states, self.values.means(counts).tolist(), strict=True))
        means = {state: found[state] for state in self._order}
        if lost := [state for state, mean in means.items() if not np.isfinite(mean)]:
            raise NotIdentified([f"a valuation of {state}" for state in lost])
        parameters = {f"state:{state}": mean for state, mean in means.items()}
        return Estimate(parameters, StateMeans(states=means))

    def estimate(self) -> Estimate:
        values = self.values
        mean = values.means(np.ones(len(self.respondents)))
        se, n = values.standard_errors()
        margin = stdtrit(n - 1, 0.975) * se
        names = [f"state:{state}" for state in values.states]
        notices = list(self._notices)
        if alone := int((n == 1).sum()):
            text = (
                f"{alone:,} of {len(n):,} states were valued by one respondent only, and have no "
                "interval."
            )
            notices.append(warning("one-respondent-states", text))
        tables = [self._state_table(n, mean, margin)]
        if len(self.by_method) > 1:
            tables.append(self._method_table())
        return replace(
            super().estimate().adding(*notices, tables=tables),
            standard_errors=dict(zip(names, se, strict=True)),
            intervals=dict(zip(names, zip(mean - margin, mean + margin, strict=True), strict=True)),
            covariance=self._covariance(names, mean, n),
        )

    def _covariance(self, names: list[str], mean: Floats, respondents: Places) -> Covariance | None:
        """Its diagonal gives the states' own errors, each of which rests on fewer respondents."""
        values, people = self.values, len(self.respondents)
        if people < 2 or len(names) * max(people, len(names)) > _MAX_COVARIANCE_CELLS:
            return None
        influence = np.zeros((people, len(names)))
        deviation = values.weight * (values.value - mean[values.state])
        np.add.at(influence, (values.person, values.state), deviation)
        inflation = respondents / np.maximum(respondents - 1, 1) * (people - 1) / people
        influence *= np.sqrt(inflation) * (respondents > 1) / values.by_state(values.weight)
        return Covariance.from_influence(names, influence)

    def _state_table(self, respondents: Places, mean: Floats, margin: Floats) -> Table:
        values = self.values
        order = np.lexsort((values.value, values.state))
        quartiles = [
            _quartiles(values.value[rows], values.weight[rows])
            for rows in np.split(order, np.cumsum(values.sizes())[:-1])
        ]
        first, median, third = np.transpose(quartiles)
        # A bootstrap or clusters give the weights table other intervals, and a mean has only one.
        interval = {} if self._other_intervals else {"lower": mean - margin, "upper": mean + margin}
        columns = {
            "state": values.states,
            "respondents": respondents,
            "mean": mean,
            **interval,
            "median": median,
            "first quartile": first,
            "third quartile": third,
        }
        rows = dict(zip(values.states, zip(*columns.values(), strict=True), strict=True))
        return Table(
            title="Utilities by state",
            columns=tuple(columns),
            rows=tuple(rows[state] for state in self._order),
            note="Lower and upper are the 95% t interval of the mean." if interval else "",
        )

    def _method_table(self) -> Table:
        everyone = np.ones(len(self.respondents))
        means = [
            dict(zip(v.states, v.means(everyone), strict=True)) for v in self.by_method.values()
        ]
        return Table(
            title="Mean utility by method",
            columns=("state", *self.by_method),
            rows=tuple((s, *(found.get(s) for found in means)) for s in self._order),
        )


def _quartiles(ordered: Floats, weights: Floats) -> Floats:
    """Where the running weight reaches each quarter; between two values, their midpoint."""
    share = np.cumsum(weights) / weights.sum()
    quarters = np.array([0.25, 0.5, 0.75])
    below, above = (np.searchsorted(share, quarters + slack) for slack in (-1e-12, 1e-12))
    return np.asarray((ordered[below] + ordered[above]) / 2)


MEANS = Model(
    name="means",
    label="State means",
    summary="Each state's mean, median and interval, with no formula; for vignettes.",
    sentence="Each state's mean.",
    family="means",
    needs="states",
    methods=VALUE_METHODS,
    options=frozenset({"method"}),
    prepare=Means,
    narrow=chain,
)
