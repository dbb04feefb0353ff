from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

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
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_one
from elicitation.methods.tutorial.section import Tutorial

PASSED, SECOND_TRY, FAILED = "passed", "second try", "failed"
_NEXT, _AGAIN = "next", "again"
# A simulated respondent whose interviewer hurries them gets this share of checks wrong.
_HURRIED_MISSES = 0.4


class Progress(NamedTuple):
    """`lesson` is the number of the current one, from 0, and is past the last on the closing page.

    `missed` says whether a check was ever answered wrongly, and `failed` whether one was answered
    wrongly twice since the tutorial was last begun.
    """

    lesson: int = 0
    repeated: bool = False
    missed: bool = False
    failed: bool = False
    over: bool = False


class TutorialPlayer(Player[Tutorial]):
    """A lesson that is answered wrongly is shown once more. Then it goes on, so nobody is stuck."""

    @property
    def lessons(self) -> Sequence[Lesson]:
        return self.sitting.protocol.lessons[self.section.of]

    @cached_property
    def progress(self) -> Progress:
        at = Progress()
        for choice in self.choices:
            if at.lesson == len(self.lessons):
                at = Progress(missed=at.missed) if choice == _AGAIN else at._replace(over=True)
            elif (lesson := self.lessons[at.lesson]).is_right(choice):
                at = at._replace(lesson=at.lesson + 1, repeated=False)
            elif at.repeated:
                failed = at.failed or bool(lesson.question)
                at = at._replace(lesson=at.lesson + 1, repeated=False, failed=failed)
            else:
                at = at._replace(repeated=True, missed=at.missed or bool(lesson.question))
        return at

    @property
    def was_right(self) -> bool:
        """Whether the last answer was the right one to a check."""
        at = self.progress
        if at.repeated or not at.lesson:
            return False
        last = self.lessons[at.lesson - 1]
        return bool(last.question) and last.is_right(self.choices[-1])

    def offer(self) -> Offer | None:
        at = self.progress
        if at.over:
            return None
        if at.lesson == len(self.lessons):
            return Offer("tutorial-end")
        return Offer("lesson", (self.lessons[at.lesson].name,))

    def results(self) -> list[Result]:
        return []

    def attributes(self) -> dict[str, str]:
        at = self.progress
        return {self.section.column: FAILED if at.failed else SECOND_TRY if at.missed else PASSED}


class LessonStep(Step[TutorialPlayer]):
    kind = "lesson"
    seconds = 8

    @cached_property
    def lesson(self) -> Lesson:
        return next(each for each in self.player.lessons if each.name == self.offer.subjects[0])

    @cached_property
    def _taught(self) -> Step[Any]:
        return self.player.sitting.rehearse(self.lesson)

    def read(self, sent: Sequence[str]) -> Choice:
        return self._taught.read(sent)

    def compared_states(self) -> Iterable[str]:
        return ()

    def screen(self, page: ScreenBuilder) -> Screen:
        lesson, player, words = self.lesson, self.player, page.words
        taught = self._taught.build_screen(words)
        names = {"same": words("button:same"), **lesson.names(taught)}
        guide, hint = words(lesson.text, **names), ""
        if player.progress.repeated and lesson.question:
            guide = words("lesson:wrong")
        elif player.progress.repeated:
            hint = words("lesson:other")
        elif player.was_right:
            hint = words("lesson:right")
        said = f"{hint} {guide}".strip()
        if lesson.question:
            heading = words(lesson.question, **names)
            script = words("script:lesson-check", text=said, question=heading)
        else:
            heading, script = taught.heading, words("script:lesson", text=said)
        place = words("lesson:place", n=player.progress.lesson + 1, total=len(player.lessons))
        shown = {"guide": guide, "hint": hint, "title": page.own("title") or place}
        own = [] if player.choices else [page.own("script")]
        return replace(
            taught,
            view=f"{player.number}.{len(player.choices)}",
            heading=heading,
            script="\n".join(filter(None, [*own, script])),
            own_script=page.own("script"),
            shown=taught.shown | shown | {"practice": True, "notice": "", **lesson.shown},
            announcement=f"{said}\n{taught.announcement}",
        )

    def simulate(self, person: Simulated) -> list[str]:
        lesson = self.lesson
        lost = person.careless and bool(lesson.question) and person.rng.random() < _HURRIED_MISSES
        return [lesson.wrong if lost or person.slips() else lesson.right]

    def replay_offer(self) -> list[str]:
        screen = self.build_screen(self.player.sitting.protocol.wording())
        return [f"{screen.shown['guide']} {screen.heading}", *self._taught.replay_offer()]

    def replay_choice(self, choice: Choice) -> str:
        verdict = "right" if self.lesson.is_right(choice) else "wrong"
        return f"{self._taught.replay_choice(choice)} ({verdict})"


class EndStep(Step[TutorialPlayer]):
    kind = "tutorial-end"
    seconds = 5

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, (_AGAIN, _NEXT))

    def screen(self, page: ScreenBuilder) -> Screen:
        words = page.words
        failed = self.player.progress.failed
        texts = [words("lesson:unsure")] * failed + [page.question("lesson:own-view")]
        hint = words("lesson:right") if self.player.was_right else ""
        return page.screen(
            "lesson-end",
            words("lesson:end"),
            hint,
            script=words("script:tutorial-end", text=" ".join(filter(None, [hint, *texts]))),
            guide=hint,
            texts=texts,
            replies=[Option(_NEXT, words("button:next")), Option(_AGAIN, words("lesson:again"))],
        )

    def simulate(self, person: Simulated) -> list[str]:
        return [_NEXT]

    def replay_offer(self) -> list[str]:
        return ["The end of the tutorial"]

    def replay_choice(self, choice: Choice) -> str:
        return "Go through it again" if choice == _AGAIN else as_text(choice)
