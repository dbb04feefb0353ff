"""The valuations table, where interviews and files meet the models."""

from elicitation.valuations.table import METHODS, Method, Valuation, Valuations

__all__ = ["METHODS", "Method", "Valuation", "Valuations"]
