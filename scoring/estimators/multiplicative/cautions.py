"""What is wrong with a multiplicative function, in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, error, remark, warning
from scoring.estimators.cautions import some
from scoring.estimators.multiplicative.cells import Cells
from scoring.estimators.multiplicative.function import weight_groups
from scoring.estimators.problem import NotIdentified, need

ROUNDING = 1e-9
GIVE_WORST = Cure("worst", None, "If you know the all-worst state's utility")
GIVE_POWER = Cure("power", 1.6, "To use Torrance's power")
BEST_TO_WORST = warning(
    "best-worst-scale",
    "Nothing links the all-worst state to dead, so this fit stays on the best-to-worst scale: 0 "
    "is the all-worst state, and the scores cannot make QALYs. Value that state against dead.",
    GIVE_WORST,
)
UNCORRECTED = warning(
    "uncorrected-weights",
    "Losses that were valued against dead are used as they are, as if the all-worst state were "
    "exactly as bad as dead. If it is worse than dead, those weights are too high and k is too "
    "low.",
    GIVE_WORST,
)
IMAGINABLE_CORNERS = remark(
    "corners-against-worst-imaginable",
    "Each dimension's weight is the mean loss of its worst level in the ratings against the worst "
    "imaginable health, after any power. That takes the all-worst state to be the worst "
    "imaginable, as the 15D's multiplicative models do.",
)


def check_power(power: float) -> None:
    if math.isnan(power):
        text = (
            "no power from 0.05 to 20 turns these ratings into the TTO and gamble values of the "
            "same states"
        )
        raise InputError(error("no-power-fits", text, GIVE_POWER))


def check_function(instrument: Instrument, parameters: Mapping[str, float]) -> None:
    """Refuse parameters that make no function, naming the valuations at fault."""
    check_power(parameters.get("power", 1.0))
    if parameters.get("worst", 0.0) >= 1:
        text = (
            "the all-worst state is valued as highly as full health, so there is no loss to "
            "share out; check that the values are utilities, with 1 for full health"
        )
        raise InputError(error("worst-is-best", text))
    lost = [name for name, value in parameters.items() if not math.isfinite(value)]
    groups = dict(weight_groups(instrument))
    if unscaled := [name for name in lost if name not in groups]:
        reason = "a state that anchors it is valued as highly as full health"
        raise NotIdentified(need("no-scale", f"a scale for {name}: {reason}") for name in unscaled)
    if lost:
        raise NotIdentified(
            need(
                "no-constant",
                f"a loss for at least two of {', '.join(groups[name])}; without that, no {name} "
                "combines them into the loss of their worst state",
            )
            for name in lost
        )


def unconverted_ratings(where: str) -> Notice:
    return warning(
        "ratings-unconverted",
        f"Ratings were combined as they stand with TTO or gamble values for {where}. "
        "Ratings usually show larger losses.",
        GIVE_POWER,
    )


def ratings_without_power(names: list[str]) -> Notice:
    """Only a remark, since some published designs take ratings as they stand."""
    return remark(
        "ratings-without-power",
        f"Ratings were taken as they stand for {some(names)}. Ratings involve no trade-off, and "
        "usually show larger losses than time trade-off or standard gamble does.",
        GIVE_POWER,
    )


def estimates_averaged(names: list[str]) -> Notice:
    return remark(
        "estimates-averaged",
        f"Valuations by several methods or against several anchors bear on {some(names)}. Their "
        "results were averaged, each by the weight of the valuations behind it.",
    )


def unused_valuations(cells: Cells, unused: NDArray[np.intp]) -> Iterator[Notice]:
    """`unused` counts them by kind and cell."""
    if unused.any():
        keys = [cells.keys[i] for i in np.flatnonzero(unused.sum(axis=0))]
        yield warning(
            "unused-valuations",
            f"The model had no use for {unused.sum():,} of the valuations: "
            f"{some([f'{key.state} against {key.lower}' for key in keys])}.",
        )


def capped_weights(measured: Mapping[str, float]) -> Iterator[Notice]:
    for name, value in measured.items():
        if name.startswith("weight:") and value > 1 + ROUNDING:
            whole = "its whole dimension" if name.count(":") > 1 else "the all-worst state"
            yield warning(
                "weight-capped",
                f"{name} came to {value:.4g} and was capped at 1: at its worst, this part alone "
                f"was valued below {whole}.",
            )
        elif name.startswith("weight:") and value < -ROUNDING:
            yield warning(
                "weight-capped",
                f"{name} came to {value:.4g} and was raised to 0: at its worst, this part was "
                "valued above full health.",
            )
