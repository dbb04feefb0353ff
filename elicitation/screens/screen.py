"""The screen of an interview's current offer."""

from elicitation.methods.base import Screen
from elicitation.protocols import Sitting
from elicitation.protocols.wording import Wording

__all__ = ["Screen", "build_screen"]


def build_screen(sitting: Sitting, words: Wording) -> Screen | None:
    """None once the interview has ended."""
    return sitting.current_step().build_screen(words) if sitting.position.offer else None
