"""Simulated studies whose respondents hold known additive losses."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuation, Valuations
from scoring.estimators import MODELS, FitOptions
from scoring.fitting import fit

LOSSES = {"A": (0, 0.10, 0.45), "B": (0, 0.15, 0.25, 0.60), "C": (0, 0.20, 0.70)}
TRUTH = {
    f"level:{item}:{n + 1}": row[n] for item, row in LOSSES.items() for n in range(1, len(row))
}
NAMES = list(TRUTH)


def instrument_of(levels):
    items = [Item(name=name, dimension=name, levels=[""] * n) for name, n in levels.items()]
    return Instrument(items=items)


ABC = instrument_of({item: len(row) for item, row in LOSSES.items()})


def dummies(states):
    """One column for each of NAMES, made without the code under test."""
    terms = [("ABC".index(name[6]), name[-1]) for name in NAMES]
    return np.array([[state[i] == level for i, level in terms] for state in states], dtype=float)


def row(respondent, state, value, method="tto", lower="dead", upper="111", **more):
    return Valuation(str(respondent), method, state, value, upper, lower, **more)


def study(
    people=150, *, seed=1, values=8, choices=0, sd=0.25, between=0.0, floor=-np.inf, theta=4.0,
    weighted=False, losses=LOSSES,
):  # fmt: skip
    rng = np.random.default_rng(seed)
    tops = [len(levels) for levels in losses.values()]

    def draw(count):
        levels = rng.integers(tops, size=(count, len(tops)))
        total = sum(np.array(table)[levels[:, i]] for i, table in enumerate(losses.values()))
        return ["".join(map(str, state)) for state in levels + 1], total

    rows, full = [], "1" * len(tops)
    for person in range(people):
        more = {"upper": full, "weight": rng.uniform(0.3, 3) if weighted else 1.0}
        more["extras"] = {"sex": "fm"[person % 3 == 0], "age": str(20 + person * 7 % 60)}
        count = values if isinstance(values, int) else rng.choice(values)
        states, loss = draw(count)
        value = np.maximum(1 - loss + rng.normal(0, between) + rng.normal(0, sd, count), floor)
        rows += [row(person, *pair, **more) for pair in zip(states, value, strict=True)]
        (first, one), (second, other) = draw(choices), draw(choices)
        chosen = rng.random(choices) < expit(theta * (other - one))
        rows += [
            row(person, a, float(won), "choice", other=b, **more)
            for a, b, won in zip(first, second, chosen, strict=True)
            if a != b
        ]
    return Valuations.from_rows(rows)


def run(rows, model, instrument=ABC, **options):
    rows = rows if isinstance(rows, Valuations) else Valuations.from_rows(rows)
    return fit(instrument, rows, FitOptions(model=model, **options))


def column(result, field="estimate", names=NAMES):
    found = {weight.parameter: getattr(weight, field) for weight in result.weights}
    return np.array([found[name] for name in names])


def table(result, title):
    found = next(table for table in result.tables if table.title.startswith(title))
    return [dict(zip(found.columns, cells, strict=True)) for cells in found.rows]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def estimated(rows, model, instrument=ABC, **options):
    """What the model alone makes of these rows: its estimate, with the notices of both steps."""
    rows = rows if isinstance(rows, Valuations) else Valuations.from_rows(rows)
    found, chosen = MODELS[model], FitOptions(model=model, **options)
    narrowed = found.narrow(instrument, rows, chosen)
    kept = ~np.any([np.zeros(len(rows), dtype=bool), *narrowed.left_out.values()], axis=0)
    estimate = found.prepare(instrument, narrowed.rows.select(kept), chosen).estimate()
    return estimate.adding(*narrowed.notices)


def notices(estimate):
    return {notice.code: notice for notice in estimate.notices}


def cures(notice):
    return [(cure.option, cure.value) for cure in notice.cures]


def copied(rows):
    """Each respondent as many times as their whole-number weight."""
    return Valuations.from_rows(
        replace(one, respondent=f"{one.respondent}.{copy}", weight=1.0)
        for one in rows.rows()
        for copy in range(int(one.weight))
    )
