"""What a design buys, beside random designs of the same size that keep to the same rules."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from elicitation.notices import InputError, Notice, error, warning
from elicitation.tables import Column
from scoring.designs.information import (
    ChoiceInformation,
    Information,
    ValueInformation,
    undetermined,
)
from scoring.designs.pairs import PairSearch
from scoring.designs.space import SEVERITIES, Design, Severity, Space, dominated, overlap
from scoring.designs.states import StateSearch
from scoring.valuesets.formulas import Floats

#: Each measure's name, the design's figure, and the median figure of the random designs.
Rating = list[tuple[str, float, float | None]]
RATING_COLUMNS = (Column("measure"), Column("design", "number"), Column("random", "number"))

RESPONDENTS = 200
MAX_DURATIONS = 20
_RANDOM_DESIGNS = 9
_PRIOR_DRAWS = 100
_STATES_PREDICTED = 3125
_WIDTH_OF_95 = 2 * 1.959964
_NAMES_LISTED = 8


class Measure(NamedTuple):
    key: str
    label: str
    of: Callable[[Design], float]

    def median(self, designs: Sequence[Design]) -> float | None:
        return float(np.median(list(map(self.of, designs)))) if designs else None


def rate(
    design: Design,
    information: Information,
    others: Sequence[Design],
    respondents: int = RESPONDENTS,
) -> Rating:
    if fault := cannot_estimate(design, information):
        raise InputError(fault)
    return [
        (measure.label, measure.of(design), measure.median(others))
        for measure in measures(information, respondents)
    ]


def cannot_estimate(design: Design, information: Information) -> Notice | None:
    if not (names := undetermined(information.matrix(design), information.names)):
        return None
    more = f" and {len(names) - _NAMES_LISTED} more" * (len(names) > _NAMES_LISTED)
    text = (
        f"This design cannot estimate {', '.join(names[:_NAMES_LISTED])}{more}. It needs more "
        "tasks, or more varied ones, and no level may be forbidden altogether."
    )
    return error("design-not-identified", text)


def random_like(design: Design, information: Information, min_overlap: int) -> list[Design]:
    """Random designs of this size that can estimate every parameter.

    There are none if a design from elsewhere has more tasks than our rules allow.
    """
    rng, found = np.random.default_rng(0), []
    try:
        if isinstance(information, ChoiceInformation):
            pairs = PairSearch(information, min_overlap, design.lengths()[:MAX_DURATIONS])
            for _ in range(_RANDOM_DESIGNS):
                rows = pairs.at_random(len(design), rng, spread=False)
                found.append(pairs.design(rows, design.blocks))
        else:
            states = StateSearch(information, len(design), design.block_count)
            for _ in range(_RANDOM_DESIGNS):
                found.append(Design(states.at_random(rng)[:, None], states.block))
    except InputError:
        return []
    return [each for each in found if not cannot_estimate(each, information)]


def per_respondent(design: Design, information: Information) -> Floats:
    """The information that one respondent gives, on average over the blocks."""
    return information.matrix(design) / design.block_count


def measures(information: Information, respondents: int = RESPONDENTS) -> Iterator[Measure]:
    space, count = information.space, len(information.space.names)
    if isinstance(information, ValueInformation):
        losses, unit = information.losses, 1.0
        yield Measure(
            "variance",
            "Mean variance of a prediction",
            lambda d: information.mean_variance(information.matrix(d)),
        )
    else:
        priors = information.priors
        losses, unit = priors.losses, 1.0 if information.has_years else information.theta
        yield Measure("d-error", "D-error", lambda d: information.d_error(d, losses[None]))
        if priors.covariance is not None:
            draws = priors.draws(_PRIOR_DRAWS)
            label = "Bayesian D-error (over the priors' errors)"
            yield Measure("bayesian", label, lambda d: information.d_error(d, draws))

    def width(slopes: Floats) -> Callable[[Design], float]:
        """The mean over the quantities that have these slopes in the losses."""

        def of(design: Design) -> float:
            total = respondents * per_respondent(design, information)
            variances = (slopes @ np.linalg.inv(total)[:count, :count] * slopes).sum(axis=1)
            return float(_WIDTH_OF_95 * np.sqrt(variances.clip(0)).mean() / unit)

        return of

    interval = f"95% interval with {respondents} respondents"
    yield Measure("loss-width", f"Mean width of a loss's {interval}", width(np.eye(count)))
    if (slopes := _state_slopes(information, losses)) is not None:
        yield Measure("state-width", f"Mean width of a state's {interval}", width(slopes))
    label = "Level balance (an item's rarest level over its commonest)"
    yield Measure("balance", label, lambda d: _balance(d, space))
    third = Severity(space, losses).third
    for place, word in enumerate(SEVERITIES):
        yield Measure(word, f"Share of tasks that are {word}", _share(third, place))
    if isinstance(information, ChoiceInformation):
        label = "Mean overlap (items at the same level)"
        yield Measure("overlap", label, lambda d: float(overlap(d.levels).mean()))


def _state_slopes(information: Information, losses: Floats) -> Floats | None:
    """How each state's value moves with the losses.

    Choices without years have no scale of their own, so there a state's loss is taken as a share
    of the all-worst state's. That needs priors.
    """
    space = information.space
    states = np.random.default_rng(0).permutation(space.sample())[:_STATES_PREDICTED]
    x, worst = space.dummies(states), space.dummies(space.worst)
    if isinstance(information, ValueInformation) or information.has_years:
        return x
    if (span := worst @ losses) <= 0:
        return None
    return np.asarray((x - np.outer(x @ losses / span, worst)) / span)


def _share(third: Callable[[np.ndarray], np.ndarray], place: int) -> Callable[[Design], float]:
    return lambda design: float((third(design.levels) == place).mean())


def _balance(design: Design, space: Space) -> float:
    """For the item that is least balanced. 1 is perfect."""
    columns = design.levels.reshape(-1, len(space.worst)).T
    counts = [
        np.bincount(c, minlength=n + 1)[1:] for c, n in zip(columns, space.worst, strict=True)
    ]
    return float(min(each.min() / each.max() for each in counts))


def broken_rules(design: Design, space: Space, min_overlap: int) -> Iterator[Notice]:
    """What a design from elsewhere has that ours would not."""
    faults = [
        (
            "forbidden-states",
            ~space.allows(design.levels).all(axis=1),
            "has a state that was ruled out",
        )
    ]
    if design.has_pairs:
        living = True if design.years is None else design.years.all(axis=1)
        faults += [
            (
                "dominated-pairs",
                dominated(design.levels, design.years) & living,
                "is dominated, since one side is no worse in any way",
            ),
            (
                "too-little-overlap",
                (overlap(design.levels) < min_overlap) & living,
                f"has less overlap than the {min_overlap} that was asked for",
            ),
        ]
    sizes = np.unique(design.blocks, return_counts=True)[1]
    if len(sizes) and 2 * sizes.min() < sizes.max():
        text = f"The blocks have from {sizes.min():,} to {sizes.max():,} tasks. Check their names."
        yield warning("uneven-blocks", text)
    for code, wrong, cause in faults:
        if count := int(wrong.sum()):
            more = f" That holds for {count:,} of the {len(design):,} tasks." * (count > 1)
            first = int(wrong.argmax())
            states = " and ".join(map(space.instrument.code, design.levels[first].tolist()))
            yield warning(code, f"Task {first + 1} {cause} ({states}).{more}")
