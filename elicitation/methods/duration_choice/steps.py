from collections.abc import Sequence
from typing import NamedTuple

from elicitation.instruments import DEAD
from elicitation.methods.base import Offer, Player, Result, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.cards import Card
from elicitation.methods.base.reading import read_one
from elicitation.methods.duration_choice.lengths import clock_of, in_units, in_years, unit_of
from elicitation.methods.duration_choice.section import DurationChoice, result_of

_SIDES = ("A", "B")
_MAX_TICKS = 10


class Life(NamedTuple):
    """One option as it is shown. `time` is the part of `sentence` that gives its length.

    `size` is its bar's percentage of the axis. In a follow-up, `note` says whether it `is_new`.
    """

    name: str
    sentence: str
    time: str
    card: Card | None
    ending: str
    size: float
    note: str = ""
    is_new: bool = False

    @property
    def spoken(self) -> str:
        lines = [line.labelled for line in self.card.lines] if self.card else []
        return "\n".join(filter(None, [self.name, self.note, self.sentence, *lines, self.ending]))


class LivesPlayer(Player[DurationChoice]):
    @property
    def kept(self) -> int | None:
        """In a follow-up, the side of the life that was there in the task before."""
        before = self.sitting.plan[self.number - 1]
        if not self.number or before.section != self.task.section or self.task.repeat:
            return None
        now, then = (list(zip(t.subjects, t.years, strict=True)) for t in (self.task, before))
        same = [side for side in (0, 1) if now[side] == then[side]]
        return same[0] if len(same) == 1 else None

    def offer(self) -> Offer | None:
        if self.choices:
            return None
        task, unit = self.task, unit_of(self.task.years)
        lives = zip(task.subjects, task.years, strict=True)
        a, b = (((state, in_units(years, unit)),) for state, years in lives)
        kind = LivesStep.kind if self.kept is None else FollowUpStep.kind
        return Offer(kind, task.subjects, a, b, unit)

    def results(self) -> list[Result]:
        return [result_of(self.task, self.instrument, first=self.choices[0] == "A")]


class LivesStep(Step[LivesPlayer]):
    """Two lives side by side, each with its bar against the axis that stands between them."""

    kind = "lives"
    seconds = 22

    @property
    def lives(self) -> list[tuple[str, int]]:
        """Each state with its length, in the offer's unit."""
        return [(state, int(time)) for state, time in (*self.offer.a, *self.offer.b)]

    def read(self, sent: Sequence[str]) -> str:
        return read_one(sent, _SIDES)

    def screen(self, page: ScreenBuilder) -> Screen:
        # Every task of a section has the same axis, so a bar's height always means the same.
        longest = max([*self.player.section.lengths(), *self.player.task.years])
        whole = in_units(longest, self.offer.unit)
        lives = [self.life(page, side, whole) for side in (0, 1)]
        return page.screen(
            "lives",
            page.question("tto:question"),
            *(life.spoken for life in lives),
            lives=lives,
            names=[life.name for life in lives],
            axis=self._axis(page, whole),
        )

    def life(self, page: ScreenBuilder, side: int, whole: int) -> Life:
        words, instrument = page.words, self.player.instrument
        (state, amount), (other, _) = self.lives[side], self.lives[1 - side]
        name = words(("tto:a", "tto:b")[side])
        if state == DEAD:
            return Life(name, words("tto:now"), "", None, "", 0)
        time, label = (
            words.duration(clock_of(self.offer.unit).parts(amount)),
            page.states.name(state),
        )
        card = None
        if state == instrument.full:
            sentence = words("life:first-full", time=time)
            if instrument.levels(other):
                card = page.states.card(state, by_item=True)
        elif label:
            sentence = words("life:first-named", time=time, state=label)
        else:
            sentence, card = words("life:first-this", time=time), page.states.card(state)
        size = round(100 * amount / whole, 2)
        return Life(name, sentence, time, card, words("tto:ending"), size)

    def _axis(self, page: ScreenBuilder, whole: int) -> dict[str, object]:
        """Its marks, as percentages, in the largest unit of which it holds two or more."""
        units = clock_of(self.offer.unit).units
        unit, size = next((pair for pair in units if whole >= 2 * pair[1]), units[-1])
        gaps = (base * 10**power for power in range(4) for base in (1, 2, 5))
        gap = next(gap for gap in gaps if whole < gap * size * _MAX_TICKS)
        marks = [(n, round(100 * n * size / whole, 2)) for n in range(0, whole // size + 1, gap)]
        return {"marks": marks, "unit": page.words(f"{unit}:other", n="").strip()}

    def simulate(self, person: Simulated) -> list[str]:
        unit = self.offer.unit
        a, b = (person.truth.qalys(state, in_years(time, unit)) for state, time in self.lives)
        return [person.press("A" if person.prefers_life(a - b) else "B", _SIDES)]

    def replay_offer(self) -> list[str]:
        duration, clock = self.player.sitting.protocol.wording().duration, clock_of(self.offer.unit)
        return [
            f"{side}: dead now"
            if state == DEAD
            else f"{side}: {self.name(state)} for {duration(clock.parts(time))}"
            for side, (state, time) in zip(_SIDES, self.lives, strict=True)
        ]


class FollowUpStep(LivesStep):
    """One life has stayed where it was, and the screen says which."""

    kind = "lives-follow-up"
    seconds = 11

    def life(self, page: ScreenBuilder, side: int, whole: int) -> Life:
        is_new = side != self.player.kept
        note = page.words("lives:new" if is_new else "lives:kept")
        return super().life(page, side, whole)._replace(note=note, is_new=is_new)
