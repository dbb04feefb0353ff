"""What a design buys, beside random designs of the same size that keep to the same rules."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from elicitation.notices import InputError, Notice, error, warning
from elicitation.tables import Column
from scoring.designs.information import ChoiceInformation, ValueInformation, undetermined
from scoring.designs.space import SEVERITIES, Design, Severity, Space, dominated, overlap

Information = ChoiceInformation | ValueInformation
#: Each measure's name, the design's figure, and the median figure of the random designs.
Rating = list[tuple[str, float, float | None]]
RATING_COLUMNS = (Column("measure"), Column("design", "number"), Column("random", "number"))

RESPONDENTS = 200
_PRIOR_DRAWS = 100
_WIDTH_OF_95 = 2 * 1.959964
_NAMES_LISTED = 8


def rate(design: Design, information: Information, others: Sequence[Design]) -> Rating:
    if names := _undetermined(design, information):
        more = f" and {len(names) - _NAMES_LISTED} more" * (len(names) > _NAMES_LISTED)
        text = (
            f"This design cannot estimate {', '.join(names[:_NAMES_LISTED])}{more}. It needs more "
            "tasks, or more varied ones, and no level may be forbidden altogether."
        )
        raise InputError(error("design-not-identified", text))
    rivals = [other for other in others if not _undetermined(other, information)]
    return [
        (name, measure(design), float(np.median(list(map(measure, rivals)))) if rivals else None)
        for name, measure in _measures(design, information)
    ]


def _matrix(design: Design, information: Information) -> np.ndarray:
    if isinstance(information, ValueInformation):
        return information.matrix(design)
    return np.asarray(information.matrices(design, information.priors.losses[None])[0])


def _undetermined(design: Design, information: Information) -> list[str]:
    return undetermined(_matrix(design, information), information.names)


def _measures(
    design: Design, information: Information
) -> Iterator[tuple[str, Callable[[Design], float]]]:
    space = information.space
    if isinstance(information, ValueInformation):
        losses, unit = information.losses, 1.0
        yield (
            "Mean variance of a prediction",
            lambda d: information.mean_variance(_matrix(d, information)),
        )
    else:
        priors = information.priors
        losses, unit = priors.losses, information.theta if design.years is None else 1.0
        yield "D-error", lambda d: information.d_error(d, losses[None])
        if priors.covariance is not None:
            draws = priors.draws(_PRIOR_DRAWS)
            yield (
                "Bayesian D-error (over the priors' errors)",
                lambda d: information.d_error(d, draws),
            )

    def width(each: Design) -> float:
        variances = np.linalg.inv(_matrix(each, information)).diagonal()[: len(space.names)]
        rounds = RESPONDENTS / len(np.unique(each.blocks))
        return float(_WIDTH_OF_95 * np.sqrt(variances / rounds).mean() / unit)

    yield f"Mean width of a loss's 95% interval with {RESPONDENTS} respondents", width
    yield "Level balance (an item's rarest level over its commonest)", lambda d: _balance(d, space)
    third = Severity(space, losses).third
    for place, word in enumerate(SEVERITIES):
        yield f"Share of tasks that are {word}", _share(third, place)
    if design.has_pairs:
        yield "Mean overlap (items at the same level)", lambda d: float(overlap(d.levels).mean())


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
        ("forbidden-states", ~space.allows(design.levels).all(axis=1), "has a forbidden state")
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
    for code, wrong, cause in faults:
        if count := int(wrong.sum()):
            more = f" That holds for {count:,} of the {len(design):,} tasks." * (count > 1)
            yield warning(code, f"Task {wrong.argmax() + 1} {cause}.{more}")
