"""The respondent's own health."""

from elicitation.methods.base import Kind
from elicitation.methods.own_health.section import OwnHealth
from elicitation.methods.own_health.steps import DescribeStep, OwnHealthPlayer, OwnRatingStep

KIND = Kind(
    OwnHealth,
    OwnHealthPlayer,
    DescribeStep,
    OwnRatingStep,
    label="Own health",
    about="Respondents describe and rate their health.",
    example=[{"name": "own", "kind": "own-health"}],
    shared_texts=["rating"],
)
