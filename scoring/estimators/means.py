"""Each state's mean utility, with no model between states: for vignettes."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from elicitation.instruments import Instrument
from elicitation.notices import warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.chaining import VALUE_METHODS, chain
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Model, NotIdentified, Problem
from scoring.estimators.sums import Values
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats, StateMeans


class Means(Problem):
    def __init__(self, instrument: Instrument, rows: Valuations, options: FitOptions) -> None:
        self.respondents, person = factorize(rows.respondent)
        self.values = Values.of(rows, person, np.ones(len(rows), dtype=bool))
        methods = sorted(set(rows.method.tolist()))
        self.by_method = {name: Values.of(rows, person, rows.method == name) for name in methods}
        self.names = [f"state:{state}" for state in self.values.states]

    def solve(self, counts: Floats) -> Estimate:
        means = dict(zip(self.values.states, self.values.means(counts).tolist(), strict=True))
        if lost := [state for state, mean in means.items() if not np.isfinite(mean)]:
            raise NotIdentified([f"a valuation of {state}" for state in lost])
        parameters = dict(zip(self.names, means.values(), strict=True))
        return Estimate(parameters, StateMeans(states=means))

    def estimate(self) -> Estimate:
        estimate, values = super().estimate(), self.values
        mean = np.array(list(estimate.parameters.values()))
        se, n = values.standard_errors()
        margin = stdtrit(n - 1, 0.975) * se
        order = np.lexsort((values.value, values.state))
        quartiles = [
            _quartiles(values.value[rows], values.weight[rows])
            for rows in np.split(order, np.cumsum(values.sizes())[:-1])
        ]
        first, median, third = np.transpose(quartiles)
        columns = {
            "state": values.states,
            "respondents": n,
            "mean": mean,
            "lower": mean - margin,
            "upper": mean + margin,
            "median": median,
            "first quartile": first,
            "third quartile": third,
        }
        table = Table(
            title="Utilities by state",
            columns=tuple(columns),
            rows=tuple(zip(*columns.values(), strict=True)),
            note="Lower and upper are the 95% t interval of the mean.",
        )
        alone = f"{(n == 1).sum():,} of {len(n):,} states were valued by one respondent only"
        notice = warning("one-respondent-states", f"{alone}, and have no interval.")
        return replace(
            estimate,
            standard_errors=dict(zip(self.names, se, strict=True)),
            intervals={
                name: (centre - half, centre + half)
                for name, centre, half in zip(self.names, mean, margin, strict=True)
            },
            notices=(notice,) if (n == 1).any() else (),
            tables=(table, self._method_table()) if len(self.by_method) > 1 else (table,),
        )

    def _method_table(self) -> Table:
        everyone = np.ones(len(self.respondents))
        means = [
            dict(zip(v.states, v.means(everyone), strict=True)) for v in self.by_method.values()
        ]
        return Table(
            title="Mean utility by method",
            columns=("state", *self.by_method),
            rows=tuple((s, *(found.get(s) for found in means)) for s in self.values.states),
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
