"""The thermometer: a board whose places run from 0 to 100."""

from abc import abstractmethod
from collections.abc import Sequence

from elicitation.instruments import DEAD
from elicitation.methods.base import Screen, ScreenBuilder, Simulated
from elicitation.methods.base.cards import Card
from elicitation.methods.base.reading import TOP_OF_SCALE, read_rating
from elicitation.methods.board.labels import minor_lines
from elicitation.methods.board.steps import BoardStep, Label


class ScaleStep(BoardStep):
    @abstractmethod
    def card(self, page: ScreenBuilder, subject: str, *, in_hand: bool) -> Card:
        """The whole card for the hand, or a brief one to stand on the scale."""

    @abstractmethod
    def ends(self, page: ScreenBuilder) -> Sequence[str]:
        """What stands at 100, and at 0."""

    @abstractmethod
    def meant(self, person: Simulated) -> int:
        """Where a simulated respondent means to put the card in hand."""

    def notice(self, page: ScreenBuilder) -> str:
        return ""

    def read_place(self, sent: Sequence[str]) -> float:
        return read_rating(sent)

    def draw(self, page: ScreenBuilder, heading: str) -> Screen:
        hand, places, notice = self.hand, dict(self.offer.placed), self.notice(page)

        def label(subject: str) -> Label:
            card = self.card(page, subject, in_hand=False)
            minor = minor_lines(page.states, card, self.player.task.subjects)
            return self.label(card, places.get(subject))._replace(minor=minor)

        labels = [label(each) for each in sorted(self.movable_cards(), key=lambda it: -places[it])]
        card = self.card(page, hand, in_hand=True) if hand else None
        held = label(hand) if hand else None
        top, bottom = self.ends(page)
        return page.screen(
            "scale",
            heading,
            notice,
            *(line.labelled for line in (card.lines if card else ())),
            view="scale" if hand else "last-look",
            script="" if hand else page.words("script:last-look"),
            notice=notice,
            card=card,
            held=held,
            labels=labels,
            movable=self.is_movable,
            top=top,
            bottom=bottom,
            duration="" if hand == DEAD else page.own("duration"),
        )

    def simulate(self, person: Simulated) -> list[str]:
        """A slip lands anywhere on the scale. They remember what they meant."""
        if not self.hand:
            return super().simulate(person)
        key, places = (self.player.number, self.hand), dict(self.offer.placed)
        if self.hand in places:
            return [f"{person.targets.pop(key, places[self.hand]):g}"]
        meant = self.meant(person)
        if (tapped := person.press(str(meant), _NUMBERS)) != str(meant):
            person.targets[key] = meant
        return [tapped]


_NUMBERS = [str(number) for number in range(TOP_OF_SCALE + 1)]
