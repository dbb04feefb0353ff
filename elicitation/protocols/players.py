"""How each kind of task is played: the next offer, the choices it accepts, and its results."""

import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

from elicitation.instruments import BEST_IMAGINABLE, DEAD, WORST_IMAGINABLE, Instrument
from elicitation.methods.search import REPLIES, Found, Point, Reply, SearchName, search
from elicitation.methods.trade import Trade
from elicitation.protocols.checks import OWN_HEALTH, OWN_HEALTH_RATING
from elicitation.protocols.offers import (
    NOT_APPLICABLE,
    OWN,
    BadAnswerError,
    Choice,
    Offer,
    OfferKind,
    Result,
)
from elicitation.protocols.plan import Task
from elicitation.protocols.sections import Question

TOP_OF_SCALE = 100
LONGEST_TEXT = 5000


@dataclass
class Player(ABC):
    """A task with the choices made in it so far."""

    task: Task
    choices: Sequence[Choice]

    @abstractmethod
    def offer(self) -> Offer | None:
        """None once the task is done."""

    @abstractmethod
    def read(self, sent: Sequence[str]) -> Choice:
        """The choice that a form's values make on the current offer."""

    def results(self) -> list[Result]:
        return []

    def attributes(self) -> dict[str, str]:
        """What the finished task tells about the respondent."""
        return {}

    def ending(self) -> str | None:
        """The status with which the finished task ends the interview, if it does."""
        return None

    def below_dead(self, state: str) -> bool:
        """Whether the finished task placed this state below dead."""
        return False


class InstructionPlayer(Player):
    def offer(self) -> Offer | None:
        return None if self.choices else Offer("instruction")

    def read(self, sent: Sequence[str]) -> Choice:
        return _one_of(sent, ("next",))


class ConsentPlayer(Player):
    def offer(self) -> Offer | None:
        return None if self.choices else Offer("consent")

    def read(self, sent: Sequence[str]) -> Choice:
        return _one_of(sent, ("agree", "decline"))

    def ending(self) -> str | None:
        return "refused" if self.choices[0] == "decline" else None


@dataclass
class QuestionPlayer(Player):
    """Forms send options by number; the choice is the option's text in the protocol's language."""

    question: Question

    def offer(self) -> Offer | None:
        return None if self.choices else Offer("question", self.task.subjects)

    def read(self, sent: Sequence[str]) -> Choice:
        question = self.question
        sent = [text.strip() for text in sent if text.strip()]
        if question.not_applicable and NOT_APPLICABLE in sent:
            return NOT_APPLICABLE
        if not sent:
            if question.required:
                raise BadAnswerError("error:answer")
            return ""
        if question.kind == "number":
            return _number(sent, question.lowest, question.highest)
        if question.kind == "text":
            if len(sent[0]) > LONGEST_TEXT:
                raise BadAnswerError("error:long", most=str(LONGEST_TEXT))
            return sent[0].replace("\0", "")
        options = {str(number): text for number, text in enumerate(question.options, start=1)}
        if question.kind == "single":
            return options[_one_of(sent, options)]
        return [options[number] for number in _some_of(sent, options)]

    def attributes(self) -> dict[str, str]:
        return {self.question.name: as_text(self.choices[0])}

    def ending(self) -> str | None:
        choice = self.choices[0]
        picked = choice if isinstance(choice, list) else [choice]
        return "screened-out" if set(picked) & set(self.question.screen_out) else None


@dataclass
class OwnHealthPlayer(Player):
    instrument: Instrument
    rate: bool

    def offer(self) -> Offer | None:
        done, items = len(self.choices), self.task.subjects
        if done < len(items):
            return Offer("describe", (items[done],))
        if self.rate and done == len(items):
            return Offer("rating", (OWN,), ends=(BEST_IMAGINABLE, WORST_IMAGINABLE))
        return None

    def read(self, sent: Sequence[str]) -> Choice:
        if len(self.choices) == len(self.task.subjects):
            return _rating(sent)
        worst = self.instrument.items[len(self.choices)].worst
        return _one_of(sent, [str(level) for level in range(1, worst + 1)])

    def attributes(self) -> dict[str, str]:
        levels = [int(as_text(choice)) for choice in self.choices[: len(self.task.subjects)]]
        described = {OWN_HEALTH: self.instrument.code(levels)} if levels else {}
        return described | ({OWN_HEALTH_RATING: as_text(self.choices[-1])} if self.rate else {})


