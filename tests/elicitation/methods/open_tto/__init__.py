"""A kind of task that the product lacks: the respondent types the equivalent healthy years.

It is whole as it stands, and can be copied to start a real one.
"""

from elicitation.methods.base import Kind
from tests.elicitation.methods.open_tto.section import OpenTto
from tests.elicitation.methods.open_tto.steps import CheckStep, OpenTtoPlayer, YearsStep

KIND = Kind(
    OpenTto,
    OpenTtoPlayer,
    YearsStep,
    CheckStep,
    label="Open-ended trade-off",
    about="Respondents type the healthy years that equal a longer life in a state.",
    example=[{"name": "typed", "kind": "open-tto", "read_back": True, "tasks": ["21", "13"]}],
)
