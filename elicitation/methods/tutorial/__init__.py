"""A guided tutorial of another section's method, with a check of understanding."""

from elicitation.methods.base import Kind
from elicitation.methods.tutorial.section import Tutorial
from elicitation.methods.tutorial.steps import EndStep, LessonStep, TutorialPlayer

KIND = Kind(
    Tutorial,
    TutorialPlayer,
    LessonStep,
    EndStep,
    label="Tutorial",
    about="Guides respondents through an example of a task, and checks their understanding.",
    example=[
        {"name": "tutorial", "kind": "tutorial", "of": "tto"},
        {"name": "tto", "kind": "tto", "step": "5 years", "tasks": ["21"]},
    ],
    shared_texts=["script:lesson-check"],
)
