"""Multiplicative functions, many at once: each parameter is an array with one entry a function."""

from collections.abc import Iterator, Mapping

import numpy as np

from elicitation.instruments import Instrument
from scoring.estimators.multiplicative.constant import solve_k
from scoring.valuesets.formulas import Dimension, Floats, Multiplicative, SecondStage
from scoring.valuesets.parameters import (
    FIRST_STAGE_WORST,
    SECOND_STAGE_TERMS,
    Parameters,
    dimension_losses,
    first_stage_loss,
)
from scoring.valuesets.parameters import multiplicative_utilities as utilities

__all__ = [
    "FIRST_STAGE_WORST",
    "Parameters",
    "complete",
    "dimension_losses",
    "first_stage_loss",
    "one_of",
    "to_formula",
    "utilities",
    "weight_groups",
]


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


def one_of(parameters: Parameters, index: int = 0) -> dict[str, float]:
    return {name: float(column[index]) for name, column in parameters.items()}


def to_formula(instrument: Instrument, parameters: Mapping[str, float]) -> Multiplicative:
    second_stage = None
    if "stage2:model" in parameters:
        slopes = {name: parameters.get(f"stage2:{name}") for name in instrument.dimensions}
        second_stage = SecondStage(
            **{field: parameters[n] for field, n in SECOND_STAGE_TERMS.items() if n in parameters},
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
