"""A value set for an instrument that has no published one: orderly numbers that mean nothing."""

import numpy as np

from elicitation.instruments import NAMED_STATES, Instrument
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from scoring.estimators import MODELS
from scoring.estimators.additive import to_formula
from scoring.estimators.multiplicative.constant import solve_k
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import (
    ByLevel,
    Dimension,
    Floats,
    Formula,
    Linear,
    Multiplicative,
    StateMeans,
)

MADE_UP = "Made up from the shape of the instrument. It is nobody's preferences."
_WORST_BELOW_DEAD = -0.15
_WORST_ABOVE_DEAD = 0.1


def made_up_value_set(protocol: Protocol) -> ValueSet:
    """Its formula is of the kind that the protocol's model fits."""
    return ValueSet(
        name="made-up",
        instrument=protocol.instrument,
        formula=_formula(protocol),
        simulated=True,
        source={"figures": MADE_UP},
    )


def valued_states(protocol: Protocol) -> list[str]:
    """Every state that a task other than practice asks about."""
    sections = (part for part in protocol.sections if isinstance(part, kinds.StateSection))
    entries = (entry for part in sections if not part.practice for entry in part.entries())
    texts = dict.fromkeys(text for entry in entries for text in entry.states)
    return list(dict.fromkeys(map(protocol.instrument.state, texts)))


def made_up_states(protocol: Protocol) -> dict[str, float]:
    """A utility for each vignette that is valued, falling in the order they were written."""
    instrument = protocol.instrument
    asked = valued_states(protocol)
    named = (state for state in asked if state not in NAMED_STATES and not instrument.levels(state))
    names = list(dict.fromkeys([*(name for name in instrument.vignettes if name in asked), *named]))
    return dict(zip(names, np.linspace(0.85, 0.1, len(names)).round(2).tolist(), strict=True))


def _formula(protocol: Protocol) -> Formula:
    instrument, model = (
        protocol.instrument,
        MODELS.get(str(protocol.fit.get("model", "multiplicative"))),
    )
    family = model.family if model else None
    if not instrument.items:
        return StateMeans(states=made_up_states(protocol) or {instrument.full: 1.0})
    losses, sizes = _level_losses(instrument), _uneven(len(instrument.items))
    shares = sizes / sizes.sum()
    if family == "additive":
        bottom = (shares + shares[::-1]) / 2 if model and model.weights_by_level else shares
        parameters: dict[str, float] = {}
        for i, (item, row) in enumerate(
            zip(instrument.items, _scaled(losses, 0.7 * sizes), strict=True)
        ):
            parameters |= {f"level:{item.name}:{n}": loss for n, loss in enumerate(row, start=1)}
            parameters[f"weight:{item.dimension}"] = shares[i]
            parameters[f"bottom-weight:{item.dimension}"] = bottom[i]
        return to_formula(instrument, parameters)
    worst = _worst(protocol)
    if family != "multiplicative":
        return Linear(losses=_scaled(losses, (1 - worst) * shares))
    overall, k = _overlapping(len(instrument.dimensions), left=0.15)
    dimensions = []
    for (name, positions), weight in zip(instrument.dimensions.items(), overall, strict=True):
        within, own_k = _overlapping(len(positions), left=0.2)
        dimensions.append(
            Dimension(name=name, weight=weight, items=positions, item_weights=within, k=own_k)
        )
    return Multiplicative(losses=losses, dimensions=tuple(dimensions), k=k, worst=worst)


def _worst(protocol: Protocol) -> float:
    """Below dead only where the protocol can find that out."""
    if isinstance(fixed := protocol.fit.get("worst"), int | float) and -1 <= fixed < 1:
        return fixed
    reaches = any(section.values_below_dead for section in protocol.sections)
    return _WORST_BELOW_DEAD if reaches else _WORST_ABOVE_DEAD


def _uneven(count: int) -> Floats:
    return np.resize([1.15, 0.95, 1.25, 0.7, 1.05, 0.8, 0.9], count)


def _level_losses(instrument: Instrument) -> ByLevel:
    curves = 1.3 * _uneven(len(instrument.items))[::-1]
    return tuple(
        tuple((np.linspace(0, 1, item.worst) ** curve).round(2).tolist())
        for item, curve in zip(instrument.items, curves, strict=True)
    )


def _scaled(losses: ByLevel, factors: Floats) -> ByLevel:
    rows = zip(losses, factors, strict=True)
    return tuple(tuple((np.array(row) * factor).round(3).tolist()) for row, factor in rows)


def _overlapping(count: int, left: float) -> tuple[tuple[float, ...], float]:
    """Weights that sum to more than 1, with their k. About `left` is the product of 1 - weight."""
    if count == 1:
        return (1.0,), 0.0
    weights = (1 - left ** (_uneven(count) / count)).round(3)
    return tuple(weights.tolist()), float(solve_k(weights))
