"""Known preferences, written from the papers' equations and with none of the product's code."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.optimize import brentq

from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuation, Valuations
from scoring.estimators import FitOptions, needed_states
from scoring.fitting import fit


def instrument(**dimensions):
    """Each keyword is a dimension, and maps its items to their numbers of levels."""
    return Instrument(
        items=[
            Item(name=name, dimension=dimension, levels=[""] * levels)
            for dimension, items in dimensions.items()
            for name, levels in items.items()
        ]
    )


# A dimension of two items, one with a two-level item, and one of a single item.
MIXED = instrument(body={"walk": 4, "wash": 3}, mind={"mood": 3, "sleep": 2}, pain={"pain": 4})
PAIR = instrument(a={"a": 3}, b={"b": 3})
WEIGHTS = {
    "level:walk:2": 0.2,
    "level:walk:3": 0.55,
    "level:wash:2": 0.4,
    "level:mood:2": 0.35,
    "level:pain:2": 0.1,
    "level:pain:3": 0.6,
    "weight:body:walk": 0.7,
    "weight:body:wash": 0.55,
    "weight:mind:mood": 0.6,
    "weight:mind:sleep": 0.25,
    "weight:body": 0.5,
    "weight:mind": 0.45,
    "weight:pain": 0.6,
    "worst": -0.2,
}
TEST_STATES = ["22112", "31213", "13324", "43221", "21123", "32214", "12311", "42323"]


@cache
def root(*weights):
    if abs(sum(weights) - 1) < 1e-12:
        return 0.0
    side = (-1, -1e-6) if sum(weights) > 1 else (1e-6, 1e6)
    return brentq(lambda k: math.prod(1 + k * w for w in weights) - 1 - k, *side, xtol=1e-15)


def together(weights, losses):
    k, terms = root(*weights), [w * d for w, d in zip(weights, losses, strict=True)]
    return (math.prod(1 + k * term for term in terms) - 1) / k if k else sum(terms)


@dataclass
class Person:
    weights: dict = field(default_factory=lambda: dict(WEIGHTS))
    power: float = 1.0
    instrument: Instrument = MIXED

    def dimension_losses(self, state):
        losses = {}
        for name, positions in self.instrument.dimensions.items():
            items = [(self.instrument.items[i].name, int(state[i])) for i in positions]
            losses[name] = together(
                [self.weights.get(f"weight:{name}:{item}", 1) for item, _ in items],
                [self.weights.get(f"level:{item}:{n}", float(n > 1)) for item, n in items],
            )
        return losses

    def loss(self, state):
        if not state.isdigit():
            return {"dead": 1, "best-imaginable": 0, "worst-imaginable": 1.5}.get(state, 1.1)
        losses = self.dimension_losses(state)
        whole = together([self.weights[f"weight:{name}"] for name in losses], losses.values())
        return (1 - self.weights["worst"]) * whole

    def values(self, state, lower="dead", upper=None, method="tto", name="1", **more):
        upper = upper or self.instrument.full
        bend = 1 / self.power if method == "rating" else 1
        at, top, bottom = (self.loss(one) ** bend for one in (state, upper, lower))
        return Valuation(name, method, state, (bottom - at) / (bottom - top), upper, lower, **more)

    def interview(self, lower=None, **more):
        """Each needed state on its own scale, or all of them against one anchor."""
        return [
            self.values(needed.state, lower or needed.lower, **more)
            for needed in needed_states(self.instrument)
            if needed.state != lower
        ]

    def parameters(self):
        constants = {"k": root(*[self.weights[f"weight:{d}"] for d in self.instrument.dimensions])}
        for name in self.instrument.dimensions:
            if own := [w for key, w in self.weights.items() if key.startswith(f"weight:{name}:")]:
                constants[f"k:{name}"] = root(*own)
        return self.weights | constants


def panel(rows, people, noise=0.05, seed=1):
    """These valuations from many respondents, each with errors of their own."""
    generator = np.random.default_rng(seed)
    return [
        Valuation(
            f"r{n}",
            row.method,
            row.state,
            row.value + generator.normal(0, noise),
            row.upper,
            row.lower,
        )
        for n in range(people)
        for row in rows
    ]


def run(rows, model="multiplicative", on=MIXED, **options):
    return fit(on, Valuations.from_rows(rows), FitOptions(model=model, **options))


def found(result, expected):
    return {name: result.estimates[name] for name in expected}


def table(result, title):
    (match,) = (one for one in result.tables if one.title == title)
    return [dict(zip(match.columns, row, strict=True)) for row in match.rows]


def warned(result, words):
    return any(words in warning for warning in result.warnings)
