"""Simulated panels whose mean valuations are those of a published value set."""

from dataclasses import replace

import numpy as np

from elicitation.valuations import Valuation, Valuations
from scoring.estimators import needed_states
from scoring.valuesets import ValueSet


def exact(value_set: ValueSet, tasks: list[tuple[str, str]] | None = None) -> Valuations:
    """One respondent with no error. A task is a state and its lower anchor.

    The default tasks are the states that the multiplicative model needs: corners against dead,
    and the rest on their own scales.
    """
    instrument = value_set.instrument
    tasks = tasks or [
        (needed.state, "dead" if needed.lower == instrument.worst else needed.lower)
        for needed in needed_states(instrument)
    ]
    rows = []
    for state, lower in tasks:
        utility, bottom = value_set.utilities([state, lower])
        value = (utility - bottom) / (1 - bottom)
        rows.append(Valuation("0", "tto", state, value, instrument.full, lower))
    return Valuations.from_rows(rows)


def panel(one: Valuations, people: int, generator: np.random.Generator) -> Valuations:
    """Each respondent has a shift of their own (sd 0.15), and an error in each answer (sd 0.2)."""
    rows = one.select(np.tile(np.arange(len(one)), people))
    person = np.repeat(np.arange(people), len(one))
    value = rows.value + generator.normal(0, 0.15, people)[person]
    value += generator.normal(0, 0.2, len(rows))
    return replace(rows, respondent=person.astype(str).astype(object), value=value, raw=value)
