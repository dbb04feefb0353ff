"""The read-back and the queries that can follow a trade-off or a gamble."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from elicitation.instruments import DEAD
from elicitation.methods.base import Choice, Option, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.checks import CHANGE, KEEP, REVISE, YES, about_task, task_named
from elicitation.methods.base.reading import read_one
from elicitation.methods.trading.lessons import option_names
from elicitation.methods.trading.player import DOMINATED_QUERY, ORDER_QUERY, READ_BACK, TradePlayer
from elicitation.methods.trading.section import TradeSection
from elicitation.methods.trading.simulated import is_mistaken

_Player = TradePlayer[TradeSection]


class _CheckStep(Step[_Player]):
    """Its texts are in the table `check`, and in a table of the kind's own, such as `tto-check`."""

    @abstractmethod
    def replies(self) -> dict[str, str]:
        """The keys of the buttons' texts, by their values. The first one keeps the answer."""

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, self.replies())

    def simulate(self, person: Simulated) -> list[str]:
        replies = list(self.replies())
        changes = is_mistaken(person, self.player) and person.notices()
        return [person.press(replies[-1 if changes else 0], replies)]

    def replay_choice(self, choice: Choice) -> str:
        if (earlier := task_named(REVISE, choice)) is not None:
            return f"Change task {earlier + 1}"
        return "Change" if choice in (CHANGE, REVISE) else "Yes" if choice == YES else "Keep"

    def _text(self, page: ScreenBuilder, name: str, **values: object) -> str:
        return page.words(f"{self.player.section.kind}-check:{name}", **values)

    def _amounts(self, page: ScreenBuilder, player: _Player) -> dict[str, str]:
        """The upper anchor's share at the end of a search, the rest, and the whole, in words."""
        share, whole = player.trade.amount(player.value), player.trade.whole
        amounts = {"share": share, "rest": whole - share, "whole": whole}
        return {name: player.section.in_words(n, page.words) for name, n in amounts.items()}

    def _asked(self, page: ScreenBuilder, on: Screen, heading: str, guide: str = "") -> Screen:
        """The screen `on`, with this step's question and buttons."""
        replies = [Option(value, page.words(key)) for value, key in self.replies().items()]
        said = " ".join(filter(None, (guide, heading)))
        return replace(
            on,
            view=f"{self.player.number}.{self.kind}",
            heading=heading,
            script=page.words(f"script:{self.kind}", question=said),
            shown=on.shown | {"replies": replies, "guide": guide, "notice": ""},
            announcement=guide,
        )


class _OfferCheckStep(_CheckStep):
    """It shows the two options at which the search ended."""

    def _options(self) -> Step[Any]:
        """The kind's own step for them, with no earlier offer from which they would differ."""
        player, ((_, value),) = self.player, self.offer.placed
        amount = player.trade.amount(value)
        a, b = player.trade.options_at(abs(amount), worse=amount < 0)
        offer = replace(self.offer, kind=player.section.kind, a=a, b=b, value=value)
        fresh = TradePlayer(player.sitting, player.number, player.section, ())
        return player.sitting.step_of(fresh, offer)

    def _names(self, options: Screen) -> dict[str, str]:
        """The option that the last reply chose, and the other."""
        a, b = option_names(options).values()
        return (
            {"chosen": a, "other": b}
            if self.player.replies[-1] == "A"
            else {"chosen": b, "other": a}
        )


class ReadBackStep(_OfferCheckStep):
    kind = READ_BACK
    seconds = 6

    def replies(self) -> dict[str, str]:
        return {YES: "check:yes", CHANGE: "check:change"}

    def screen(self, page: ScreenBuilder) -> Screen:
        options, player = self._options().screen(page), self.player
        amount = player.trade.amount(player.value)
        if player.found.censored:
            heading = page.words("check:beyond", chosen=self._names(options)["chosen"])
        elif amount < 0:
            heading = self._text(page, "below-dead")
        elif not _on_usual_scale(player):
            heading = self._text(page, "equal", **self._amounts(page, player))
        elif amount == 0:
            heading = page.words("check:as-dead")
        elif amount == player.trade.whole:
            heading = page.words("check:as-full")
        else:
            heading = self._text(page, "read-back", **self._amounts(page, player))
        return self._asked(page, options, heading)

    def replay_offer(self) -> list[str]:
        return [f"Read-back of {self.offer.placed[0][1]:.3g}", *self._options().replay_offer()]


class DominatedStep(_OfferCheckStep):
    kind = DOMINATED_QUERY

    def replies(self) -> dict[str, str]:
        return {KEEP: "check:keep", REVISE: "check:change"}

    def screen(self, page: ScreenBuilder) -> Screen:
        options = self._options().screen(page)
        guide = self._text(page, "dominated", **self._names(options))
        return self._asked(page, options, page.words("check:meant"), guide)

    def replay_offer(self) -> list[str]:
        return ["Query of a dominated answer", *self._options().replay_offer()]


class OrderStep(_CheckStep):
    """Either answer may be the slip, so the respondent can change either."""

    kind = ORDER_QUERY
    seconds = 20

    @property
    def _earlier(self) -> _Player:
        return cast(_Player, self.player.contradicted)

    def replies(self) -> dict[str, str]:
        return {
            about_task(KEEP, self._earlier.number): "check:keep-both",
            about_task(REVISE, self._earlier.number): "check:change-earlier",
            REVISE: "check:change-latest",
        }

    def compared_states(self) -> Iterable[str]:
        return [state for state, _ in self.offer.placed]

    def screen(self, page: ScreenBuilder) -> Screen:
        players = {"earlier": self._earlier, "latest": self.player}
        highest = max(player.value for player in players.values())
        answers = [
            {
                "card": page.states.card(player.trade.state, page.words(f"check:{when}"), "this"),
                "rank": page.words("check:higher" if player.value == highest else "check:lower"),
                "worth": self._worth(page, player),
            }
            for when, player in players.items()
        ]
        compared = page.screen("compare", "", answers=answers)
        return self._asked(page, compared, page.words("check:meant"), page.words("check:order"))

    def _worth(self, page: ScreenBuilder, player: _Player) -> str:
        """The answer in a sentence, where one sentence can say it."""
        amount = player.trade.amount(player.value)
        if not _on_usual_scale(player) or (amount == 0 and not player.found.censored):
            return ""
        if amount <= 0:
            return page.words("check:worth-below-dead")
        return self._text(page, "worth", **self._amounts(page, player))

    def simulate(self, person: Simulated) -> list[str]:
        """They mend a slip. Two answers that they meant they keep, though they are out of order."""
        replies = list(self.replies())
        earlier, latest = (is_mistaken(person, each) for each in (self._earlier, self.player))
        changed = 2 if latest else 1 if earlier else 0
        return [person.press(replies[changed if changed and person.notices() else 0], replies)]

    def replay_offer(self) -> list[str]:
        values = (f"{self.name(state)}: {value:.3g}" for state, value in self.offer.placed)
        return ["Query of two values that are out of order", *values]


def _on_usual_scale(player: _Player) -> bool:
    return (player.task.upper, player.task.lower) == (player.instrument.full, DEAD)


CHECK_STEPS = (ReadBackStep, DominatedStep, OrderStep)
