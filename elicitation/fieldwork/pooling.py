"""Whether answers from two versions of a protocol can be analysed together."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from elicitation.fieldwork.differences import Aspect, Difference
from elicitation.protocols import Protocol

Verdict = Literal["same", "design", "wording", "never"]

_ANSWERS: dict[Verdict, str] = {
    "same": "Answers from before and after can be pooled.",
    "design": "Answers from before and after can be pooled.",
    "wording": "Pool answers from before and after only with care.",
    "never": "Answers from before and after cannot be pooled.",
}
_CAUSES: dict[Aspect, str] = {
    "method": "The tasks are asked in another way, which can shift every value.",
    "states": "Health states are described in other words, so they may be valued differently.",
    "wording": "The wording of the tasks differs. That does no harm if its meaning is the same.",
    "design": "The choice of states, or who gets them, differs. Each is valued in the same way.",
    "frame": "Consent, background questions or the languages on offer differ.",
}
_OTHER_CODES = "The items or levels differ, so the same code means another state."


class Pooling(NamedTuple):
    """The verdict `wording` stands for any change in how people are asked."""

    verdict: Verdict
    causes: Sequence[str]

    @property
    def answer(self) -> str:
        return _ANSWERS[self.verdict]

    @property
    def text(self) -> str:
        return " ".join((self.answer, *self.causes))


def pooling(old: Protocol, new: Protocol, found: Sequence[Difference]) -> Pooling:
    """`found` are their differences. It judges by their kind, and cannot weigh a text's meaning."""
    if old.instrument.structure != new.instrument.structure:
        return Pooling("never", [_OTHER_CODES])
    shifting = {each.aspect for each in found if each.seen and each.can_shift_values}
    aspects = shifting or {each.aspect for each in found if each.seen}
    if not aspects:
        return Pooling("same", ["Respondents see no difference."])
    causes = [cause for aspect, cause in _CAUSES.items() if aspect in aspects]
    return Pooling("wording" if shifting else "design", causes)
