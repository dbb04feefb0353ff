"""One screen: its question, what it shows, and what an interviewer reads aloud."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from elicitation.instruments import DEAD
from elicitation.protocols import Offer, Sitting
from elicitation.protocols.players import TOP_OF_SCALE, as_text
from elicitation.protocols.wording import Wording
from elicitation.screens.cards import Card, Describer, Line
from elicitation.screens.trades import trade_context

_TICKS = [(str(value), str(TOP_OF_SCALE - value)) for value in range(0, TOP_OF_SCALE + 1, 10)]
# Closer together on the scale than this, two numbers would be printed over each other.
_LABEL_GAP = 7


@dataclass(frozen=True, slots=True)
class Option:
    """Something to tick: a text, or a card."""

    value: str
    text: str = ""
    card: Card | None = None


@dataclass(frozen=True, slots=True)
class Screen:
    """`template` names a file of templates/screens/offers/, and `shown` is its context.

    `view` stays the same while only the offer changes, so that focus and scrolling can stay put.
    """

    template: str
    view: str
    heading: str
    script: str
    shown: dict[str, Any] = field(default_factory=dict)
    announcement: str = ""
    for_interviewer: bool = False


def build_screen(sitting: Sitting, words: Wording) -> Screen | None:
    """None once the interview has ended."""
    number, offer, _ = sitting.position
    if number is None or offer is None:
        return None
    task, section = sitting.plan[number], sitting.section(number)
    focus = getattr(section, "focus", False)
    # A rating shows one card, which need not list the problems of the page's other states.
    states = (*(offer if offer.kind == "rating" else task).subjects, task.upper, task.lower)
    describer = Describer(sitting.protocol.instrument, words, states, focus=focus)
    return _BUILDERS[offer.kind](_Ask(sitting, number, offer, describer, words))


@dataclass(frozen=True)
class _Ask:
    sitting: Sitting
    number: int
    offer: Offer
    states: Describer
    words: Wording

    def own(self, part: str) -> str:
        """One of the section's own texts."""
        return self.words(f"section:{self.sitting.plan[self.number].section}:{part}")

    def screen(self, template: str, heading: str, *said: str, **shown: Any) -> Screen:
        view = f"{self.number}.{len(self.sitting.choices(self.number))}"
        script = self.own("script") or self.words(f"script:{self.offer.kind}")
        return Screen(template, view, heading, script, self.around() | shown, _joined(said))

    def around(self) -> dict[str, Any]:
        practice = getattr(self.sitting.section(self.number), "practice", False)
        return {"title": self.own("title"), "duration": self.own("duration"), "practice": practice}

    def question(self, key: str) -> str:
        return self.own("text") or self.words(key)


def _joined(sentences: Iterable[str]) -> str:
    return "\n".join(filter(None, sentences))


def _page(ask: _Ask) -> Screen:
    heading = ask.own("title") or ask.words("page:title")
    consent = ask.offer.kind == "consent"
    return ask.screen("page", heading, title="", body=ask.own("text"), consent=consent)


def _question(ask: _Ask) -> Screen:
    question = ask.sitting.protocol.questions[ask.offer.subjects[0]]
    key = f"ask:{question.name}"
    numbers = range(1, len(question.options) + 1)
    screen = ask.screen(
        "options" if question.options else "typed",
        ask.words(key),
        options=[Option(str(number), ask.words(f"{key}:{number}")) for number in numbers],
        several=question.kind == "multiple",
        help=ask.words("question:several") if question.kind == "multiple" else "",
        question=question,
    )
    if not question.interviewer:
        return screen
    script = "This question is for you. Turn the screen away, and do not read it aloud."
    return replace(screen, script=script, for_interviewer=True)


def _describe(ask: _Ask) -> Screen:
    item = next(i for i in ask.states.instrument.items if i.name == ask.offer.subjects[0])
    levels = range(1, item.worst + 1)
    options = [Option(str(level), ask.states.line(item, level).text) for level in levels]
    heading = ask.words(f"question:{item.name}") or ask.question("question:describe")
    title = ask.words(f"dimension:{item.dimension}")
    return ask.screen("options", heading, options=options, title=title)


