"""Choices with durations, for the tests that go through every model."""

import numpy as np

from elicitation.valuations import Valuation, Valuations
from scoring.estimators import MODELS


def suited(model, instrument, rows):
    """These rows, or for a model of durations the kind that it needs."""
    if not MODELS[model].durations:
        return rows
    rng, worst = np.random.default_rng(0), np.array([item.worst for item in instrument.items])
    choices = []
    for number in range(900):
        levels, years = rng.integers(worst, size=(2, len(worst))), rng.choice([1, 4, 7, 10], 2)
        worth = 0.6 * years * (1 - (levels / (worst - 1)).mean(axis=1))
        state, other = map(instrument.code, (levels + 1).tolist())
        chosen = int(worth[0] - worth[1] > rng.logistic())
        extras = {"years": str(years[0]), "other_years": str(years[1])}
        who = str(number // 15)
        choices.append(
            Valuation(who, "choice", state, chosen, instrument.full, "dead", other, extras=extras)
        )
    return Valuations.from_rows(choices)
