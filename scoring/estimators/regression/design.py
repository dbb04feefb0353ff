"""The terms of a regression, and which of them a set of states determines.

Fits work in steps: a level's coefficient is what it loses beyond the level before. Consistency is
then the plain bound that no step is negative.
"""

from collections.abc import Sequence

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified
from scoring.valuesets.formulas import Floats, Linear


class Design:
    def __init__(self, instrument: Instrument, options: FitOptions) -> None:
        if not instrument.items:
            raise NotIdentified(["an instrument with items and levels; vignettes take `means`"])
        self.instrument = instrument
        self.intercept = options.intercept
        self.most = () if options.most is None else severe_levels(instrument, options.most)
        self.steps = [
            (position, level)
            for position, item in enumerate(instrument.items)
            for level in range(2, item.worst + 1)
        ]
        self.names = [f"level:{instrument.items[i].name}:{level}" for i, level in self.steps]
        self.names += ["intercept"] * self.intercept + ["most"] * bool(self.most)
        self.bounded = (np.arange(len(self.names)) < len(self.steps)) & options.consistent
        self._item, self._level = np.array(self.steps).T
        # losses = to_losses @ steps
        self.to_losses = np.eye(len(self.names))
        count = len(self.steps)
        self.to_losses[:count, :count] = np.tril(self._item[:, None] == self._item)

    def matrix(self, states: Sequence[str]) -> Floats:
        """One row a state, with 1 for each step that it has taken."""
        levels = np.array([self.instrument.levels(state) for state in states], dtype=int)
        levels = levels.reshape(len(states), len(self.instrument.items))
        columns = [levels[:, self._item] >= self._level]
        if self.intercept:
            columns.append((levels > 1).any(axis=1, keepdims=True))
        if self.most:
            columns.append((levels >= np.array(self.most)).any(axis=1, keepdims=True))
        return np.hstack(columns).astype(float)

    def losses(self, steps: Floats) -> list[float]:
        """Added in order, so that merged levels come out equal to the last digit."""
        losses: list[float] = steps.tolist()
        for place, (_, level) in enumerate(self.steps):
            if level > 2:
                losses[place] += losses[place - 1]
        return losses

    def parameters(self, losses: Sequence[float]) -> dict[str, float]:
        """The rows of the weights table, in which each item starts with 0 at its best level."""
        items = self.instrument.items
        levels = [f"level:{item.name}:{n + 1}" for item in items for n in range(item.worst)]
        return dict.fromkeys(levels, 0.0) | dict(zip(self.names, losses, strict=True))

    def formula(self, losses: Sequence[float]) -> Linear:
        table = [[0.0] for _ in self.instrument.items]
        for (position, _), loss in zip(self.steps, losses, strict=False):
            table[position].append(loss)
        named = dict(zip(self.names, losses, strict=True))
        return Linear(
            losses=tuple(map(tuple, table)),
            intercept=named.get("intercept", 0.0),
            most=named.get("most", 0.0),
            most_levels=self.most,
        )

    def check_identified(self, matrix: Floats, evidence: str) -> None:
        """Name every loss that these rows leave open. `evidence` is what the rows are."""
        by_level = np.rint(matrix @ np.linalg.inv(self.to_losses))
        gram = by_level.T @ by_level
        unseen = gram.diagonal() == 0
        missing = [
            f"{evidence} that bear on {self._describe(place)}"
            for place in np.flatnonzero(unseen).tolist()
        ]
        sizes, directions = np.linalg.eigh(gram + np.diag(unseen))
        free = directions[:, sizes < 1e-11 * sizes.max()]
        if tangled := [self.names[i] for i in np.flatnonzero((free**2).sum(axis=1) > 1e-10)]:
            extra = " or ".join(f"--{name}" for name in ("intercept", "most") if name in tangled)
            missing.append(
                f"{evidence} of more varied states, to tell apart {', '.join(tangled)}"
                + (f" (or leave out {extra})" if extra else "")
            )
        if missing:
            raise NotIdentified(missing)

    def _describe(self, place: int) -> str:
        name = self.names[place]
        if place >= len(self.steps):
            return f"the term `{name}` (or leave out --{name})"
        position, level = self.steps[place]
        return f"{self.instrument.items[position].name} at level {level} ({name})"


def severe_levels(instrument: Instrument, code: str) -> tuple[int, ...]:
    try:
        levels = instrument.levels(instrument.state(code))
    except InputError as error:
        raise InputError(f"--most: {error}") from error
    if levels is None or min(levels) < 2:
        raise InputError(
            f"--most needs each item's first severe level, 2 or higher, as in {instrument.worst}; "
            f"'{code}' does not give that"
        )
    return levels
