"""Offers, choices and results, which live in `elicitation.methods.base.offers`."""

from elicitation.methods.base.offers import (
    NOT_APPLICABLE,
    OWN,
    BadAnswerError,
    Choice,
    Offer,
    Result,
)

__all__ = ["NOT_APPLICABLE", "OWN", "BadAnswerError", "Choice", "Offer", "Result"]
