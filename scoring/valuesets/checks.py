"""Whether a formula fits an instrument. Each check raises ValueError, for a schema to place."""

from typing import assert_never

import numpy as np

from elicitation.instruments import Instrument
from scoring.valuesets.formulas import (
    Additive,
    ByLevel,
    Formula,
    Linear,
    MeanOfPeople,
    Multiplicative,
    StateMeans,
)
from scoring.valuesets.terms import Interaction


def check_formula(formula: Formula, instrument: Instrument) -> None:
    if isinstance(formula, StateMeans):
        _check_states(formula, instrument)
        return
    if not instrument.items:
        raise ValueError(f"a {formula.kind} formula needs an instrument with items")
    match formula:
        case Multiplicative():
            _check_multiplicative(formula, instrument)
        case MeanOfPeople():
            _check_people(formula, instrument)
        case Additive():
            _check_table("losses", formula.losses, instrument)
            _check_table("weights", formula.weights, instrument)
        case Linear():
            _check_table("losses", formula.losses, instrument)
            if len(formula.most_levels) not in (0, len(instrument.items)):
                raise ValueError("`most_levels` needs one level for each item of the instrument")
            if formula.most and not formula.most_levels:
                raise ValueError("`most` needs `most_levels`, each item's first severe level")
            for term in formula.terms:
                if isinstance(term, Interaction):
                    _check_interaction(term, instrument)
        case _:
            assert_never(formula)
    ends = np.array([[1, item.worst] for item in instrument.items]).T
    with np.errstate(all="ignore"):
        if not np.isfinite(formula.utilities(ends)).all():
            raise ValueError("the formula's numbers are too large to give a utility")


def _check_table(name: str, table: ByLevel, instrument: Instrument) -> None:
    if len(table) != len(instrument.items):
        raise ValueError(
            f"`{name}` has {len(table)} rows, but the instrument has {len(instrument.items)} "
            "items; give one row an item"
        )
    for item, row in zip(instrument.items, table, strict=True):
        if len(row) != item.worst:
            raise ValueError(
                f"`{name}` has {len(row)} numbers for {item.name}, which has {item.worst} "
                "levels; give one number a level, from level 1"
            )


def _check_interaction(term: Interaction, instrument: Instrument) -> None:
    if len(dict(term.levels)) < len(term.levels):
        raise ValueError("an interaction names one item twice; give each item one level")
    for position, level in term.levels:
        if position not in range(len(instrument.items)) or level > instrument.items[position].worst:
            raise ValueError(
                f"an interaction names level {level} of item {position}, counted from 0, "
                "and the instrument has no such level"
            )


def _check_multiplicative(formula: Multiplicative, instrument: Instrument) -> None:
    _check_table("losses", formula.losses, instrument)
    if sorted(part.name for part in formula.dimensions) != sorted(instrument.dimensions):
        raise ValueError(
            f"the formula needs each of these dimensions once: {', '.join(instrument.dimensions)}"
        )
    for part in formula.dimensions:
        positions = instrument.dimensions[part.name]
        if tuple(sorted(part.items)) != positions:
            raise ValueError(f"the items of {part.name} must be {list(positions)}, counted from 0")
        if len(part.item_weights) != len(positions):
            raise ValueError(f"{part.name} needs {len(positions)} item weights, one an item")
    if (stage := formula.second_stage) is None:
        return
    if formula.uncapped_best is not None:
        raise ValueError("a formula has either `uncapped_best` or a second stage, not both")
    if stage.exponent is not None and (stage.squared or stage.cubed):
        raise ValueError("a second stage has either an exponent or powers of the loss, not both")
    for name in stage.dimensions:
        if name not in instrument.dimensions:
            raise ValueError(f"the second stage names '{name}', which is not a dimension")


def _check_people(formula: MeanOfPeople, instrument: Instrument) -> None:
    if len(formula.weights) != len(formula.people):
        raise ValueError("`weights` needs one number for each of `people`")
    if min(formula.weights) < 0 or not any(formula.weights):
        raise ValueError("`weights` must not be negative, and one at least must be above 0")
    if any(person.uncapped_best is not None for person in formula.people):
        raise ValueError("a person's function cannot have `uncapped_best`")
    stages = (person.second_stage for person in formula.people)
    if len({stage is None or stage.exponent is None for stage in stages}) > 1:
        raise ValueError("if one of `people` has a second stage with an exponent, all need one")
    for person in formula.people:
        _check_multiplicative(person, instrument)


def _check_states(formula: StateMeans, instrument: Instrument) -> None:
    if not formula.states:
        raise ValueError("`states` is empty; list each state with its utility")
    for state in formula.states:
        if (canonical := instrument.state(state)) != state:
            raise ValueError(f"write the state '{state}' as '{canonical}'")
