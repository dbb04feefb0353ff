from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, get_args

from pydantic import Field

from elicitation.methods.base.settings import Menu, Setting
from elicitation.methods.trading.section import NOT_ASKED, Terms, TradeSection

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

CHANCES = 100
ChanceStep = Literal[1, 2, 4, 5, 10, 20, 25, 50]
STEP = Menu(
    "step",
    "Smallest step in the chances",
    choices=[(step, f"{step} in 100") for step in get_args(ChanceStep)],
)
FORMS = (
    ("gamble", "Death for certain, against a gamble between full health and the state"),
    NOT_ASKED,
)


class Gamble(TradeSection):
    kind: Literal["gamble"]
    step: ChanceStep = Field(default=5, description="Chances in 100")
    worse_than_dead: Literal["gamble", "none"] = "gamble"

    @property
    def terms(self) -> Terms:
        return Terms("sg", "chance", CHANCES, self.step, self.worse_than_dead)

    def in_words(self, amount: float, words: "Wording") -> str:
        return words.number(amount)

    @classmethod
    def own_settings(cls) -> Iterator[Setting]:
        yield STEP
        yield from cls.search_settings(FORMS)

    def outline(self) -> str:
        return self.outline_with(f"steps of {self.step} in 100")

    def technique(self) -> str:
        form = "by a gamble between full health and the state, against dying now"
        search = self.search_technique(form if self.values_below_dead else None)
        told = " told as a treatment that works or fails" * self.narrative
        return f"standard gamble{told}, in steps of {self.step} chances in 100, {search}"
