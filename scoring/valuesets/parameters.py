"""Utilities from the parameters of a weights table, for many sets of parameters at once.

Each parameter is an array with one entry a set, such as a bootstrap refit or a random draw. Results
have one row a state and one column a set.
"""

from collections.abc import Mapping
from typing import assert_never

import numpy as np

from elicitation.instruments import Instrument, Item
from scoring.valuesets.formulas import (
    Additive,
    Floats,
    Levels,
    Linear,
    MeanOfPeople,
    Multiplicative,
    combine,
    second_stage_loss,
)

Parameters = Mapping[str, Floats]

# With a second stage, `worst` is the finished function's, and the first stage's has this name.
# Format 1 of weights tables and stored refits lacks it, and has the first stage's in `worst`.
FIRST_STAGE_WORST = "stage1:worst"
#: The second stage's terms in the first stage's loss: each field of SecondStage, with its name.
SECOND_STAGE_TERMS = {
    "model": "stage2:model",
    "squared": "stage2:model-squared",
    "cubed": "stage2:model-cubed",
    "exponent": "stage2:exponent",
}
#: In a mean of people's functions, `share:N` is the Nth person's share of the mean.
SHARE = "share"

_SCORING_KINDS = {
    *("level", "intercept", "most", "state", SHARE),
    *("weight", "bottom-weight", "k", "worst", "stage1", "stage2"),
}


def is_coefficient(name: str) -> bool:
    """Whether this parameter belongs to the scoring formula, and does not just describe the fit."""
    return name.partition(":")[0] in _SCORING_KINDS


def share_names(people: int) -> list[str]:
    return [f"{SHARE}:{number + 1}" for number in range(people)]


def utilities(
    formula: Multiplicative | MeanOfPeople | Additive | Linear,
    instrument: Instrument,
    parameters: Parameters,
    levels: Levels,
) -> Floats:
    """What a formula of this form gives with these parameters in place of its own."""
    match formula:
        case Multiplicative():
            return multiplicative_utilities(instrument, parameters, levels)
        case MeanOfPeople():
            own = np.array([person.utilities(levels) for person in formula.people])
            shares = np.array([parameters[name] for name in share_names(len(own))])
            return np.asarray(own.T @ shares)
        case Additive():
            weights = additive_weights(instrument, parameters)
            terms = [
                weights[i, : item.worst] * (1 - _losses(item, parameters))
                for i, item in enumerate(instrument.items)
            ]
            return np.asarray(sum(term[levels[:, i] - 1] for i, term in enumerate(terms)))
        case Linear():
            return _linear_utilities(formula, instrument, parameters, levels)
        case _:
            assert_never(formula)


def _losses(item: Item, parameters: Parameters) -> Floats:
    """One row a level."""
    return np.array([parameters[f"level:{item.name}:{n + 1}"] for n in range(item.worst)])


def _linear_utilities(
    formula: Linear, instrument: Instrument, parameters: Parameters, levels: Levels
) -> Floats:
    dummies = {
        f"level:{item.name}:{n}": column == n
        for item, column in zip(instrument.items, levels.T, strict=True)
        for n in range(2, item.worst + 1)
    }
    if "intercept" in parameters:
        dummies["intercept"] = (levels > 1).any(axis=1)
    if formula.most_levels:
        dummies["most"] = (levels >= formula.most_levels).any(axis=1)
    losses = np.array([parameters[name] for name in dummies])
    return np.asarray(1 - np.array(list(dummies.values()), dtype=float).T @ losses)


def additive_weights(instrument: Instrument, parameters: Parameters) -> Floats:
    """The 15D's weights by item, level and set. With bottom weights they differ by level.

    An item with fewer levels than others stays at its bottom weight beyond its last.
    """
    items = instrument.items
    levels = np.arange(max(item.worst for item in items))
    weights = np.array([[parameters[f"weight:{item.dimension}"]] * len(levels) for item in items])
    if f"bottom-weight:{items[0].dimension}" not in parameters:
        return weights
    for item, row in zip(items, weights, strict=True):
        losses = _losses(item, parameters)
        fallen = losses[levels.clip(max=item.worst - 1)] / losses[-1]
        row += (parameters[f"bottom-weight:{item.dimension}"] - row) * fallen
    totals = weights.sum(axis=0)
    return np.asarray(weights / np.where(totals > 0, totals, np.nan))


def dimension_losses(
    instrument: Instrument, parameters: Parameters, levels: Levels
) -> dict[str, Floats]:
    """Each dimension's loss from 0 to 1 in a multiplicative function."""
    losses = {}
    for name, positions in instrument.dimensions.items():
        parts = []
        for i in positions:
            item = instrument.items[i]
            weighted = _losses(item, parameters) * parameters.get(f"weight:{name}:{item.name}", 1)
            parts.append(weighted[levels[:, i] - 1])
        losses[name] = _combined(parts, parameters.get(f"k:{name}", 0))
    return losses


def first_stage_loss(parameters: Parameters, by_dimension: Mapping[str, Floats]) -> Floats:
    weighted = [parameters[f"weight:{name}"] * loss for name, loss in by_dimension.items()]
    whole = _combined(weighted, parameters["k"])
    return (1 - parameters.get(FIRST_STAGE_WORST, parameters.get("worst", 0.0))) * whole


def _combined(parts: list[Floats], k: Floats | float) -> Floats:
    return parts[0] if len(parts) == 1 else combine(np.moveaxis(np.array(parts), 0, -1), k)


def multiplicative_utilities(
    instrument: Instrument, parameters: Parameters, levels: Levels
) -> Floats:
    by_dimension = dimension_losses(instrument, parameters, levels)
    loss = first_stage_loss(parameters, by_dimension)
    if SECOND_STAGE_TERMS["model"] not in parameters:
        return 1 - loss
    terms = {field: parameters[n] for field, n in SECOND_STAGE_TERMS.items() if n in parameters}
    shift = sum(
        parameters[f"stage2:{name}"] * part
        for name, part in by_dimension.items()
        if f"stage2:{name}" in parameters
    )
    return 1 - second_stage_loss(loss, shift, **terms)
