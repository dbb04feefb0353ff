"""Background, screening and debriefing questions."""

from elicitation.methods.base import Kind
from elicitation.methods.questions.section import Questions
from elicitation.methods.questions.steps import QuestionPlayer, QuestionStep

KIND = Kind(
    Questions,
    QuestionPlayer,
    QuestionStep,
    label="Questions",
    about="Background, screening or debriefing questions.",
    example=[
        {
            "name": "about",
            "kind": "questions",
            "questions": [
                {"name": "carer", "text": "Do you care for anyone?", "options": ["Yes", "No"]},
                {"name": "age", "kind": "number", "text": "How old are you?", "lowest": 18},
            ],
        }
    ],
)
