"""How a kind teaches itself in a tutorial, on its own screens."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from elicitation.methods.base.offers import Choice, Task

if TYPE_CHECKING:
    from elicitation.methods.base.screen import Screen
    from elicitation.methods.base.section import Section

# The states that tutorials show. They are standard texts, so that they suit any instrument.
MILD, MODERATE, SEVERE = "tutorial-mild", "tutorial-moderate", "tutorial-severe"


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """One screen of a tutorial: that of `section` in `task`, after the answers that are `given`.

    `text` is the key of what the respondent is told. A stored interview is replayed through its
    lessons, so a kind's lessons for a stored section must never change, though their texts may.
    """

    text: str
    section: "Section"
    task: Task
    given: Sequence[str] = ()
    #: Whether the lesson before showed the offer before, so that the screen may say what changed.
    follows_on: bool = True
    #: An answer that follows the instruction, and one that does not, as form values.
    right: str
    wrong: str
    #: Whether an answer is right, where more than one is.
    accepts: Callable[[Choice], bool] | None = None
    #: A check of understanding has a question of its own, with this key, and its result is stored.
    question: str = ""
    #: What fills the text's placeholders, such as the names that the screen gives the options.
    names: Callable[["Screen"], Mapping[str, str]] = lambda screen: {}
    #: What the template is given in place of, or beside, the real screen's context.
    shown: Mapping[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What a stored answer calls it."""
        return self.question or self.text

    def is_right(self, choice: Choice) -> bool:
        return self.accepts(choice) if self.accepts else choice == self.right


def between(lowest: float, highest: float) -> Callable[[Choice], bool]:
    """Accepts a place on a scale."""
    return lambda choice: isinstance(choice, int | float) and lowest <= choice <= highest
