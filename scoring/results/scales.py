"""What a value set's numbers are called. Only those on the life-death scale are utilities."""

from typing import NamedTuple, assert_never

from scoring.valuesets import ValueSet

LATENT_NOTE = (
    "These are latent losses in log odds, not utilities. Choices alone do not say where dead lies, "
    "so they cannot make QALYs."
)


class Scale(NamedTuple):
    """`figure` heads an axis or a column of states, and `loss` one of levels."""

    figure: str
    plural: str
    loss: str
    sentence: str


def scale_of(value_set: ValueSet) -> Scale:
    match value_set.scale:
        case "life-death":
            return Scale("Utility", "Utilities", "Loss", "Full health scores 1, and dead 0.")
        case "best-worst":
            sentence = "Full health scores 1, and the all-worst state 0. Dead is not on this scale."
            return Scale("Score from worst (0) to best (1)", "Scores", "Loss", sentence)
        case "latent":
            label = "Latent loss (log odds)"
            sentence = (
                "Every figure is a latent loss in log odds, and none is a utility: full health "
                "loses 0, a larger loss is worse, and dead has no place."
            )
            return Scale(label, "Latent losses", label, sentence)
        case _:
            assert_never(value_set.scale)


def is_latent(value_set: ValueSet) -> bool:
    return value_set.scale == "latent"
