from typing import Literal

from elicitation.methods.base.pages import PageSection


class Instruction(PageSection):
    kind: Literal["instruction"]
