"""What a loaded value set is, and whether its scores look like those of a value set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import assert_never

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Notice, remark, warning
from scoring.valuesets.formulas import (
    Additive,
    Floats,
    Levels,
    Linear,
    MeanOfPeople,
    Multiplicative,
    StateMeans,
)
from scoring.valuesets.valueset import ValueSet

#: A difference smaller than this does not show at three decimals, and comes from rounding.
TOLERANCE = 0.0005
#: The key of `source` which says that the levels are known to be out of order.
AS_PUBLISHED = "order_of_levels"
_MAX_STATES_CHECKED = 20_000
_MAX_LISTED = 4


@dataclass(frozen=True)
class Reversal:
    """Two states that differ by one level of one item, of which the worse scores higher."""

    position: int
    level: int
    better: str
    worse: str
    gain: float


def listed(names: Sequence[str], limit: int = _MAX_LISTED) -> str:
    """The names as a sentence lists them, with a count in place of those beyond the limit."""
    shown = [*names[:limit], *([f"{len(names) - limit:,} more"] * (len(names) > limit))]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def model_words(value_set: ValueSet) -> str:
    """The kind of model, in words that complete "It was read as"."""
    match formula := value_set.formula:
        case Linear():
            terms = ["a loss for each level"]
            terms += ["a constant for any problem"] * bool(formula.intercept)
            terms += ["a loss for any severe level"] * bool(formula.most)
            terms += [term.name(value_set.instrument) for term in formula.terms]
            return f"a regression with {listed(terms, 8)}"
        case Additive():
            return "an additive model"
        case Multiplicative() if formula.uncapped_best is not None:
            return "a weighted combination of multiplicative dimensions, capped at 1"
        case Multiplicative():
            return "a multiplicative model" + " with a second stage" * bool(formula.second_stage)
        case MeanOfPeople():
            return f"the mean of {len(formula.people):,} people's multiplicative models"
        case StateMeans():
            count = len(formula.states)
            return f"a look-up table of {count:,} state{'s' * (count != 1)}"
        case _:
            assert_never(formula)


def best_and_worst(value_set: ValueSet) -> tuple[float, float]:
    """The scores of the best and the all-worst state. Among vignettes, the highest and lowest."""
    instrument, formula = value_set.instrument, value_set.formula
    if isinstance(formula, StateMeans) and not instrument.items:
        return max(formula.states.values()), min(formula.states.values())
    best, worst = value_set.utilities([instrument.full, instrument.worst]).tolist()
    return best, worst


def review(value_set: ValueSet) -> tuple[Notice, ...]:
    """A remark on what the value set is, then a warning for each sign of a mistake in it."""
    with np.errstate(all="ignore"):
        return (
            _summary(value_set),
            *_out_of_range(value_set),
            *_out_of_order(value_set),
            *_incomplete(value_set),
        )


def _summary(value_set: ValueSet) -> Notice:
    best, worst = best_and_worst(value_set)
    scores = f"The best state scores {best:.3f} and the all-worst state {worst:.3f}"
    if not value_set.instrument.items:
        scores = f"Its best state scores {best:.3f} and its worst {worst:.3f}"
    elif np.isnan(worst):
        scores = f"The best state scores {best:.3f}, and the all-worst state is not listed"
    if value_set.scale == "latent":
        scores += ", on a latent scale; these are not utilities"
    text = f"The value set {value_set.name} was read as {model_words(value_set)}. {scores}."
    return remark("value-set-read", text)


def states_to_check(value_set: ValueSet) -> Levels:
    """Every state of a small regression. Otherwise, those in which extreme scores are likely."""
    instrument, formula = value_set.instrument, value_set.formula
    worst = [item.worst for item in instrument.items]
    if isinstance(formula, Linear) and instrument.state_count <= _MAX_STATES_CHECKED:
        every = np.indices(worst).reshape(len(worst), -1).T + 1
        # The mildest states come first, since they make the plainest examples.
        return np.asarray(every[np.argsort(every.sum(axis=1), kind="stable")])
    states = [
        [level if i == position else 1 for i in range(len(worst))]
        for position, last in enumerate(worst)
        for level in range(1, last + 1)
    ]
    if isinstance(formula, Linear | Additive | Multiplicative):
        states += [[row.index(pick(row)) + 1 for row in formula.losses] for pick in (min, max)]
    return np.array([*states, worst])


def _out_of_range(value_set: ValueSet) -> Iterator[Notice]:
    if value_set.scale == "latent":  # Its unit is arbitrary, so no score is out of range.
        return
    instrument, formula = value_set.instrument, value_set.formula
    if isinstance(formula, StateMeans):
        scores = formula.states
    else:
        levels = states_to_check(value_set)
        found = formula.utilities(levels)
        ends = (found.argmax(), found.argmin())
        scores = {instrument.code(levels[i].tolist()): float(found[i]) for i in ends}
    highest, lowest = max(scores, key=scores.__getitem__), min(scores, key=scores.__getitem__)
    if scores[highest] > 1 + TOLERANCE:
        yield warning(
            "above-one",
            f"The value set gives the state {highest} a score of {scores[highest]:.3f}, which is "
            "above 1 and so better than full health. Check the signs and the unit of its numbers.",
        )
    if scores[lowest] < -1 - TOLERANCE:
        yield warning(
            "below-minus-one",
            f"The value set gives the state {lowest} a score of {scores[lowest]:.3f}, and few "
            "value sets go below -1. Check that its numbers are on the scale where full health "
            "is 1 and dead is 0, and are not percentages or the latent coefficients of choices.",
        )


def reversals(value_set: ValueSet) -> list[Reversal]:
    """For each level that scores higher than the level before it, the mildest example."""
    instrument, formula = value_set.instrument, value_set.formula
    if not instrument.items:
        return []
    if isinstance(formula, StateMeans):
        levels, scores, before = _listed_neighbours(instrument, formula)
    else:
        levels = states_to_check(value_set)
        scores = formula.utilities(levels)
        steps = np.eye(len(instrument.items), dtype=int)
        before = [formula.utilities(np.maximum(levels - step, 1)) for step in steps]
    found = []
    for position, better_scores in enumerate(before):
        gains = scores - better_scores
        rows = np.flatnonzero(gains > TOLERANCE)
        for row in rows[np.unique(levels[rows, position], return_index=True)[1]]:
            worse = levels[row].tolist()
            better = [level - (i == position) for i, level in enumerate(worse)]
            codes = instrument.code(better), instrument.code(worse)
            found.append(Reversal(position, worse[position], *codes, float(gains[row])))
    return found


def _listed_neighbours(
    instrument: Instrument, formula: StateMeans
) -> tuple[Levels, Floats, list[Floats]]:
    """Listed states, their scores, and by item the score one level better (NaN if unlisted)."""
    first = sorted(formula.states)[:_MAX_STATES_CHECKED]
    scores = {lv: formula.states[state] for state in first if (lv := instrument.levels(state))}
    before = [
        np.array([scores.get((*lv[:i], lv[i] - 1, *lv[i + 1 :]), np.nan) for lv in scores])
        for i in range(len(instrument.items))
    ]
    levels = np.array(list(scores), dtype=int).reshape(len(scores), len(instrument.items))
    return levels, np.array(list(scores.values())), before


def _out_of_order(value_set: ValueSet) -> Iterator[Notice]:
    if not (found := reversals(value_set)):
        return
    items, first = value_set.instrument.items, found[0]
    levels = listed([f"level {each.level} of {items[each.position].name}" for each in found])
    if value_set.source.get(AS_PUBLISHED):
        text = f"As published, a worse level scores higher than the level before it: {levels}."
        yield remark("published-out-of-order", text)
        return
    yield warning(
        "worse-level-scores-higher",
        f"In the value set, a worse level scores higher than the level before it: {levels}. "
        f"For example, the state {first.worse} scores {first.gain:.3f} more than {first.better}. "
        "Someone who gets worse can therefore gain. Check the numbers against their source.",
    )
    if isinstance(value_set.formula, Linear) and _looks_like_increments(value_set.formula):
        yield warning(
            "increments-for-totals",
            "In half or more of the items, a worse level has a smaller loss. The numbers may be "
            "increments, each the step from the level before, where the whole loss from the best "
            "level is needed.",
        )


def _looks_like_increments(formula: Linear) -> bool:
    """Increments are all losses, but nothing makes them grow from level to level as totals do."""
    steps = [np.diff(row) for row in formula.losses if len(row) > 2]
    falling = sum(bool((row < -TOLERANCE).any()) for row in steps)
    return falling > 0 and falling >= len(steps) / 2 and min(map(min, formula.losses)) >= 0


def _incomplete(value_set: ValueSet) -> Iterator[Notice]:
    instrument, formula = value_set.instrument, value_set.formula
    if not isinstance(formula, StateMeans) or not instrument.items:
        return
    count = sum(
        instrument.levels(state) is not None for state in {*formula.states, instrument.full}
    )
    if count < instrument.state_count:
        yield warning(
            "states-missing",
            f"The value set covers {count:,} of the instrument's {instrument.state_count:,} "
            "states. Anyone in another state gets no score, which biases a mean.",
        )
