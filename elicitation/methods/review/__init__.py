"""Letting the respondent flag or move values that came out in the wrong order."""

from elicitation.methods.base import Kind
from elicitation.methods.review.board import MovedCardStep, ReviewBoardStep
from elicitation.methods.review.section import Review
from elicitation.methods.review.steps import ReviewPlayer, ReviewStep

KIND = Kind(
    Review,
    ReviewPlayer,
    ReviewStep,
    ReviewBoardStep,
    MovedCardStep,
    label="Review",
    about="Respondents flag or move trade-offs that came out of order.",
    example=[
        {"name": "tto", "kind": "tto", "step": "5 years", "tasks": ["21", "32"]},
        {"name": "review", "kind": "review", "of": "tto", **Review.recommended},
    ],
    shared_texts=["order", "ranking:rank"],
)
