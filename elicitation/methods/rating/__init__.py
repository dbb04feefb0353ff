"""Rating states on a scale from 0 to 100."""

from elicitation.methods.base import Kind
from elicitation.methods.rating.section import Rating
from elicitation.methods.rating.steps import RatingPlayer, RatingStep

KIND = Kind(
    Rating,
    RatingPlayer,
    RatingStep,
    label="Rating",
    about="States are placed on a scale from 0 to 100.",
    example=[{"name": "rate", "kind": "rating", "tasks": [["21", "13"]]}],
)
