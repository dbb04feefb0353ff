"""Choosing between two lives of stated lengths: a discrete choice experiment with duration."""

from elicitation.methods.base import Kind
from elicitation.methods.duration_choice.section import DurationChoice
from elicitation.methods.duration_choice.steps import FollowUpStep, LivesPlayer, LivesStep

KIND = Kind(
    DurationChoice,
    LivesPlayer,
    LivesStep,
    FollowUpStep,
    label="Choices with duration",
    about="Which of two lives, each so many years in a state? It gives QALYs without trade-offs.",
    example=[
        {
            "name": "lives",
            "kind": "duration-choice",
            "follow_up": "full-health",
            "tasks": [{"states": ["31", "12"], "years": [10, 7]}],
        }
    ],
    shared_texts=[
        *("tto:question", "tto:a", "tto:b", "tto:ending", "tto:now", "time:join"),
        *("life:first-full", "life:first-this", "life:first-named", "tto-lesson:check-b"),
    ],
)