# Each answer replays the same few searches several times.
_search = lru_cache(maxsize=4096)(search)


@dataclass
class TradePlayer(Player):
    """`unit` is a unit of time, or "chance" for a gamble."""

    trade: Trade
    search: SearchName
    unit: str

    def _reached(self, answers: int | None = None) -> Point | Found:
        replies = cast(Sequence[Reply], self.choices[:answers])
        return _search(self.search, self.trade.grid, tuple(replies))

    def offer(self) -> Offer | None:
        point = self._reached()
        if isinstance(point, Found):
            return None
        a, b = self.trade.options(point)
        kind: OfferKind = "gamble" if self.unit == "chance" else "tto"
        value = self.trade.value(point.position)
        return Offer(kind, self.task.subjects, a, b, self.unit, value, point.worse)

    def read(self, sent: Sequence[str]) -> Choice:
        return _one_of(sent, REPLIES)

    def results(self) -> list[Result]:
        found, trade = cast(Found, self._reached()), self.trade
        offers = map(self._reached, range(len(self.choices)))
        return [
            Result(
                "sg" if self.unit == "chance" else "tto",
                trade.state,
                trade.value(found.position),
                trade.upper,
                trade.lower,
                floor=trade.floor,
                bracket_low=trade.value(found.low),
                bracket_high=trade.value(found.high),
                censored=found.censored,
                worse_than_dead=any(isinstance(offer, Point) and offer.worse for offer in offers),
            )
        ]


@dataclass
class RatingPlayer(Player):
    """States go on one scale, one a screen, with those placed so far in view."""

    ends: tuple[str, str]

    def _placed(self) -> dict[str, float]:
        return dict(zip(self.task.subjects, cast(Sequence[float], self.choices), strict=False))

    def _scale(self) -> dict[str, float]:
        return {self.ends[0]: TOP_OF_SCALE, self.ends[1]: 0} | self._placed()

    def offer(self) -> Offer | None:
        left = self.task.subjects[len(self.choices) :]
        placed = tuple(self._placed().items())
        return Offer("rating", left[:1], ends=self.ends, placed=placed) if left else None

    def read(self, sent: Sequence[str]) -> Choice:
        return _rating(sent)

    def results(self) -> list[Result]:
        """Anchors rated alike give no scale, so no values; anchors upside down, excluded ones."""
        scale, upper, lower = self._scale(), self.task.upper, self.task.lower
        span = scale[upper] - scale[lower]
        return [
            Result("rating", state, (rated - scale[lower]) / span, upper, lower, excluded=span < 0)
            for state, rated in self._placed().items()
            if span and state not in (upper, lower)
        ]

    def below_dead(self, state: str) -> bool:
        scale = self._scale()
        return scale.get(state, math.inf) < scale.get(DEAD, -math.inf)


@dataclass
class ImportancePlayer(Player):
    """The first choice is the most important dimension, which stands at 100; ratings follow."""

    full: str

    def _placed(self) -> dict[str, float]:
        first, *ratings = self.choices
        others = (name for name in self.task.subjects if name != first)
        rated = zip(others, cast(list[float], ratings), strict=False)
        return {cast(str, first): TOP_OF_SCALE, **dict(rated)}

    def offer(self) -> Offer | None:
        if not self.choices:
            return Offer("most-important", self.task.subjects)
        placed = self._placed()
        left = tuple(name for name in self.task.subjects if name not in placed)
        return Offer("importance", left[:1], placed=tuple(placed.items())) if left else None

    def read(self, sent: Sequence[str]) -> Choice:
        return _rating(sent) if self.choices else _one_of(sent, self.task.subjects)

    def results(self) -> list[Result]:
        return [
            Result("importance", name, rating / TOP_OF_SCALE, self.full, DEAD)
            for name, rating in self._placed().items()
        ]


