"""What a report says about a fit's sample, gathered when it is fitted.

Only totals are kept, with no answer that only one person gave, since a fit outlives an erasure.
The one exception is a researcher's reason for excluding someone, which an erasure takes out.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.own_health.section import OWN_HEALTH
from elicitation.protocols.sections import Question
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize, groups
from scoring.estimators import FitOptions
from scoring.estimators.tables import Figure
from scoring.fitting import FitResult, fingerprint
from scoring.results.choices import Choices, describe_choices
from scoring.results.flow import Flow, Roll, trace

BIN = 0.05
NOT_GIVEN = "not given"
_RARE = "answers that only one person gave"
_MAX_CATEGORIES = 12
# A column whose numbers all have nine digits or more holds telephone numbers or the like.
_SMALLEST_IDENTIFIER = 1e8


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Fieldwork(_Frozen):
    """Counts of respondents.

    `versions` counts those who started an interview, by the version of the protocol. `answered`
    and `fitted` count those of them who answered and who were fitted; the first release did not.
    `other_items` counts those left out because their version had other items or levels.
    """

    outcomes: dict[str, int] = {}
    modes: dict[str, int] = {}
    languages: dict[str, int] = {}
    versions: dict[int, int] = {}
    answered: dict[int, int] | None = None
    fitted: dict[int, int] | None = None
    other_items: int = 0
    unopened_links: int = 0
    interviewers: int = 0
    first: date | None = None
    last: date | None = None


class Trait(_Frozen):
    """A background column: respondents by category, or the mean and SD of a number.

    `given` counts those who gave that number.
    """

    name: str
    counts: dict[str, int] = {}
    mean: Figure = None
    sd: Figure = None
    given: int | None = None


class Valued(_Frozen):
    """One state by one method between one pair of anchors. Figures are unweighted."""

    method: str
    state: str
    upper: str
    lower: str
    count: int
    mean: Figure
    sd: Figure


class MethodUse(_Frozen):
    """`bins` counts values by their nearest multiple of BIN, those against dead if any were.

    `ends` counts those of them that lie below 0, at 0 and at 1.
    """

    method: str
    valuations: int
    respondents: int
    fewest: int
    most: int
    against_dead: bool
    bins: dict[int, int]
    ends: tuple[int, int, int] | None = None


class Sample(_Frozen):
    """An older fit lacks the fields that have defaults."""

    fieldwork: Fieldwork
    traits: tuple[Trait, ...]
    methods: tuple[MethodUse, ...]
    valued: tuple[Valued, ...]
    flow: Flow | None = None
    choices: Choices | None = None
    #: It leaves out the columns that only some options read, so all fits to these data share it.
    valuations_fingerprint: str = ""

    def with_fit(self, result: FitResult, given: Valuations, rows: Valuations, roll: Roll) -> Self:
        """With what depends on the result. `rows` are those of the `given` that were fitted."""
        gave, analysed = (set(each.respondent.tolist()) for each in (given, rows))
        plain = FitOptions(model=result.options.model)
        found = {
            "flow": trace(roll, gave, analysed, result.exclusions),
            "choices": describe_choices(result, rows),
            "valuations_fingerprint": fingerprint(given, plain),
        }
        return self.model_copy(update=found)


def describe_sample(
    instrument: Instrument, rows: Valuations, fieldwork: Fieldwork, traits: list[str]
) -> Sample:
    """`rows` are those that were fitted, and `traits` the columns that describe a respondent."""
    people = rows.select(np.unique(factorize(rows.respondent)[1], return_index=True)[1])
    return Sample(
        fieldwork=fieldwork,
        traits=tuple(filter(None, (_trait(people, name) for name in traits))),
        methods=tuple(
            _method_use(instrument, rows.select(rows.method == method))
            for method in sorted(set(rows.method.tolist()))
        ),
        valued=tuple(_valued(rows.select(rows.method != "choice"))),
    )


def personal_columns(rows: Valuations, questions: Mapping[str, Question]) -> list[str]:
    """The extra columns with one answer a respondent. Free text is never among them."""
    who = factorize(rows.respondent)[1]
    firsts = np.unique(who, return_index=True)[1][who]
    return [
        name
        for name, column in rows.extras.items()
        if (name not in questions or questions[name].kind != "text")
        and (column == column[firsts]).all()
    ]


def _trait(people: Valuations, name: str) -> Trait | None:
    # A respondent's own health state is a code, which has no mean.
    if name not in people.extras or name == OWN_HEALTH:
        return None
    texts, numbers = people.extras[name], people.numbers(name)
    counts = Counter(text or NOT_GIVEN for text in sorted(texts.tolist()))
    numbers = numbers[np.isfinite(numbers)]
    # A column in which hardly two people agree holds identifiers or remarks.
    few = len(counts) <= min(_MAX_CATEGORIES, len(people) // 2)
    if few and set(counts) != {NOT_GIVEN}:
        pooled = Counter(
            text if count > 1 else _RARE for text, count in counts.items() for _ in range(count)
        )
        return Trait(name=name, counts=pooled)
    if len(numbers) > 2 and len(numbers) * 2 > (texts != "").sum():
        if numbers.min() >= _SMALLEST_IDENTIFIER:
            return None
        return Trait(name=name, mean=numbers.mean(), sd=numbers.std(ddof=1), given=len(numbers))
    return None


def _method_use(instrument: Instrument, rows: Valuations) -> MethodUse:
    each = Counter(rows.respondent.tolist()).values()
    anchored = (rows.upper == instrument.full) & (rows.lower == DEAD)
    values = rows.value[anchored] if anchored.any() else rows.value
    return MethodUse(
        method=rows.method[0],
        valuations=len(rows),
        respondents=len(each),
        fewest=min(each),
        most=max(each),
        against_dead=bool(anchored.any()),
        bins=Counter(map(int, np.sort(np.floor(values / BIN + 0.5 + 1e-9)).tolist())),
        ends=(int((values < 0).sum()), int((values == 0).sum()), int((values == 1).sum())),
    )


def _valued(rows: Valuations) -> Iterator[Valued]:
    if not len(rows):
        return
    cell = groups(rows.method, rows.state, rows.upper, rows.lower)
    _, firsts, sizes = np.unique(cell, return_index=True, return_counts=True)
    means = np.bincount(cell, rows.value) / sizes
    squares = np.bincount(cell, (rows.value - means[cell]) ** 2)
    for at in sorted(range(len(sizes)), key=lambda at: rows.state[firsts[at]]):
        row, size = firsts[at], int(sizes[at])
        yield Valued(
            method=rows.method[row],
            state=rows.state[row],
            upper=rows.upper[row],
            lower=rows.lower[row],
            count=size,
            mean=means[at],
            sd=np.sqrt(squares[at] / (size - 1)) if size > 1 else None,
        )
