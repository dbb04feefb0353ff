"""A look-up table: every state, or every state of each dimension where states are too many."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from elicitation.tables import Column, write_table
from scoring.valuesets.answers import dimensions_scored, result_names
from scoring.valuesets.decimals import number_texts
from scoring.valuesets.formulas import Floats, Levels, Multiplicative, StateMeans
from scoring.valuesets.provenance import label
from scoring.valuesets.valueset import ValueSet

MOST_STATES = 1_000_000
_STATES_A_BLOCK = 10_000


def by_dimension(value_set: ValueSet) -> bool:
    listed = isinstance(value_set.formula, StateMeans)
    return not listed and value_set.instrument.state_count > MOST_STATES


def has_look_up(value_set: ValueSet) -> bool:
    items = value_set.instrument.items
    return not by_dimension(value_set) or all(
        math.prod(items[i].worst for i in positions) <= MOST_STATES
        for positions in value_set.instrument.dimensions.values()
    )


def look_up_table(value_set: ValueSet) -> Iterator[bytes]:
    instrument, name = value_set.instrument, label(value_set)
    rows: Iterator[Sequence[object]]
    if isinstance(value_set.formula, StateMeans):
        names = ["state", "utility"]
        rows = ((*pair, name) for pair in value_set.formula.states.items())
    elif by_dimension(value_set):
        names = ["dimension", "state", "utility"]
        names += ["disutility"] if dimensions_scored(value_set) else []
        rows = (
            (dimension, *row, name)
            for dimension, positions in instrument.dimensions.items()
            for row in _states(value_set, positions, [dimension])
        )
    else:
        names = ["state", *result_names(value_set)]
        every = _states(value_set, range(len(instrument.items)), list(instrument.dimensions))
        rows = ((*row, name) for row in every)
    return write_table([Column(heading) for heading in (*names, "value_set")], rows)


def _states(
    value_set: ValueSet, positions: Sequence[int], dimensions: Sequence[str]
) -> Iterator[tuple[str, ...]]:
    """Every combination of these items' levels, with all other items at their best."""
    instrument = value_set.instrument
    ranges = [
        range(1, item.worst + 1 if i in positions else 2) for i, item in enumerate(instrument.items)
    ]
    states = product(*ranges)
    while block := list(islice(states, _STATES_A_BLOCK)):
        numbers = _numbers(value_set, np.array(block), dimensions)
        yield from zip(map(instrument.code, block), *map(number_texts, numbers), strict=True)


def _numbers(value_set: ValueSet, levels: Levels, dimensions: Sequence[str]) -> Iterator[Floats]:
    if not isinstance(formula := value_set.formula, StateMeans):
        yield formula.utilities(levels)
    if isinstance(formula, Multiplicative):
        parts = formula.disutilities(levels)
        yield from (parts[name] for name in dimensions)
