import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

from elicitation.instruments import DEAD
from elicitation.methods.base import (
    Choice,
    Offer,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Section,
    Simulated,
    Step,
)
from elicitation.methods.base.reading import TOP_OF_SCALE, read_rating
from elicitation.methods.rating.scale import scale_marks
from elicitation.methods.rating.section import Rating
from elicitation.notices import Notice, warning


class RatingPlayer(Player[Rating]):
    """States go on one scale, one a screen, with those placed so far in view."""

    def _placed(self) -> dict[str, float]:
        return dict(zip(self.task.subjects, cast(Sequence[float], self.choices), strict=False))

    def _scale(self) -> dict[str, float]:
        top, bottom = self.section.scale_ends(self.task)
        return {top: TOP_OF_SCALE, bottom: 0} | self._placed()

    def offer(self) -> Offer | None:
        if not (left := self.task.subjects[len(self.choices) :]):
            return None
        ends, placed = self.section.scale_ends(self.task), tuple(self._placed().items())
        return Offer("rating", left[:1], ends=ends, placed=placed)

    def results(self) -> list[Result]:
        scale, upper, lower = self._scale(), self.task.upper, self.task.lower
        span = scale[upper] - scale[lower]
        return [
            Result("rating", state, (rated - scale[lower]) / span, upper, lower, excluded=span < 0)
            for state, rated in self._placed().items()
            if span and state not in (upper, lower)
        ]

    def stored_rows(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        scale, task = self._scale(), self.task
        if gap := round(float(scale[task.upper] - scale[task.lower]), 6):
            return [row | {"anchor_gap": gap} for row in rows]
        # Anchors that were rated alike give no values. The lower anchor is 0 by definition, so its
        # excluded row records the page for the flags and the exports without inventing a number.
        return [
            {"method": "rating", "state": task.lower, "upper": task.upper, "lower": task.lower}
            | {"value": 0.0, "raw": 0.0, "excluded": True, "anchor_gap": 0.0, "repeat": task.repeat}
            | {"task": self.number + 1, "section": self.section.name}
            | {"practice": self.section.is_practice}
        ]

    def notices(self) -> Iterator[Notice]:
        scale = self._scale()
        span = scale[self.task.upper] - scale[self.task.lower]
        if span == 0:
            text = "The two anchors were rated alike, so this scale gives no values."
            yield warning("anchors-rated-alike", text)
        elif span < 0:
            text = "The lower anchor was rated above the upper one, so fits leave this scale out."
            yield warning("anchors-reversed", text)

    def below_dead(self, state: str) -> bool:
        scale = self._scale()
        return scale.get(state, math.inf) < scale.get(DEAD, -math.inf)


class RatingStep(Step[Player[Section]]):
    kind = "rating"

    def read(self, sent: Sequence[str]) -> Choice:
        return read_rating(sent)

    def compared_states(self) -> Iterable[str]:
        """One card is shown, which need not list the problems of the scale's other states."""
        return (*self.offer.subjects, self.player.task.upper, self.player.task.lower)

    def screen(self, page: ScreenBuilder) -> Screen:
        offer, states = self.offer, page.states
        card = states.card(offer.subjects[0], tone="this")
        top, bottom = map(states.summary, offer.ends)
        # An end that is a described state differs from one scale to the next, and is easily missed.
        new_ends = not offer.placed and not all(map(states.name, offer.ends))
        notice = page.words("rating:new") if new_ends else ""
        return page.screen(
            "scale",
            page.question("rating:question"),
            notice,
            *(line.labelled for line in card.lines),
            notice=notice,
            card=card,
            top=top,
            bottom=bottom,
            duration="" if card.state == DEAD else page.own("duration"),
            **scale_marks(offer, states.summary),
        )

    def simulate(self, person: Simulated) -> list[str]:
        """Anchors that must be placed get no error of their own, which would bias the rest."""
        state, upper, lower = self.offer.subjects[0], self.player.task.upper, self.player.task.lower
        shares = (person.truth.rated(anchor, *self.offer.ends) for anchor in (upper, lower))
        top, bottom = (min(max(round(TOP_OF_SCALE * share), 0), TOP_OF_SCALE) for share in shares)
        if state in (upper, lower):
            return [str(top if state == upper else bottom)]
        rating = bottom + (top - bottom) * person.truth.rated(state, upper, lower)
        parts = person.noise.parts(state, against_dead=lower == DEAD, task=self.player.number)
        return [str(round(person.noise.stray(rating, 0, TOP_OF_SCALE, parts, unit=top - bottom)))]

    def replay_offer(self) -> list[str]:
        top, bottom = map(self.name, self.offer.ends)
        return [f"{self.name(self.offer.subjects[0])}, between {top} (100) and {bottom} (0)"]
