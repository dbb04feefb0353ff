"""The sections that a protocol is made of, under one roof. Each lives in `elicitation.methods`."""

from elicitation.methods.base.parts import MODES, Combination, Entry, Key, Label, Mode, Part, Text
from elicitation.methods.base.section import WORDED, Section
from elicitation.methods.base.states import AnchoredSection, StateSection
from elicitation.methods.choice.section import Choice
from elicitation.methods.consent.section import Consent
from elicitation.methods.gamble.section import Gamble
from elicitation.methods.importance.section import Importance
from elicitation.methods.instruction.section import Instruction
from elicitation.methods.own_health.section import OwnHealth
from elicitation.methods.questions.section import Question, Questions
from elicitation.methods.ranking.section import Ranking
from elicitation.methods.rating.section import Rating
from elicitation.methods.registry import any_section
from elicitation.methods.retest.section import Retest
from elicitation.methods.review.section import Review
from elicitation.methods.trading.section import TradeSection
from elicitation.methods.tto.section import MAX_STEPS, Tto

AnySection = any_section()
MOST_STEPS = MAX_STEPS

__all__ = [
    "MODES",
    "MOST_STEPS",
    "WORDED",
    "AnchoredSection",
    "AnySection",
    "Choice",
    "Combination",
    "Consent",
    "Entry",
    "Gamble",
    "Importance",
    "Instruction",
    "Key",
    "Label",
    "Mode",
    "OwnHealth",
    "Part",
    "Question",
    "Questions",
    "Ranking",
    "Rating",
    "Retest",
    "Review",
    "Section",
    "StateSection",
    "Text",
    "TradeSection",
    "Tto",
]
