"""Descriptive systems and their state codes."""

from elicitation.instruments.instrument import (
    BEST_IMAGINABLE,
    DEAD,
    FULL,
    NAMED_STATES,
    UNCONSCIOUS,
    WORST,
    WORST_IMAGINABLE,
    Instrument,
    Item,
)

__all__ = [
    "BEST_IMAGINABLE",
    "DEAD",
    "FULL",
    "NAMED_STATES",
    "UNCONSCIOUS",
    "WORST",
    "WORST_IMAGINABLE",
    "Instrument",
    "Item",
]
