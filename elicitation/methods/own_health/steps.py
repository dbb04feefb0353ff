from collections.abc import Sequence

from elicitation.instruments import BEST_IMAGINABLE, WORST_IMAGINABLE, Item
from elicitation.methods.base import (
    Choice,
    Offer,
    Option,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.offers import OWN, as_text
from elicitation.methods.base.reading import TOP_OF_SCALE, read_one
from elicitation.methods.own_health.section import OWN_HEALTH, OWN_HEALTH_RATING, OwnHealth
from elicitation.methods.rating.steps import RatingStep


class OwnHealthPlayer(Player[OwnHealth]):
    def offer(self) -> Offer | None:
        done, items = len(self.choices), self.task.subjects
        if done < len(items):
            return Offer("describe", (items[done],))
        if self.section.rate and done == len(items):
            return Offer("rating", (OWN,), ends=(BEST_IMAGINABLE, WORST_IMAGINABLE))
        return None

    def results(self) -> list[Result]:
        return []

    def attributes(self) -> dict[str, str]:
        levels = [int(as_text(choice)) for choice in self.choices[: len(self.task.subjects)]]
        found = {OWN_HEALTH: self.instrument.code(levels)} if levels else {}
        if self.section.rate:
            found[OWN_HEALTH_RATING] = as_text(self.choices[-1])
        return found


class DescribeStep(Step[OwnHealthPlayer]):
    kind = "describe"

    @property
    def _item(self) -> Item:
        return self.player.instrument.items[len(self.player.choices)]

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, [str(level) for level in range(1, self._item.worst + 1)])

    def screen(self, page: ScreenBuilder) -> Screen:
        item = self._item
        levels = range(1, item.worst + 1)
        options = [Option(str(level), page.states.line(item, level).text) for level in levels]
        heading = page.words(f"question:{item.name}") or page.question("question:describe")
        title = page.words(f"dimension:{item.dimension}")
        return page.screen("options", heading, options=options, title=title)

    def simulate(self, person: Simulated) -> list[str]:
        return [str(min(1 + int(person.rng.expovariate(1.2)), self._item.worst))]


class OwnRatingStep(RatingStep):
    def meant(self, person: Simulated) -> int:
        return round(TOP_OF_SCALE * person.rng.betavariate(8, 2))
