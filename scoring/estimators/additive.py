"""The 15D's additive models (Sintonen 1995).

    V = the sum over dimensions of weight * v

Here v is the mean rating of the dimension's level between full health and dead. In `additive`, the
weight is the dimension's mean importance I, once each respondent's importances sum to 1. In
`additive-levels` it is B + (I - B) (v - v_worst) / (1 - v_worst), scaled so that the weights of
each level sum to 1, where B is made like I from the ratings of the dimension's worst level.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from elicitation.instruments import BEST_IMAGINABLE, DEAD, WORST_IMAGINABLE, Instrument
from elicitation.notices import warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.cautions import best_imaginable_as_full
from scoring.estimators.chaining import utilities
from scoring.estimators.covariance import Covariance
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Evidence, Model, Narrowed, NotIdentified, Problem
from scoring.estimators.sums import Mask, Values
from scoring.valuesets.formulas import Additive, Floats
from scoring.valuesets.parameters import additive_weights

_MAX_LISTED = 8


class _Parts:
    """Which rows give which parameter: `names` has the parameter of each part's states."""

    def __init__(self, instrument: Instrument, rows: Valuations, by_level: bool) -> None:
        if not instrument.items or len(instrument.dimensions) != len(instrument.items):
            raise NotIdentified(["an instrument with one item in each dimension, as the 15D has"])
        self.names = {
            "level": {
                instrument.level_state(position, level): f"level:{item.name}:{level}"
                for position, item in enumerate(instrument.items)
                for level in range(2, item.worst + 1)
            },
            "weight": {name: f"weight:{name}" for name in instrument.dimensions},
        }
        rated = rows.method == "rating"
        from_top = rated & ((rows.upper == instrument.full) | (rows.upper == BEST_IMAGINABLE))
        kinds = {"level": from_top & (rows.lower == DEAD), "weight": rows.method == "importance"}
        if by_level:
            self.names["bottom"] = {
                instrument.corner(name): f"bottom-weight:{name}" for name in instrument.dimensions
            }
            kinds["bottom"] = from_top & (rows.lower == WORST_IMAGINABLE)
        states, place = factorize(rows.state)
        self.rows: dict[str, Mask] = {
            part: kind & np.array([state in self.names[part] for state in states], bool)[place]
            for part, kind in kinds.items()
        }
        problems = [sum(level > 1 for level in instrument.levels(state) or ()) for state in states]
        self.tests: Mask = rated & (np.array(problems) > 1)[place]


def _narrow(
    instrument: Instrument, rows: Valuations, options: FitOptions, *, by_level: bool
) -> Narrowed:
    """Scale each respondent's weights to sum to 1, which takes all of them."""
    parts = _Parts(instrument, rows, by_level)
    person = factorize(rows.respondent)[1]
    value = np.where(parts.tests, utilities(instrument, rows), rows.value)
    tests = parts.tests & np.isfinite(value)
    weight, left_out, notices = rows.weight.copy(), {}, []
    for part, words in (("weight", "importances"), ("bottom", "ratings of the worst levels")):
        if part not in parts.rows or not (which := parts.rows[part]).any():
            continue
        states, state = factorize(rows.state[which])
        if len(states) < len(instrument.items):
            continue  # nobody has them all, and the fit will name those that are missing
        repeats = np.zeros((person.max() + 1, len(states)))
        np.add.at(repeats, (person[which], state), 1)
        share = 1 / repeats[person[which], state]
        totals = np.bincount(person[which], value[which] * share, len(repeats))
        whole = repeats.all(axis=1) & (totals > 0)
        value[which] /= np.where(whole, totals, 1)[person[which]]
        weight[which] *= share
        left_out[f"{words} that are incomplete or all 0"] = which & ~whole[person]
        if count := int((repeats.any(axis=1) & ~whole).sum()):
            text = (
                f"The {words} of {count:,} of the respondents were left out: they were incomplete "
                "or all 0, and so could not be scaled to sum to 1."
            )
            notices.append(warning("incomplete-weights", text))
    used = np.logical_or.reduce([tests, *parts.rows.values()])
    notices += best_imaginable_as_full(rows.select(parts.rows["level"] | tests))
    left_out["a rating that this model does not use"] = ~used
    chained = replace(rows, value=value, weight=weight, lower=np.where(tests, DEAD, rows.lower))
    return Narrowed(chained, left_out, tuple(notices))


