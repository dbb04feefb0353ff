"""What is wrong with a multiplicative function, in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from scoring.estimators.multiplicative.cells import Cells
from scoring.estimators.multiplicative.function import weight_groups
from scoring.estimators.problem import NotIdentified

ROUNDING = 1e-9
BEST_TO_WORST = (
    "Nothing links the all-worst state to dead, so this fit stays on the best-to-worst scale: 0 "
    "is the all-worst state, and the scores cannot make QALYs. Value that state against dead, or "
    "give its utility as --worst."
)
UNCORRECTED = (
    "Losses that were valued against dead are used as they are, as if the all-worst state were "
    "exactly as bad as dead. If it is worse than dead, those weights are too high and k is too low."
)
_EXAMPLES = 3


def check_items(instrument: Instrument) -> None:
    if not instrument.items:
        raise NotIdentified(["an instrument with items and levels; vignettes take `means`"])


def check_power(power: float) -> None:
    if math.isnan(power):
        raise InputError(
            "no power from 0.05 to 20 turns these ratings into the TTO and gamble values of the "
            "same states; give the power as a number, such as --power 1.6"
        )


def check_function(instrument: Instrument, parameters: Mapping[str, float]) -> None:
    """Refuse parameters that make no function, naming the valuations at fault."""
    check_power(parameters.get("power", 1.0))
    if parameters.get("worst", 0.0) >= 1:
        raise InputError(
            "the all-worst state is valued as highly as full health, so there is no loss to "
            "share out; check that `value` holds utilities, with 1 for full health"
        )
    lost = [name for name, value in parameters.items() if not math.isfinite(value)]
    groups = dict(weight_groups(instrument))
    if unscaled := [name for name in lost if name not in groups]:
        raise NotIdentified(
            [
                f"a scale for {name}: a state that anchors it is valued as highly as full health"
                for name in unscaled
            ]
        )
    if lost:
        raise NotIdentified(
            [
                f"a loss for at least two of {', '.join(groups[name])}; without that, no {name} "
                "combines them into the loss of their worst state"
                for name in lost
            ]
        )


def unconverted_ratings(where: str) -> str:
    return (
        f"Ratings were combined as they stand with TTO or gamble values for {where}. "
        "Ratings usually show larger losses; consider --power."
    )


def unused_valuations(cells: Cells, unused: NDArray[np.intp]) -> Iterator[str]:
    """`unused` counts them by kind and cell."""
    if unused.any():
        keys = [cells.keys[i] for i in np.flatnonzero(unused.sum(axis=0))]
        yield (
            f"The model had no use for {unused.sum():,} of the valuations: "
            f"{some([f'{key.state} against {key.lower}' for key in keys])}."
        )


def some(names: list[str]) -> str:
    more = f" and {len(names) - _EXAMPLES} more" * (len(names) > _EXAMPLES)
    return ", ".join(names[:_EXAMPLES]) + more


def capped_weights(measured: Mapping[str, float]) -> Iterator[str]:
    for name, value in measured.items():
        if name.startswith("weight:") and value > 1 + ROUNDING:
            whole = "its whole dimension" if name.count(":") > 1 else "the all-worst state"
            yield (
                f"{name} came to {value:.4g} and was capped at 1: at its worst, this part alone "
                f"was valued below {whole}."
            )
        elif name.startswith("weight:") and value < -ROUNDING:
            yield (
                f"{name} came to {value:.4g} and was raised to 0: at its worst, this part was "
                "valued above full health."
            )
