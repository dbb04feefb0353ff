from pydantic import Field

from elicitation.methods.base import Section
from elicitation.methods.base.settings import Switch

BOARD = Switch(
    "board",
    "Placed cards can be moved, and a last look invites changes",
    "Every placement is stored, so the first answers are kept too.",
)


class BoardSection(Section):
    """Its tasks put cards on a scale or in an order."""

    board: bool = Field(default=False, description="Cards can be moved, and get a last look")

    added_later = frozenset({"board"})
    recommended = {"board": True}

    def board_technique(self) -> str:
        return "; placed cards stayed in view, and could be moved until a last look" * self.board

    @property
    def keeps_first_answers(self) -> bool:
        return self.board
