"""A longer questionnaire whose answers decide an instrument's levels, as the SF-36's do."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from elicitation.instruments import Instrument
from elicitation.instruments.instrument import MAX_LEVELS


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Question(_Frozen):
    answers: int = Field(ge=2, le=MAX_LEVELS, description="Answers are coded from 1 to this")
    printed: str = Field(default="", description="Its number on the printed form, such as 3a")


class Rule(_Frozen):
    """The level, if each question in `when` has one of the listed answers."""

    when: dict[str, tuple[int, ...]] = {}
    level: int


Rules = dict[str, tuple[Rule, ...]]


class Questionnaire(_Frozen):
    """For each item, the first rule that holds gives the level."""

    name: str
    prefixes: tuple[str, ...] = Field(
        min_length=1, description="A column is called one of these and then a question's number"
    )
    questions: dict[str, Question]
    levels: Rules
    mappings: dict[str, Rules] = Field(default={}, description="Other rules for some items")

    @model_validator(mode="after")
    def _check_questions(self) -> Self:
        for rules in (self.levels, *self.mappings.values()):
            for item, choices in rules.items():
                asked = {number for rule in choices for number in rule.when}
                if not asked:
                    raise ValueError(f"the rules for {item} use no question; add a `when`")
                if unknown := sorted(asked - set(self.questions)):
                    raise ValueError(f"{item} uses question {unknown[0]}; add it to `questions`")
                if choices[-1].when:
                    raise ValueError(f"the last rule for {item} must have no `when`")
        return self

    def check(self, instrument: Instrument) -> None:
        worst = {item.name: item.worst for item in instrument.items}
        if set(self.levels) != set(worst) or not worst:
            raise ValueError("the questionnaire needs rules for each item, and for no other")
        for rules in (self.levels, *self.mappings.values()):
            for item, choices in rules.items():
                if any(not 1 <= rule.level <= worst.get(item, 0) for rule in choices):
                    raise ValueError(f"a rule gives {item} a level that the instrument lacks")