def _trade(ask: _Ask) -> Screen:
    shown = trade_context(ask.sitting, ask.number, ask.offer, ask.states)
    a, b = shown["pictures"]
    script = ask.words(f"script:{ask.offer.kind}", a=a.spoken, b=b.spoken)
    said = [shown["notice"]]
    if not ask.sitting.choices(ask.number):
        for card in shown["cards"]:
            said += [card.heading, *(line.labelled for line in card.lines)]
        script = f"{ask.own('script') or ask.words('script:first')}\n{script}"
    said += [a.change, b.change, a.heading, a.spoken, b.heading, b.spoken]
    return Screen(
        "trade",
        f"{ask.number}.{ask.offer.worse}",
        ask.question(f"{ask.offer.kind}:question"),
        script,
        ask.around() | shown | {"kind": ask.offer.kind},
        announcement=_joined(said),
    )


def _rating(ask: _Ask) -> Screen:
    card = ask.states.card(ask.offer.subjects[0], tone="this")
    top, bottom = map(ask.states.summary, ask.offer.ends)
    # An end that is a described state differs from one scale to the next, and is easily missed.
    new_ends = not ask.offer.placed and not all(map(ask.states.name, ask.offer.ends))
    notice = ask.words("rating:new") if new_ends else ""
    return ask.screen(
        "scale",
        ask.question("rating:question"),
        notice,
        *(line.labelled for line in card.lines),
        notice=notice,
        card=card,
        top=top,
        bottom=bottom,
        duration="" if card.state == DEAD else ask.own("duration"),
        **_marks(ask.offer, ask.states.summary),
    )


def _importance(ask: _Ask) -> Screen:
    def label(dimension: str) -> str:
        return ask.words(f"dimension:{dimension}")

    if ask.offer.kind == "most-important":
        options = [Option(name, label(name)) for name in ask.offer.subjects]
        return ask.screen("options", ask.words("importance:first"), options=options)
    dimension = ask.offer.subjects[0]
    return ask.screen(
        "scale",
        ask.question("importance:question"),
        label(dimension),
        card=Card(dimension, "", (Line(label(dimension)),), tone="this"),
        top=label(ask.offer.placed[0][0]),
        bottom=ask.words("importance:bottom"),
        **_marks(ask.offer, label),
    )


def _marks(offer: Offer, describe: Callable[[str], str]) -> dict[str, Any]:
    """The scale's ticks, and what stands on it already, from the top down."""
    placed = sorted(offer.placed, key=lambda pair: -pair[1])
    marks, labelled = [], math.inf
    for rating, alike in groupby(placed, key=lambda pair: pair[1]):
        if has_room := labelled - rating >= _LABEL_GAP:
            labelled = rating
        marks.append(
            {
                "rating": as_text(rating),
                "depth": as_text(TOP_OF_SCALE - rating),
                "has_room": has_room,
                "things": [describe(name) for name, _ in alike],
            }
        )
    return {"marks": marks, "scale_ticks": _TICKS}


def _ranking(ask: _Ask) -> Screen:
    everything = ask.sitting.plan[ask.number].subjects

    def name(state: str) -> str:
        return ask.words("state:numbered", name=everything.index(state) + 1)

    return ask.screen(
        "options",
        ask.words("ranking:next") if ask.offer.placed else ask.question("ranking:first"),
        options=[Option(s, card=ask.states.card(s, name(s))) for s in ask.offer.subjects],
        several=True,
        help=ask.words("ranking:help"),
        ranked=[
            (ask.words("ranking:rank", n=as_text(rank)), ask.states.summary(state))
            for state, rank in ask.offer.placed
        ],
    )


def _choice(ask: _Ask) -> Screen:
    pairs = zip(ask.offer.subjects, "ab", strict=True)
    cards = [ask.states.card(state, ask.words(f"choice:{side}")) for state, side in pairs]
    return ask.screen("choice", ask.question("choice:question"), cards=cards)


def _review(ask: _Ask) -> Screen:
    values = sorted({value for _, value in ask.offer.placed}, reverse=True)
    options = [
        Option(state, card=ask.states.card(state, ask.words("ranking:rank", n=place)))
        for state, value in ask.offer.placed
        for place in [values.index(value) + 1]
    ]
    heading, help = ask.question("review:question"), ask.words("review:help")
    return ask.screen("options", heading, options=options, several=True, help=help, ordered=True)


_BUILDERS: dict[str, Callable[[_Ask], Screen]] = {
    "instruction": _page,
    "consent": _page,
    "question": _question,
    "describe": _describe,
    "tto": _trade,
    "gamble": _trade,
    "rating": _rating,
    "most-important": _importance,
    "importance": _importance,
    "ranking": _ranking,
    "choice": _choice,
    "review": _review,
}