class AdditiveProblem(Problem):
    def __init__(
        self, instrument: Instrument, rows: Valuations, options: FitOptions, *, by_level: bool
    ) -> None:
        self._instrument = instrument
        self.respondents, person = factorize(rows.respondent)
        parts = _Parts(instrument, rows, by_level)
        self._names = parts.names
        self._values = {part: Values.of(rows, person, which) for part, which in parts.rows.items()}
        self._tests = Values.of(rows, person, parts.tests)
        wording = {
            "level": "ratings between full health and dead",
            "weight": "importances (each respondent's for every dimension)",
            "bottom": "ratings against worst-imaginable (each respondent's for every dimension)",
        }
        missing = []
        for part, values in self._values.items():
            if absent := [state for state in parts.names[part] if state not in values.states]:
                more = f" and {len(absent) - _MAX_LISTED} more" * (len(absent) > _MAX_LISTED)
                listed = (f"{state} ({parts.names[part][state]})" for state in absent[:_MAX_LISTED])
                missing.append(f"{wording[part]} of {', '.join(listed)}{more}")
        if missing:
            raise NotIdentified(missing)

    def solve(self, counts: Floats) -> Estimate:
        items = self._instrument.items
        parameters = {
            f"level:{item.name}:{n + 1}": 0.0 for item in items for n in range(item.worst)
        }
        for part, values in self._values.items():
            means = values.means(counts)
            if np.isnan(means).any():
                raise NotIdentified(["a valuation of every level and of every dimension"])
            found = dict(zip(values.states, means.tolist(), strict=True))
            for state, name in self._names[part].items():
                parameters[name] = 1 - found[state] if part == "level" else found[state]
        formula = to_formula(self._instrument, parameters)
        parameters["worst"] = float(formula.utilities(np.array([[i.worst for i in items]]))[0])
        negative = [name for name, value in parameters.items() if "weight:" in name and value < 0]
        text = f"These weights are below 0, so check their ratings: {', '.join(negative)}."
        notices = (warning("negative-weights", text),) if negative else ()
        return Estimate(parameters, formula, notices=notices)

    def estimate(self) -> Estimate:
        estimate, errors, intervals = super().estimate(), {}, {}
        names, influences = [], []
        for part, values in self._values.items():
            own = [self._names[part][state] for state in values.states]
            for name, se, people in zip(own, *values.standard_errors(), strict=True):
                value, margin = estimate.parameters[name], stdtrit(people - 1, 0.975) * se
                errors[name], intervals[name] = se, (value - margin, value + margin)
            names += own
            # A level's parameter is 1 less its mean.
            influences.append(self._influence(values) * (-1 if part == "level" else 1))
        known = np.isfinite(list(errors.values())).all()
        covariance = Covariance.from_influence(names, np.hstack(influences)) if known else None
        return replace(estimate, standard_errors=errors, intervals=intervals, covariance=covariance)

    def _influence(self, values: Values) -> Floats:
        """Each respondent's part in each mean, scaled so that it gives that mean's own error."""
        everyone, valuers = len(self.respondents), values.standard_errors()[1]
        deviation = values.value - values.means(np.ones(everyone))[values.state]
        influence = np.zeros((everyone, len(values.states)))
        np.add.at(influence, (values.person, values.state), values.weight * deviation)
        inflation = valuers / np.maximum(valuers - 1, 1) * (everyone - 1) / everyone
        return np.asarray(influence * np.sqrt(inflation) / values.by_state(values.weight))

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence | None:
        """Only whole states test the model: a level's rating is on its dimension's own scale."""
        if not (tests := self._tests).states:
            return None
        levels = np.array([self._instrument.levels(state) for state in tests.states])
        predicted = to_formula(self._instrument, estimate.parameters).utilities(levels)
        observed = tests.means(np.ones(len(self.respondents)))
        return Evidence(tests.states, tests.sizes(), observed, predicted, held_out=predicted)


def to_formula(instrument: Instrument, parameters: Mapping[str, float]) -> Additive:
    items = instrument.items
    losses = tuple(
        tuple(parameters[f"level:{item.name}:{n + 1}"] for n in range(item.worst)) for item in items
    )
    if f"bottom-weight:{items[0].dimension}" in parameters:
        for item, loss in zip(items, losses, strict=True):
            if loss[-1] <= 0:
                raise NotIdentified([f"ratings that put {item.name}'s worst level below its best"])
    one_set = {name: np.array([value], dtype=float) for name, value in parameters.items()}
    weights = additive_weights(instrument, one_set)[..., 0]
    if np.isnan(weights).any():
        raise NotIdentified(["ratings of the levels that fall from the best to the worst"])
    by_level = (tuple(row[: i.worst].tolist()) for i, row in zip(items, weights, strict=True))
    return Additive(losses=losses, weights=tuple(by_level))


ADDITIVE = Model(
    name="additive",
    label="Additive",
    summary="Adds up rated levels, each weighted by its importance (15D).",
    sentence="Mean ratings of the levels, and mean importances after each respondent's were "
    "scaled to sum to 1.",
    family="additive",
    methods=frozenset({"rating", "importance"}),
    options=frozenset({"compare"}),
    prepare=partial(AdditiveProblem, by_level=False),
    narrow=partial(_narrow, by_level=False),
)
ADDITIVE_LEVELS = Model(
    name="additive-levels",
    label="Additive, with weights by level",
    summary="Adds up rated levels, with weights that change from the best level to the worst "
    "(15D).",
    sentence="Mean ratings of the levels. A level's weight lies between its dimension's mean "
    "importance at its best and at its worst.",
    family="additive",
    weights_by_level=True,
    methods=frozenset({"rating", "importance"}),
    options=frozenset({"compare"}),
    prepare=partial(AdditiveProblem, by_level=True),
    narrow=partial(_narrow, by_level=True),
)
