"""The states that a design may use, and a design itself, as arrays of levels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Place, error, quoted
from scoring.valuesets.formulas import Floats

#: The last axis runs over the items, and 1 is the best level.
Levels = NDArray[np.intp]
Mask = NDArray[np.bool_]
#: Called with the stage in words, its steps done, and its steps in all.
Progress = Callable[[str, int, int], None]

SEVERITIES = ("mild", "middling", "severe")
_STATES_SAMPLED = 20_000
# Moving one task costs about the cube of this plus the number of parameters. A quick search may
# spend this much, which is a few seconds.
_OVERHEAD, _QUICK_WORK = 60, 8e9


@dataclass(frozen=True, eq=False)
class Design:
    """One row a task. `levels` is by task, side and item: a pair has two sides, and a state one.

    `years` is by task and side, if the lives have lengths. A side that is dead has 0 years.
    """

    levels: Levels
    blocks: NDArray[np.intp]
    years: Floats | None = None

    @property
    def has_pairs(self) -> bool:
        return bool(self.levels.shape[1] == 2)

    @property
    def block_count(self) -> int:
        return len(np.unique(self.blocks))

    def lengths(self) -> list[float]:
        """The different lengths of its lives, shortest first."""
        return [] if self.years is None else sorted(set(self.years.ravel().tolist()) - {0})

    def __len__(self) -> int:
        return len(self.levels)


@dataclass(frozen=True, eq=False)
class Aim:
    """What a search works towards, beyond its rules.

    `known` is the information that is there already, on the scale of one answer to each new task.
    With `moments` M, the search lowers trace(M inverse(information)), a mean variance.
    A `quick` search has one start, and fewer passes if the design is very large.
    """

    known: Floats | float = 0.0
    moments: Floats | None = None
    quick: bool = False

    def passes(self, most: int, tasks: int, parameters: int) -> int:
        if not self.quick:
            return most
        return min(most, max(1, int(_QUICK_WORK / work(tasks, parameters))))


def work(tasks: int, parameters: int) -> int:
    """Of one pass of a search. It is counted and not timed, so that a seed repeats a design."""
    return tasks * (parameters + _OVERHEAD) ** 3


class Space:
    """An instrument's states, less those that match a forbidden pattern."""

    def __init__(self, instrument: Instrument, forbid: Sequence[str] = ()) -> None:
        if not instrument.items:
            text = "a design needs items and levels, and this instrument has only vignettes"
            raise InputError(error("no-items", text, place=Place(option="instrument")))
        self.instrument = instrument
        self.worst = np.array([item.worst for item in instrument.items])
        terms = [(i, n) for i, worst in enumerate(self.worst) for n in range(2, worst + 1)]
        self.names = [f"level:{instrument.items[i].name}:{n}" for i, n in terms]
        self.term_items, self.term_levels = np.array(terms).T
        self._patterns = [self._pattern(text) for text in forbid]

    def _pattern(self, text: str) -> Levels:
        """0 stands for any level."""
        digits = re.sub(r"[\s_-]", "", text)
        wanted = "".join(f"[?1-{worst}]" for worst in self.worst)
        if not re.fullmatch(wanted, digits) or not digits.strip("?"):
            example = f"{self.worst[0]}{'?' * (len(self.worst) - 2)}1"[: len(self.worst)]
            cause = (
                f"{quoted(text)} is not a pattern; give a level or a ? for each of the "
                f"{len(self.worst)} items, with at least one level, as in {example}"
            )
            raise InputError(error("bad-pattern", cause, place=Place(option="forbid")))
        return np.array([int(digit) for digit in digits.replace("?", "0")])

    def dummies(self, levels: Levels) -> Floats:
        """The last axis becomes one over `names`."""
        return np.asarray(levels[..., self.term_items] == self.term_levels, dtype=float)

    def allows(self, levels: Levels) -> Mask:
        allowed = np.ones(levels.shape[:-1], dtype=bool)
        for pattern in self._patterns:
            allowed &= (levels[..., pattern > 0] != pattern[pattern > 0]).any(axis=-1)
        return allowed

    def draw(self, rng: np.random.Generator, *shape: int) -> Levels:
        """States at random, whether or not they are allowed."""
        return rng.integers(self.worst, size=(*shape, len(self.worst)), dtype=np.intp) + 1

    def sample(self) -> Levels:
        """Every allowed state or, where there are very many, a fixed sample of them."""
        if self.instrument.state_count <= _STATES_SAMPLED:
            states = np.indices(self.worst.tolist()).reshape(len(self.worst), -1).T + 1
        else:
            states = self.draw(np.random.default_rng(0), _STATES_SAMPLED)
        if not len(states := states[self.allows(states)]):
            text = "these patterns leave no states; forbid fewer"
            raise InputError(error("all-forbidden", text, place=Place(option="forbid")))
        return states


class Severity:
    """Mild, middling and severe are the thirds of the allowed states, by their expected loss.

    If the priors have no losses, every item counts alike, and its levels are evenly spaced.
    """

    def __init__(self, space: Space, losses: Floats) -> None:
        self.space = space
        self.losses = losses if losses.any() else even_losses(space)
        self._limits = np.quantile(space.dummies(space.sample()) @ self.losses, [1 / 3, 2 / 3])

    def loss(self, tasks: Levels) -> Floats:
        """Of each task, as the mean over its sides."""
        return np.asarray((self.space.dummies(tasks) @ self.losses).mean(axis=-1))

    def third(self, tasks: Levels) -> NDArray[np.intp]:
        """Each task's place in SEVERITIES."""
        return np.searchsorted(self._limits + 1e-9, self.loss(tasks))


def even_losses(space: Space) -> Floats:
    """Equal items with evenly spaced levels, which put the all-worst state at a loss of 1."""
    return np.asarray(
        (space.term_levels - 1) / (space.worst[space.term_items] - 1) / len(space.worst)
    )


def dominated(pairs: Levels, years: Floats | None = None) -> Mask:
    """Whether one side is no worse than the other on every item, and lives at least as long."""
    gaps = (pairs[:, 0] - pairs[:, 1]).astype(float)
    if years is not None:
        gaps = np.column_stack([gaps, years[:, 1] - years[:, 0]])
    return np.asarray((gaps.min(axis=1) >= 0) | (gaps.max(axis=1) <= 0))


def overlap(pairs: Levels) -> NDArray[np.intp]:
    """The number of items on which each pair's states are equal."""
    return np.asarray((pairs[:, 0] == pairs[:, 1]).sum(axis=1))