class RankingPlayer(Player):
    """Each choice is the best of the states left; picking several ties them."""

    def _ranks(self) -> dict[str, float]:
        picks = enumerate(cast(Sequence[list[str]], self.choices), start=1)
        return {state: rank for rank, states in picks for state in states}

    def _left(self) -> tuple[str, ...]:
        ranks = self._ranks()
        return tuple(state for state in self.task.subjects if state not in ranks)

    def offer(self) -> Offer | None:
        left = self._left()
        return Offer("ranking", left, placed=tuple(self._ranks().items())) if left[1:] else None

    def read(self, sent: Sequence[str]) -> Choice:
        if not sent:
            raise BadAnswerError("error:answer")
        return _some_of(sent, self._left())

    def below_dead(self, state: str) -> bool:
        ranks = dict.fromkeys(self.task.subjects, math.inf) | self._ranks()
        return ranks.get(state, 0) > ranks.get(DEAD, math.inf)


@dataclass
class ChoicePlayer(Player):
    full: str

    def offer(self) -> Offer | None:
        return None if self.choices else Offer("choice", self.task.subjects)

    def read(self, sent: Sequence[str]) -> Choice:
        return _one_of(sent, ("A", "B"))

    def results(self) -> list[Result]:
        left, right = self.task.subjects
        first = self.choices[0] == "A"
        side = "left" if first else "right"
        return [Result("choice", left, float(first), self.full, DEAD, other=right, side=side)]


@dataclass
class ReviewPlayer(Player):
    """`values` are the reviewed states' raw values. The choice lists the states flagged."""

    values: dict[str, float]

    def offer(self) -> Offer | None:
        if self.choices or len(self.values) < 2:
            return None
        order = sorted(self.values.items(), key=lambda pair: -pair[1])
        return Offer("review", tuple(state for state, _ in order), placed=tuple(order))

    def read(self, sent: Sequence[str]) -> Choice:
        return _some_of(sent, self.values)


def as_text(choice: Choice) -> str:
    if isinstance(choice, list):
        return "; ".join(choice)
    return choice if isinstance(choice, str) else f"{choice:.15g}"


def _one_of(sent: Sequence[str], allowed: Collection[str]) -> str:
    if len(sent) != 1 or sent[0] not in allowed:
        raise BadAnswerError("error:answer")
    return sent[0]


def _some_of(sent: Sequence[str], allowed: Collection[str]) -> list[str]:
    if not set(sent) <= set(allowed):
        raise BadAnswerError("error:answer")
    return [option for option in allowed if option in sent]


def _rating(sent: Sequence[str]) -> float:
    if not "".join(sent).strip():
        raise BadAnswerError("error:untouched")
    return _number(sent, 0, TOP_OF_SCALE)


def _number(sent: Sequence[str], lowest: float | None, highest: float | None) -> float:
    """Digits of any script, with a decimal point or comma. "1,200" is ambiguous: refused."""
    text = unicodedata.normalize("NFKC", " ".join(sent)).strip()
    text = text.replace("−", "-").replace("٫", ".")
    readable = re.fullmatch(r"-?\d{1,12}(\.\d{1,6}|,\d{1,2})?", text)
    number = float(text.replace(",", ".")) if readable else math.nan
    if lowest is not None and highest is not None and not lowest <= number <= highest:
        raise BadAnswerError("error:range", lowest=as_text(lowest), highest=as_text(highest))
    if not readable:
        raise BadAnswerError("error:number")
    if lowest is not None and number < lowest:
        raise BadAnswerError("error:lowest", lowest=as_text(lowest))
    if highest is not None and number > highest:
        raise BadAnswerError("error:highest", highest=as_text(highest))
    return number
