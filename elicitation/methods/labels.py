"""What each method of the valuations table is called, on every page and in every report."""

from typing import NamedTuple, assert_never

from elicitation.valuations import METHODS, Method


class _Labels(NamedTuple):
    full: str
    short: str


def _labels(method: Method) -> _Labels:
    match method:
        case "tto":
            return _Labels("Time trade-off", "Time trade-off")
        case "sg":
            return _Labels("Standard gamble", "Standard gamble")
        case "rating":
            return _Labels("Rating scale", "Rating")
        case "importance":
            return _Labels("Importance rating", "Importance")
        case "choice":
            return _Labels("Choice between two states", "Choice")
        case _:
            assert_never(method)


METHOD_LABELS: dict[str, str] = {method: _labels(method).full for method in METHODS}
#: For the titles of charts and for narrow columns.
SHORT_METHOD_LABELS: dict[str, str] = {method: _labels(method).short for method in METHODS}


def is_choice(method: Method) -> bool:
    """Whether a row says which of two states was chosen, and so holds no value on a scale."""
    match method:
        case "choice":
            return True
        case "tto" | "sg" | "rating" | "importance":
            return False
        case _:
            assert_never(method)
