"""A look-up table: every state, or every state of each dimension where states are too many."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from elicitation.notices import Page
from elicitation.tables import Column, write_table
from scoring.valuesets.answers import RANGE_NAMES, dimensions_scored, result_names
from scoring.valuesets.decimals import number_texts
from scoring.valuesets.draws import usable_sampler
from scoring.valuesets.formulas import Floats, Levels, Multiplicative, StateMeans
from scoring.valuesets.provenance import label, scale_notices, stored_notices
from scoring.valuesets.valueset import ValueSet

MAX_STATES = 1_000_000
ERROR_NAMES = ("se", "lower", "upper")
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
    instrument, limits = value_set.instrument, _Limits(value_set)
    rows: Iterator[Sequence[object]]
    if isinstance(value_set.formula, StateMeans):
        names, states = ["state", "utility"], value_set.formula.states
        rows = zip(states, states.values(), *limits.of(list(states)), strict=True)
    elif by_dimension(value_set):
        names = ["dimension", "state", "utility"]
        names += ["disutility"] if dimensions_scored(value_set) else []
        rows = (
            (dimension, *row)
            for dimension, positions in instrument.dimensions.items()
            for row in _states(value_set, positions, [dimension], limits)
        )
    else:
        names = ["state", *result_names(value_set)]
        rows = _states(value_set, range(len(instrument.items)), list(instrument.dimensions), limits)
    marks = _marks(value_set)
    columns = [Column(heading) for heading in (*names, *limits.names, *marks)]
    return write_table(columns, _marked(rows, marks) if marks else rows)


class _Limits:
    """The columns that follow the scores: the label, the errors, and the range of uncertainty."""

    def __init__(self, value_set: ValueSet) -> None:
        self._value_set, self._sampler = value_set, usable_sampler(value_set)
        self.names = ["value_set", *(ERROR_NAMES if self._sampler else ())]
        self.names += RANGE_NAMES if value_set.range else ()

    def of(self, states: Sequence[str], levels: Levels | None = None) -> Iterator[Sequence[str]]:
        value_set = self._value_set
        yield [label(value_set)] * len(states)
        if self._sampler:
            yield from map(number_texts, self._sampler.errors(states))
        if value_set.range and levels is not None:
            limits = value_set.range_limits(levels, value_set.utilities(states))
            yield from map(number_texts, limits)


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
    value_set: ValueSet, positions: Sequence[int], dimensions: Sequence[str], limits: _Limits
) -> Iterator[tuple[str, ...]]:
    """Every combination of these items' levels, with all other items at their best."""
    instrument = value_set.instrument
    ranges = [
        range(1, item.worst + 1 if i in positions else 2) for i, item in enumerate(instrument.items)
    ]
    states = product(*ranges)
    while block := list(islice(states, _STATES_A_BLOCK)):
        levels, codes = np.array(block), list(map(instrument.code, block))
        scores = map(number_texts, _numbers(value_set, levels, dimensions))
        yield from zip(codes, *scores, *limits.of(codes, levels), strict=True)


def _numbers(value_set: ValueSet, levels: Levels, dimensions: Sequence[str]) -> Iterator[Floats]:
    if not isinstance(formula := value_set.formula, StateMeans):
        yield formula.utilities(levels)
    if isinstance(formula, Multiplicative):
        parts = formula.disutilities(levels)
        yield from (parts[name] for name in dimensions)
