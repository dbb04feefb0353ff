"""One screen: its question, what it shows, and what an interviewer reads aloud."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from elicitation.methods.base.cards import Card, Describer
from elicitation.methods.base.offers import Offer
from elicitation.methods.base.player import Player
from elicitation.methods.base.script import Passage, passages
from elicitation.methods.base.section import Section

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording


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
    own_script: str = ""

    @property
    def passages(self) -> tuple[Passage, ...]:
        """The script, as words to say and remarks."""
        return passages(self.script, self.own_script)


class ScreenBuilder:
    """Gives a step the texts and cards of its screen, in the respondent's language."""

    def __init__(
        self, player: Player[Section], offer: Offer, words: "Wording", states: Iterable[str]
    ) -> None:
        self._player, self._offer = player, offer
        self.words = words
        self.formatter = player.sitting.protocol.formatter
        self.states = Describer(
            player.instrument,
            words,
            states,
            focus=player.section.shows_only_problems,
            emphasis=player.sitting.protocol.emphasis,
            formatter=self.formatter,
        )

    def own(self, part: str) -> str:
        """One of the section's own texts."""
        return self.words(f"section:{self._player.section.name}:{part}")

    def question(self, key: str) -> str:
        """The section's own question, or else the standard one by this key."""
        return self.own("text") or self.words(key)

    def screen(
        self,
        template: str,
        heading: str,
        *announced: str,
        view: str = "",
        script: str = "",
        **shown: Any,
    ) -> Screen:
        """`announced` is what a screen reader says beside the heading.

        Unless they are given, each offer is a new `view`, and the `script` is the section's own or
        the standard one for the type of offer.
        """
        player, own_script = self._player, self.own("script")
        frame = {
            "title": self.own("title"),
            "duration": self.own("duration"),
            "practice": player.section.is_practice,
        }
        return Screen(
            template,
            f"{player.number}.{view or len(player.choices)}",
            heading,
            script or own_script or self.words(f"script:{self._offer.kind}"),
            frame | shown,
            "\n".join(filter(None, announced)),
            own_script=own_script,
        )
