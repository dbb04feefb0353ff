from collections.abc import Iterable, Sequence

from elicitation.instruments import DEAD
from elicitation.methods.base import Choice, Option, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.cards import Card
from elicitation.methods.base.checks import CHANGE, KEEP
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import TOP_OF_SCALE, read_one
from elicitation.methods.board.steps import LAST_LOOK
from elicitation.methods.rating.player import RATING_QUERY, RatingPlayer
from elicitation.methods.rating.scale import ScaleStep


class RatingStep(ScaleStep):
    kind = "rating"

    def compared_states(self) -> Iterable[str]:
        """One card is shown, which need not list the problems of the scale's other states."""
        return (*self.offer.subjects, self.player.task.upper, self.player.task.lower)

    def question(self, page: ScreenBuilder) -> str:
        return page.question("rating:question")

    def card(self, page: ScreenBuilder, subject: str, *, in_hand: bool) -> Card:
        if in_hand:
            return page.states.card(subject, self.hand_heading(page), "this")
        return page.states.problems(subject)

    def ends(self, page: ScreenBuilder) -> Sequence[str]:
        return [page.states.summary(end) for end in self.offer.ends]

    def notice(self, page: ScreenBuilder) -> str:
        """An end that is a described state differs from scale to scale, and is easily missed."""
        is_new = not self.offer.placed and not all(map(page.states.name, self.offer.ends))
        return page.words("rating:new") if is_new else ""

    def meant(self, person: Simulated) -> int:
        """Anchors that must be placed get no error of their own, which would bias the rest."""
        state, upper, lower = self.hand, self.player.task.upper, self.player.task.lower
        shares = (person.truth.rated(anchor, *self.offer.ends) for anchor in (upper, lower))
        top, bottom = (min(max(round(TOP_OF_SCALE * share), 0), TOP_OF_SCALE) for share in shares)
        if state in (upper, lower):
            return top if state == upper else bottom
        rating = bottom + (top - bottom) * person.truth.rated(state, upper, lower)
        parts = person.noise.parts(state, against_dead=lower == DEAD, task=self.player.number)
        return round(person.noise.stray(rating, 0, TOP_OF_SCALE, parts, unit=top - bottom))

    def replay_offer(self) -> list[str]:
        if not self.hand:
            return super().replay_offer()
        top, bottom = map(self.name, self.offer.ends)
        return [f"{self.name(self.hand)}, between {top} (100) and {bottom} (0)"]


class RatingLookStep(RatingStep):
    kind = LAST_LOOK
    seconds = 8


class RatingQueryStep(Step[RatingPlayer]):
    """Two cards whose ratings look like a slip. To change them is to place each of them again."""

    kind = RATING_QUERY
    seconds = 20

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, (KEEP, CHANGE))

    def compared_states(self) -> Iterable[str]:
        return self.offer.subjects

    def screen(self, page: ScreenBuilder) -> Screen:
        words, ((_, better), (_, worse)) = page.words, self.offer.placed
        guide = words("rating:alike" if better == worse else "rating:reversed")
        answers = [
            {"card": page.states.card(state), "rank": words("rating:given", n=as_text(rating))}
            for state, rating in self.offer.placed
        ]
        replies = [Option(KEEP, words("check:keep")), Option(CHANGE, words("check:change"))]
        heading = words("check:meant")
        script = words(f"script:{self.kind}", question=f"{guide} {heading}")
        return page.screen(
            "compare", heading, guide, script=script, answers=answers, replies=replies, guide=guide
        )

    def simulate(self, person: Simulated) -> list[str]:
        """They mend a slip. Two ratings that they meant they keep, though they are out of order."""
        slipped = any(
            (self.player.number, state) in person.targets for state in self.offer.subjects
        )
        return [person.press(CHANGE if slipped and person.notices() else KEEP, (KEEP, CHANGE))]

    def replay_offer(self) -> list[str]:
        ratings = (f"{self.name(state)}: {as_text(rating)}" for state, rating in self.offer.placed)
        return ["Query of two ratings", *ratings]

    def replay_choice(self, choice: Choice) -> str:
        return as_text(choice).capitalize()
