"""What became of everyone in a study, counted when a fit is made. Each person is counted once."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from scoring.fitting.result import Exclusion

#: Beside the statuses of an interview, these say why someone gave nothing that was fitted.
IMPORTED, OTHER_ITEMS, UNUSED = "imported", "other-items", "unused"
_ENDED_WELL = ("complete", IMPORTED)


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Excluded(_Frozen):
    """A researcher's reason is about a person, so it is kept by their code and erased with it."""

    respondent: str
    reason: str


class Flow(_Frozen):
    not_started: int = 0
    withdrawn: int = 0
    withdrawn_elsewhere: int = Field(default=0, description="Not known to be from these data")
    without_values: dict[str, int] = Field(default={}, description="By the interview's status")
    excluded: tuple[Excluded, ...] = ()
    left_out: dict[str, int] = Field(default={}, description="By the fit's first reason")
    analysed: int
    unfinished: int = Field(default=0, description="Of the analysed")


class Person(NamedTuple):
    status: str
    exclusion: str = ""


class Roll(NamedTuple):
    """Those who started, by their code, and the numbers of those who have no such record."""

    people: Mapping[str, Person]
    not_started: int = 0
    withdrawn: int = 0
    withdrawn_elsewhere: int = 0


def trace(
    roll: Roll, gave: Collection[str], fitted: Collection[str], exclusions: Collection[Exclusion]
) -> Flow:
    """`gave` are the respondents with any valuation, be it only one for practice."""
    reasons = {one.respondent: one.reasons[0] for one in exclusions}
    without_values: Counter[str] = Counter()
    left_out: Counter[str] = Counter()
    excluded, unfinished = [], 0
    for code, (status, why) in (dict.fromkeys(gave, Person(IMPORTED)) | dict(roll.people)).items():
        if code in fitted:
            unfinished += status not in _ENDED_WELL
        elif code not in gave or status == "refused":
            without_values[status] += 1
        elif why:
            excluded.append(Excluded(respondent=code, reason=why))
        elif code in reasons or status in _ENDED_WELL:
            left_out[reasons.get(code, UNUSED)] += 1
        else:
            without_values[status] += 1
    return Flow(
        not_started=roll.not_started,
        withdrawn=roll.withdrawn,
        withdrawn_elsewhere=roll.withdrawn_elsewhere,
        without_values=dict(sorted(without_values.items())),
        excluded=tuple(sorted(excluded, key=lambda one: one.reason)),
        left_out=dict(sorted(left_out.items())),
        analysed=len(fitted),
        unfinished=unfinished,
    )
