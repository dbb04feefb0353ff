import math
from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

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
from elicitation.methods.base.offers import NOT_APPLICABLE, as_text
from elicitation.methods.base.reading import read_number, read_one, read_some
from elicitation.methods.questions.section import Question, Questions

#: In characters. At four bytes each, it still fits the 32,767 bytes of a text in an SPSS file.
LONGEST_TEXT = 5000


class QuestionPlayer(Player[Questions]):
    @property
    def question(self) -> Question:
        return self.sitting.protocol.questions[self.task.subjects[0]]

    def offer(self) -> Offer | None:
        return (
            None if self.choices or not self._applies() else Offer("question", self.task.subjects)
        )

    def _applies(self) -> bool:
        """A question that was skipped, or never asked, has no answer that leads on to another."""
        name, wanted = self.question.depends_on, self.question.shown_for
        if name is None:
            return True
        earlier = self.sitting.protocol.questions[name]
        return any(earlier.matches(given, each) for given in self._given(name) for each in wanted)

    def _given(self, name: str) -> list[str]:
        """The answer to a question or a consent box; each option, if several were ticked."""
        sitting = self.sitting
        for number, task in enumerate(sitting.plan[: self.number]):
            if task.subjects == (name,) and isinstance(sitting.section(number), Questions):
                return [text for choice in sitting.choices(number) for text in _picked(choice)]
        return [sitting.attributes().get(name, "")]

    def results(self) -> list[Result]:
        return []

    def attributes(self) -> dict[str, str]:
        return {self.question.name: as_text(self.choices[0])}

    def ending(self) -> str | None:
        picked = {text for choice in self.choices for text in _picked(choice)}
        return "screened-out" if picked & set(self.question.screen_out) else None


def _picked(choice: Choice) -> list[str]:
    return choice if isinstance(choice, list) else [as_text(choice)]


class QuestionStep(Step[QuestionPlayer]):
    """Forms send options by number; the choice is the option's text in the protocol's language."""

    kind = "question"

    def read(self, sent: Sequence[str]) -> Choice:
        question = self.player.question
        sent = [text.strip() for text in sent if text.strip()]
        if question.not_applicable and NOT_APPLICABLE in sent:
            return NOT_APPLICABLE
        if not sent:
            if question.required:
                raise BadAnswerError("error:answer")
            return ""
        options = {str(number): text for number, text in enumerate(question.options, start=1)}
        match question.kind:
            case "number":
                return read_number(sent, question.lowest, question.highest)
            case "text":
                if len(sent[0]) > LONGEST_TEXT:
                    raise BadAnswerError("error:long", most=str(LONGEST_TEXT))
                return sent[0].replace("\0", "")
            case "single":
                return options[read_one(sent, options)]
            case "multiple":
                return [options[number] for number in read_some(sent, options)]
            case _:
                assert_never(question.kind)

    def screen(self, page: ScreenBuilder) -> Screen:
        question = self.player.question
        key = f"ask:{question.name}"
        numbers = range(1, len(question.options) + 1)
        screen = page.screen(
            "options" if question.options else "typed",
            page.words(key),
            options=[Option(str(number), page.words(f"{key}:{number}")) for number in numbers],
            several=question.kind == "multiple",
            help=page.words("question:several") if question.kind == "multiple" else "",
            question=question,
        )
        if not question.interviewer:
            return screen
        script = "This question is for you. Turn the screen away, and do not read it aloud."
        return replace(screen, script=script, for_interviewer=True)

    def simulate(self, person: Simulated) -> list[str]:
        question = self.player.question
        match question.kind:
            case "text":
                return ["simulated" if question.required else ""]
            case "number":
                lowest, highest = question.lowest, question.highest
                low = min(0, highest or 0) if lowest is None else lowest
                high = low + 100 if highest is None else highest
                number = low + (high - low) * person.rng.betavariate(3, 7)
                whole = max(round(number), math.ceil(low))
                return [str(whole) if whole <= high else f"{number:.6f}"]
            case "single" | "multiple":
                count = len(question.options)
                weights = [
                    1e-9 if option in question.screen_out else 1 / (1 + (3 * place / count) ** 4)
                    for place, option in enumerate(question.options)
                ]
                return [str(person.rng.choices(range(1, count + 1), weights)[0])]
            case _:
                assert_never(question.kind)

    def replay_offer(self) -> list[str]:
        return [self.player.question.text]
