"""What a researcher should know about the value set that simulated respondents hold."""

from collections.abc import Iterator

from elicitation.notices import Notice, warning
from scoring.valuesets import ValueSet
from scoring.valuesets.review import TOLERANCE


def departures(value_set: ValueSet) -> Iterator[Notice]:
    """Where the answers cannot follow the value set, so that a fit will not give it back."""
    if value_set.scale != "life-death":
        yield warning(
            "truth-without-dead",
            "Dead is not on this value set's scale, so the respondents put it at 0. Their choices "
            "follow the value set, but a trade-off, gamble or rating against dead treats its "
            "scores as if they were utilities.",
        )
    best = float(value_set.utilities([value_set.instrument.full])[0])
    if abs(best - 1) > TOLERANCE:
        yield warning(
            "truth-best-not-one",
            f"The value set gives the best state {best:.3f}, but that state is the upper anchor "
            "of the tasks, so the respondents put it at 1. Every other state keeps its score, "
            "and a fit needs a constant to recover them.",
        )
