"""Asking earlier tasks again."""

from elicitation.methods.base import Kind
from elicitation.methods.retest.section import Retest
from elicitation.methods.retest.steps import RetestPlayer

KIND = Kind(
    Retest,
    RetestPlayer,
    label="Hidden retest",
    about="Asks earlier tasks again, to measure reliability.",
    example=[
        {"name": "pairs", "kind": "choice", "tasks": [["31", "12"]]},
        {"name": "again", "kind": "retest", "of": "pairs"},
    ],
)
