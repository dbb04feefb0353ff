from collections.abc import Sequence
from typing import Any

from elicitation.methods.base import ScreenBuilder
from elicitation.methods.gamble.section import CHANCES, Gamble
from elicitation.methods.trade import Option
from elicitation.methods.trading.pictures import Part, Picture
from elicitation.methods.trading.steps import TradeStep


class GambleStep(TradeStep[Gamble]):
    """Each option's outcomes beside their chances, which are drawn as 100 figures and a wheel."""

    kind = "gamble"

    @property
    def _as_treatment(self) -> bool:
        return self.player.section.narrative

    def _is_risky(self, side: str) -> bool:
        """The risk is in option A, except in the worse-than-dead form."""
        return (side == "b") == self.offer.worse

    def heading(self, page: ScreenBuilder, side: str) -> str:
        if not self._as_treatment:
            return super().heading(page, side)
        return page.words("treatment:with" if self._is_risky(side) else "treatment:without")

    def question(self, page: ScreenBuilder) -> str:
        return page.question("treatment:question") if self._as_treatment else super().question(page)

    def parts(self, page: ScreenBuilder, side: str, option: Option) -> list[Part]:
        """A gamble shows both outcomes even at a chance of 0, so that they stay in place."""
        if not self._is_risky(side):
            return [self._outcome(page, "certain", option[0][0], 0, CHANCES)]
        task = self.player.task
        good = dict(option).get(task.upper, 0)
        bad = task.subjects[0] if self.offer.worse else task.lower
        return [
            self._outcome(page, "works", task.upper, 0, good),
            self._outcome(page, "fails", bad, good, CHANCES - good),
        ]

    def _outcome(
        self, page: ScreenBuilder, how: str, state: str, start: float, chance: float
    ) -> Part:
        label, words = self.label(page, state), page.words
        n = words.number(chance)
        if self._as_treatment:
            sentence = words(f"treatment:{how}-{self.told_as(page, state)}", state=label)
            amount = words("treatment:sure" if how == "certain" else "treatment:odds", n=n)
        else:
            key = "gamble:certain" if chance == CHANCES else "gamble:chance"
            sentence, amount = words(key, n=n, state=label), ""
        return self.part(page, state, sentence, amount, (start, chance))

    def spoken(self, page: ScreenBuilder, parts: Sequence[Part]) -> str:
        if not self._as_treatment:
            return super().spoken(page, [part for part in parts if part.size])
        if not parts[1:]:
            return page.words("treatment:said-sure", outcome=parts[0].sentence)
        for how, part in zip(("works", "fails"), parts, strict=True):
            if part.size == CHANCES:
                return page.words(f"treatment:said-{how}", outcome=part.sentence)
        return " ".join(
            page.words("treatment:said", outcome=part.sentence, n=page.words.number(part.size))
            for part in parts
        )

    def script(self, page: ScreenBuilder, a: Picture, b: Picture) -> str:
        if not self._as_treatment:
            return super().script(page, a, b)
        risky, certain = (b, a) if self.offer.worse else (a, b)
        return page.words("treatment:script", risky=risky.spoken, certain=certain.spoken)

    def change(self, page: ScreenBuilder, state: str, now: float, before: float) -> str:
        key = "treatment:changed" if self._as_treatment else "gamble:changed"
        return page.words(key, state=self.label(page, state), before=before, n=now)

    def drawing(self, page: ScreenBuilder) -> dict[str, Any]:
        """Beside a bad outcome that is told item by item, full health is told in the same way.

        Otherwise the bad one would fill the option, however small its chance.
        """
        task, instrument = self.player.task, self.player.instrument
        bad = task.subjects[0] if self.offer.worse else task.lower
        is_itemised = task.upper == instrument.full and instrument.levels(bad)
        return {
            "full": page.states.card(task.upper, by_item=True) if is_itemised else None,
            "number": page.words.number,
        }

    def replay_option(self, option: Option) -> str:
        return ", or ".join(f"{share}% {self.name(state)}" for state, share in option)
