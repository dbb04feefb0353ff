"""What a kind of section is made of.

Kind      ties the parts together, and gives the kind its label
Section   its fields in a protocol, their checks, its form in the builder, the tasks that it
          adds to a plan, their length, and its sentence in the report
Player    one task: the next offer after the choices so far, and the results at the end
Step      one type of offer: the answers it accepts, its screen, its line in a replay, and how a
          simulated respondent answers it

The texts that its screens show are in a `wording.toml` in its package.
"""

from elicitation.methods.base.kind import Kind
from elicitation.methods.base.offers import BadAnswerError, Choice, Offer, Result, Task
from elicitation.methods.base.player import Player
from elicitation.methods.base.screen import Option, Screen, ScreenBuilder
from elicitation.methods.base.section import Planning, Section
from elicitation.methods.base.simulated import Simulated
from elicitation.methods.base.states import AnchoredSection, StateSection
from elicitation.methods.base.step import Step

__all__ = [
    "AnchoredSection",
    "BadAnswerError",
    "Choice",
    "Kind",
    "Offer",
    "Option",
    "Planning",
    "Player",
    "Result",
    "Screen",
    "ScreenBuilder",
    "Section",
    "Simulated",
    "StateSection",
    "Step",
    "Task",
]
