"""How a simulated respondent answers a trade-off or a gamble."""

from elicitation.instruments import DEAD
from elicitation.methods.base import Simulated
from elicitation.methods.bounds import apply_bound, undo_bound
from elicitation.methods.search import Point, Reply
from elicitation.methods.trading.player import TradePlayer
from elicitation.methods.trading.section import TradeSection

# A careless interviewer takes "about the same" at one of these first offers, if it is this near.
_FIRST_OFFERS = 3
_NEAR_ENOUGH = 0.2
# A read-back that is closer than this share of the scale to what was meant sounds right.
_NOTICEABLE = 0.1


def meant_reply(
    person: Simulated, player: TradePlayer[TradeSection], point: Point, turn: int
) -> Reply:
    """Their reply to the offer that follows `turn` others, if they do not slip."""
    if player.number not in person.targets:
        person.targets[player.number] = _target(person, player)
    gap = person.targets[player.number] - point.position
    # A bracket's midpoint serves the middle half of a step; `composite` ends only on "same".
    same = 0.5 if player.section.search == "composite" else 0.25
    if person.careless and turn < _FIRST_OFFERS:
        same = max(same, _NEAR_ENOUGH * player.trade.grid.top)
    return "same" if abs(gap) <= same else "B" if gap > 0 else "A"


def is_mistaken(person: Simulated, player: TradePlayer[TradeSection]) -> bool:
    """Whether slips ended this person's search well away from where it would have ended."""
    if player.number not in person.targets:
        return False  # Someone else gave the answers.
    replies: list[Reply] = []
    while isinstance(meant := player.reached(replies), Point):
        replies.append(meant_reply(person, player, meant, len(replies)))
    if player.is_dominated(player.found):
        return meant != player.found
    return abs(meant.position - player.found.position) > _NOTICEABLE * player.trade.grid.top


def _target(person: Simulated, player: TradePlayer[TradeSection]) -> float:
    """Where on the grid the two options are equal."""
    trade, section = player.trade, player.section
    bound = player.sitting.protocol.bound
    if section.practice and section.begin_worse and trade.grid.bottom:
        return person.rng.uniform(trade.grid.bottom, -1)  # They follow the demonstration.
    moment = None if section.form_from else player.number
    parts = person.noise.parts(trade.state, against_dead=trade.lower == DEAD, task=moment)
    value = person.truth.traded(trade.state, trade.upper, trade.lower)
    lowest = float(apply_bound(trade.floor, bound, trade.floor)) if trade.floor else 0.0
    value = person.noise.stray(value, lowest, 1, parts)
    return trade.position(undo_bound(value, bound, trade.floor))
