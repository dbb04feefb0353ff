"""A look-up table: every state, or every state of each dimension where states are too many."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from elicitation.notices import Page
from elicitation.tables import Column, write_table
from scoring.valuesets.answers import dimensions_scored, result_names
from scoring.valuesets.decimals import number_texts
from scoring.valuesets.formulas import Floats, Levels, Multiplicative, StateMeans
from scoring.valuesets.provenance import label, scale_notices, stored_notices
from scoring.valuesets.valueset import ValueSet

MAX_STATES = 1_000_000
_STATES_A_BLOCK = 10_000


def by_dimension(value_set: ValueSet) -> bool:
    listed = isinstance(value_set.formula, StateMeans)
    return not listed and value_set.instrument.state_count > MAX_STATES


def has_look_up(value_set: ValueSet) -> bool:
    items = value_set.instrument.items
    return not by_dimension(value_set) or all(
        math.prod(items[i].worst for i in positions) <= MAX_STATES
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
    marks = _marks(value_set)
    columns = [Column(heading) for heading in (*names, "value_set", *marks)]
    return write_table(columns, _marked(rows, marks) if marks else rows)


def _marks(value_set: ValueSet) -> dict[str, str]:
    """CSV has no comments, so an unusual scale and the stored warnings get columns of their own.

    Other warnings follow from the scores and the label, and are found again on reading the table.
    """
    warnings = [n for n in scale_notices(value_set) if n.code == "not-converged"]
    warnings += [n for n in stored_notices(value_set) if n.severity == "warning"]
    marks = {
        "scale": "" if value_set.scale == "life-death" else value_set.scale,
        "warnings": " ".join(map(Page().word, warnings)),
    }
    return {name: text for name, text in marks.items() if text}


def _marked(rows: Iterator[Sequence[object]], marks: dict[str, str]) -> Iterator[Sequence[object]]:
    """Every row has the scale, and only the first has the warnings."""
    later = ["" if name == "warnings" else text for name, text in marks.items()]
    for count, row in enumerate(rows):
        yield (*row, *(later if count else marks.values()))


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
