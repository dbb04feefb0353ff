"""Multiplicative functions, many at once: each parameter is an array with one entry a function."""

from collections.abc import Iterator, Mapping

import numpy as np

from elicitation.instruments import Instrument
from scoring.estimators.multiplicative.constant import solve_k
from scoring.valuesets.formulas import Dimension, Floats, Levels, Multiplicative, SecondStage
from scoring.valuesets.formulas import combine as combine_losses

Parameters = Mapping[str, Floats]

# With a second stage, `worst` is the finished function's, and the first stage's has this name.
# Format 1 of weights tables and stored refits lacks it, and has the first stage's in `worst`.
FIRST_STAGE_WORST = "stage1:worst"


def weight_groups(instrument: Instrument) -> Iterator[tuple[str, list[str]]]:
    """Each scaling constant's name, with the names of the weights that determine it."""
    for name, positions in instrument.dimensions.items():
        if len(positions) > 1:
            yield f"k:{name}", [f"weight:{name}:{instrument.items[i].name}" for i in positions]
    yield "k", [f"weight:{name}" for name in instrument.dimensions]


def complete(instrument: Instrument, measured: Parameters, size: int) -> dict[str, Floats]:
    """The weights table, from the parameters of the needed states: weights capped, each k found."""
    parameters = {}
    for item in instrument.items:
        for level in range(1, item.worst + 1):
            name = f"level:{item.name}:{level}"
            parameters[name] = measured.get(name, np.full(size, float(level > 1)))
    for constant, names in weight_groups(instrument):
        weights = np.clip([measured.get(name, np.ones(size)) for name in names], 0.0, 1.0)
        parameters |= zip(names, weights + 0.0, strict=True)
        parameters[constant] = solve_k(weights.T)
    return parameters | {name: measured[name] for name in ("worst", "power") if name in measured}


def dimension_losses(
    instrument: Instrument, parameters: Parameters, levels: Levels
) -> dict[str, Floats]:
    """Each dimension's loss from 0 to 1, with one row a state and one column a function."""
    losses = {}
    for name, positions in instrument.dimensions.items():
        parts = []
        for i in positions:
            item = instrument.items[i]
            table = np.array([parameters[f"level:{item.name}:{n + 1}"] for n in range(item.worst)])
            parts.append(table[levels[:, i] - 1] * parameters.get(f"weight:{name}:{item.name}", 1))
        losses[name] = combine_losses(np.stack(parts, axis=-1), parameters.get(f"k:{name}", 0))
    return losses


def first_stage_loss(parameters: Parameters, by_dimension: Mapping[str, Floats]) -> Floats:
    weighted = [parameters[f"weight:{name}"] * loss for name, loss in by_dimension.items()]
    whole = combine_losses(np.stack(weighted, axis=-1), parameters["k"])
    return (1 - parameters.get(FIRST_STAGE_WORST, parameters.get("worst", 0.0))) * whole


def utilities(instrument: Instrument, parameters: Parameters, levels: Levels) -> Floats:
    """One row a state, and one column a function."""
    by_dimension = dimension_losses(instrument, parameters, levels)
    loss = first_stage_loss(parameters, by_dimension) * parameters.get("stage2:model", 1.0)
    for name, part in by_dimension.items():
        loss = loss + parameters.get(f"stage2:{name}", 0.0) * part
    return 1 - loss


def one_of(parameters: Parameters, index: int = 0) -> dict[str, float]:
    return {name: float(column[index]) for name, column in parameters.items()}


def to_formula(instrument: Instrument, parameters: Mapping[str, float]) -> Multiplicative:
    second_stage = None
    if "stage2:model" in parameters:
        slopes = {name: parameters.get(f"stage2:{name}") for name in instrument.dimensions}
        second_stage = SecondStage(
            model=parameters["stage2:model"],
            dimensions={name: slope for name, slope in slopes.items() if slope is not None},
        )
    return Multiplicative(
        losses=tuple(
            tuple(parameters[f"level:{item.name}:{n + 1}"] for n in range(item.worst))
            for item in instrument.items
        ),
        dimensions=tuple(
            Dimension(
                name=name,
                weight=parameters[f"weight:{name}"],
                items=positions,
                item_weights=tuple(
                    parameters.get(f"weight:{name}:{instrument.items[i].name}", 1.0)
                    for i in positions
                ),
                k=parameters.get(f"k:{name}", 0.0),
            )
            for name, positions in instrument.dimensions.items()
        ),
        k=parameters["k"],
        worst=parameters.get(FIRST_STAGE_WORST, parameters.get("worst", 0.0)),
        second_stage=second_stage,
    )
