"""Sections that are one page of text."""

from collections.abc import Iterable

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base.offers import Task
from elicitation.methods.base.parts import Text
from elicitation.methods.base.screen import Screen, ScreenBuilder
from elicitation.methods.base.section import Planning, Section
from elicitation.methods.base.settings import Setting

_WORDS_A_SECOND = 2.5


class PageSection(Section):
    """One page of text."""

    text: Text = Field(min_length=1)

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterable[Setting]:
        return ()

    def plan_tasks(self, planning: Planning) -> Iterable[Task]:
        return [Task(self.name)]

    def estimated_seconds(self, task: Task) -> float:
        # Chinese and Japanese have no spaces, so count letters too.
        return max(len(self.text.split()), len(self.text) / 6) / _WORDS_A_SECOND

    def outline(self) -> str:
        return self.text

    def technique(self) -> None:
        return None


def text_screen(page: ScreenBuilder, *, consent: bool) -> Screen:
    heading = page.own("title") or page.words("page:title")
    body = page.own("text")
    formatted = page.formatter.page(body)
    return page.screen("page", heading, title="", body=body, formatted=formatted, consent=consent)
