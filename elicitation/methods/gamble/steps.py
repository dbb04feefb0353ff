from typing import Any

from elicitation.methods.base import ScreenBuilder
from elicitation.methods.gamble.section import Gamble
from elicitation.methods.trade import Option
from elicitation.methods.trading.steps import TradeStep


class GambleStep(TradeStep[Gamble]):
    """Each option's chances, as a wheel and as 100 figures."""

    kind = "gamble"

    def sentence(self, page: ScreenBuilder, state: str, share: int, before: int, whole: int) -> str:
        key = "gamble:certain" if share == whole else "gamble:chance"
        return page.words(key, n=share, state=self.label(page, state))

    def change(self, page: ScreenBuilder, state: str, now: int, before: int) -> str:
        return page.words("gamble:changed", state=self.label(page, state), before=before, n=now)

    def drawing(self, page: ScreenBuilder) -> dict[str, Any]:
        return {"figures_on_cards": True}

    def replay_option(self, option: Option) -> str:
        return ", or ".join(f"{share}% {self.name(state)}" for state, share in option)
