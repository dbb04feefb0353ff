"""Where a study draws the line for each flag."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from elicitation.notices import InputError, Place, error, flag


class Limits(BaseModel):
    """The defaults for time and for the all-worst state are EuroQol's; the rest are our choice."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    task_seconds: float = Field(
        default=30,
        ge=0,
        title="Seconds a trade-off or gamble",
        description="Least mean time on a TTO or gamble task; 0 turns the check off",
    )
    page_seconds: float = Field(
        default=0,
        ge=0,
        title="Seconds a rating page or choice",
        description="Least mean time on a rating page, ranking or choice; 0 turns the check off",
    )
    practice_seconds: float = Field(
        default=180,
        ge=0,
        title="Seconds of practice",
        description="Least time on all TTO and gamble practice; 0 turns the check off",
    )
    worse_than_dead_practice: bool = Field(
        default=True,
        title="Practice must reach worse than dead",
        description="Whether a TTO or gamble practice must show the worse-than-dead form",
    )
    worst_gap: float = Field(
        default=0.5,
        gt=0,
        title="Gap above the lowest value",
        description="How far above a respondent's lowest value the all-worst state raises a flag",
    )
    tolerance: float = Field(
        default=0,
        ge=0,
        title="Tolerance for reversals",
        description="A worse state may be valued this much above a better one without a flag",
    )
    inconsistent_pairs: int = Field(
        default=1,
        ge=1,
        title="Inconsistent pairs",
        description="How many reversed pairs of states raise a flag",
    )
    pattern_choices: int = Field(
        default=6,
        ge=3,
        title="Choices in a pattern",
        description="Fewest choices in which one side, alternation or the longer life is flagged",
    )
    anchor_gap: float = Field(
        default=25,
        ge=0,
        le=100,
        title="Points between a rating's anchors",
        description="Least distance between a rating's anchors, on the scale from 0 to 100",
    )


def add_limit_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("limits of the quality flags")
    for name, about in Limits.model_fields.items():
        switch = isinstance(about.default, bool)
        group.add_argument(
            flag(name),
            metavar="yes|no" if switch else "N",
            help=f"{about.description} (default: {'yes' if switch else about.default})",
        )


def limits_from_options(options: Mapping[str, Any], defaults: Limits | None = None) -> Limits:
    given = {name: options[name] for name in Limits.model_fields if options[name] is not None}
    try:
        return Limits.model_validate(dict(defaults or {}) | given)
    except ValidationError as invalid:
        problems = (
            error("bad-limit", problem["msg"], place=Place(option=str(problem["loc"][0])))
            for problem in invalid.errors()
        )
        raise InputError(*problems) from None
