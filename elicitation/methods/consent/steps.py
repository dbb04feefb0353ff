from collections.abc import Sequence
from dataclasses import replace

from elicitation.methods.base import (
    BadAnswerError,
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
from elicitation.methods.base.pages import text_screen
from elicitation.methods.base.reading import read_one, read_some
from elicitation.methods.consent.section import TICKED, UNTICKED, Consent

_AGREE, _DECLINE = "agree", "decline"
_SHARE_WHO_TICK_AN_OPTIONAL_BOX = 0.7


class ConsentPlayer(Player[Consent]):
    """With boxes, agreement is stored as a list: "agree", and then the boxes that were ticked."""

    def offer(self) -> Offer | None:
        return None if self.choices else Offer("consent")

    def results(self) -> list[Result]:
        return []

    def attributes(self) -> dict[str, str]:
        choice = self.choices[0]
        if not isinstance(choice, list):
            return {}
        ticked = choice[1:]
        return {box.name: TICKED if box.name in ticked else UNTICKED for box in self.section.boxes}

    def ending(self) -> str | None:
        return "refused" if self.choices[0] == _DECLINE else None


class ConsentStep(Step[ConsentPlayer]):
    """Forms send the ticked boxes by number, beside the button that was pressed."""

    kind = "consent"
    seconds = 60

    def read(self, sent: Sequence[str]) -> Choice:
        boxes = {str(number): box for number, box in enumerate(self.player.section.boxes, start=1)}
        button = read_one([each for each in sent if each not in boxes], (_AGREE, _DECLINE))
        if button == _DECLINE or not boxes:
            return button  # Someone who declines has agreed to nothing, whatever they ticked.
        ticked = read_some([each for each in sent if each != button], boxes)
        if any(box.required and number not in ticked for number, box in boxes.items()):
            raise BadAnswerError("consent:unticked")
        return [_AGREE, *(boxes[number].name for number in ticked)]

    def screen(self, page: ScreenBuilder) -> Screen:
        boxes = [
            (Option(str(number), page.own(box.part)), box.required)
            for number, box in enumerate(self.player.section.boxes, start=1)
        ]
        screen = text_screen(page, consent=True)
        if not boxes:
            return screen
        script = page.own("script") or page.words("consent:script")
        return replace(screen, script=script, shown=screen.shown | {"boxes": boxes})

    def simulate(self, person: Simulated) -> list[str]:
        ticked = [
            str(number)
            for number, box in enumerate(self.player.section.boxes, start=1)
            if box.required or person.rng.random() < _SHARE_WHO_TICK_AN_OPTIONAL_BOX
        ]
        return [*ticked, _AGREE]
