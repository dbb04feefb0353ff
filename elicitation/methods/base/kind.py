"""A kind of section, with all its parts."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from elicitation.methods.base.player import Player
from elicitation.methods.base.section import Section
from elicitation.methods.base.step import Step

S = TypeVar("S", bound=Section)


class Kind:
    """`label` and `about` name and describe it in the builder.

    `example` is a short interview's sections, one of them of this kind, for an instrument of
    two items with three levels each. The tests take it through every part of the program.
    `shared_texts` names the standard texts that it shows from other kinds, by table or by key.
    """

    def __init__(
        self,
        section: type[S],
        player: type[Player[S]],
        *steps: type[Step[Any]],
        label: str,
        about: str,
        example: Sequence[Mapping[str, object]],
        shared_texts: Sequence[str] = (),
    ) -> None:
        for part in (section, player, *steps):
            if inspect.isabstract(part):
                missing = ", ".join(sorted(vars(part)["__abstractmethods__"]))
                raise TypeError(f"{part.__name__} must define: {missing}")
        names = get_args(section.model_fields["kind"].annotation)
        if len(names) != 1:
            raise TypeError(f'{section.__name__} must name itself, as in kind: Literal["name"]')
        self.name: str = names[0]
        self.section: type[Section] = section
        self.player: type[Player[Any]] = player
        self.steps = {step.kind: step for step in steps}
        self.label = label
        self.about = about
        self.example = example
        self.shared_texts = shared_texts
        # Attributes are gathered after every answer, so the tasks that give none are passed over.
        self.gives_attributes = player.attributes is not Player.attributes

    def wording_files(self) -> list[Path]:
        """The wording.toml beside its section's class, and any beside the classes it extends."""
        classes = (each for each in self.section.__mro__ if issubclass(each, Section))
        paths = (Path(inspect.getfile(each)).with_name("wording.toml") for each in classes)
        return [path for path in dict.fromkeys(paths) if path.exists()]
