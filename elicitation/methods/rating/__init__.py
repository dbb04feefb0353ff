"""Rating states on a scale from 0 to 100."""

from elicitation.methods.base import Kind
from elicitation.methods.rating.player import RatingPlayer
from elicitation.methods.rating.section import Rating
from elicitation.methods.rating.steps import RatingLookStep, RatingQueryStep, RatingStep

KIND = Kind(
    Rating,
    RatingPlayer,
    RatingStep,
    RatingLookStep,
    RatingQueryStep,
    label="Rating",
    about="States are placed on a scale from 0 to 100.",
    example=[{"name": "rate", "kind": "rating", "tasks": [["21", "31"]], **Rating.recommended}],
    shared_texts=["check:keep", "check:change", "check:meant"],
)
