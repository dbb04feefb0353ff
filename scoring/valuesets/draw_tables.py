"""Draws and covariance matrices as tables, for the command, the downloads and Python alike."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from elicitation.notices import InputError, Notice, Place, about_option, error
from elicitation.tables import Column
from scoring.valuesets.decimals import number_texts
from scoring.valuesets.draws import DEFAULT_DRAWS, NoUncertaintyError, Sampler, above_full_health
from scoring.valuesets.formulas import Floats, StateMeans
from scoring.valuesets.reading import open_value_set
from scoring.valuesets.valueset import ValueSet

ALL_STATES = "all"
#: A spreadsheet has 16,384 columns.
MAX_STATES = 16_000


@dataclass(frozen=True)
class Matrix:
    """Numbers under `names`. A covariance matrix also has a first column of `labels`."""

    names: Sequence[str]
    numbers: Floats
    notices: Sequence[Notice]
    label_heading: str = ""
    labels: Sequence[str] = ()

    def columns(self) -> list[Column]:
        first = [Column(self.label_heading)] if self.labels else []
        return [*first, *(Column(name, "number") for name in self.names)]

    def rows(self) -> Iterator[Sequence[object]]:
        if not self.labels:
            return map(number_texts, self.numbers)
        # Covariances are small, and need every digit if they are to be factorised.
        pairs = zip(self.labels, self.numbers.tolist(), strict=True)
        return ([label, *row] for label, row in pairs)


def open_for_draws(source: ValueSet | str | os.PathLike[str]) -> tuple[ValueSet, list[Notice]]:
    """The value set and its warnings. A table is refused without asking for its instrument."""
    try:
        reading = open_value_set(source)
    except InputError as problem:
        if problem.notices[0].code != "needs-instrument":
            raise
        text = (
            "a table has no covariance of its weights, so it gives no draws. Give a value-set "
            "file, as a fit saves it."
        )
        place = problem.notices[0].place
        raise NoUncertaintyError(error("no-uncertainty", text, place=place)) from None
    return reading.value_set, [each for each in reading.notices if each.severity == "warning"]


def chosen_states(value_set: ValueSet, typed: Sequence[str]) -> list[str]:
    """The canonical codes of the states that a user typed. The word all stands for every state."""
    instrument, formula = value_set.instrument, value_set.formula
    listed = list(formula.states) if isinstance(formula, StateMeans) else []
    if [text.casefold() for text in typed] != [ALL_STATES] or typed[0] in listed:
        with about_option("states"):
            return [instrument.state(text) for text in typed]
    if (count := len(listed) or instrument.state_count) > MAX_STATES:
        text = f"this value set has {count:,} states, which is too many; list those that you need"
        raise InputError(error("too-many-states", text, place=Place(option="states")))
    every = product(*(range(1, item.worst + 1) for item in instrument.items))
    return listed or [instrument.code(levels) for levels in every]


def draws_table(
    value_set: ValueSet, states: Sequence[str] = (), n: int = DEFAULT_DRAWS, seed: int = 0
) -> Matrix:
    """One row a draw, and one column a typed state. With no states, one column a coefficient."""
    sampler = Sampler(value_set)
    if not states:
        numbers = sampler.coefficients(n, seed)
        return Matrix(sampler.names, numbers, list(sampler.notices(n=n, of_states=False)))
    codes = chosen_states(value_set, states)
    numbers = sampler.states(codes, n, seed)
    notices = [*sampler.notices(n=n, of_states=True), *above_full_health(value_set, numbers)]
    return Matrix(codes, numbers, notices)


def covariance_table(value_set: ValueSet, states: Sequence[str] = ()) -> Matrix:
    """Each typed state, or else each coefficient, with its estimate and its row of the matrix."""
    sampler = Sampler(value_set)
    notices = list(sampler.notices(of_states=bool(states)))
    if states:
        heading, names = "state", chosen_states(value_set, states)
        matrix, estimates = sampler.state_covariance(names), value_set.utilities(names)
    else:
        heading, names = "parameter", sampler.names
        matrix, estimates = sampler.covariance(), sampler.estimates
    numbers = np.column_stack([estimates, matrix])
    return Matrix(["estimate", *names], numbers, notices, heading, names)
