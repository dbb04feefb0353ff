from elicitation.methods.base import Offer, Player, Result
from elicitation.methods.retest.section import Retest


class RetestPlayer(Player[Retest]):
    """A retest has no steps of its own, since the earlier section plays its tasks."""

    def offer(self) -> Offer | None:
        return None

    def results(self) -> list[Result]:
        return []
