"""The terms of a regression, and which of them a set of states determines.

Fits work in steps: a level's coefficient is what it loses beyond the level before. Consistency is
then the plain bound that no step is negative.
"""

from collections.abc import Sequence

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, Place, about_option, error, quoted
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified, need, require_items
from scoring.valuesets.formulas import Floats, Linear


class Design:
    def __init__(self, instrument: Instrument, options: FitOptions) -> None:
        require_items(instrument)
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
        missing = [self._unseen(place, evidence) for place in np.flatnonzero(unseen).tolist()]
        sizes, directions = np.linalg.eigh(gram + np.diag(unseen))
        free = directions[:, sizes < 1e-11 * sizes.max()]
        if tangled := [self.names[i] for i in np.flatnonzero((free**2).sum(axis=1) > 1e-10)]:
            phrase = f"{evidence} of more varied states, to tell apart {', '.join(tangled)}"
            cures = [_without(term) for term in ("intercept", "most") if term in tangled]
            missing.append(need("collinear-terms", phrase, *cures))
        if missing:
            raise NotIdentified(missing)

    def _unseen(self, place: int, evidence: str) -> Notice:
        name = self.names[place]
        if place >= len(self.steps):
            return need("unseen-term", f"{evidence} that bear on the term '{name}'", _without(name))
        position, level = self.steps[place]
        item = self.instrument.items[position].name
        return need("unseen-level", f"{evidence} that bear on {item} at level {level} ({name})")


def _without(term: str) -> Cure:
    return Cure(term, lead="To do without that term", remove=True)


def severe_levels(instrument: Instrument, code: str) -> tuple[int, ...]:
    """Each item's first severe level, from the code that the option `most` gives."""
    with about_option("most"):
        levels = instrument.levels(instrument.state(code))
    if levels is None or min(levels) < 2:
        text = (
            f"this needs each item's first severe level, 2 or higher, as in {instrument.worst}; "
            f"{quoted(code)} does not give that"
        )
        raise InputError(error("bad-severe-levels", text, place=Place(option="most")))
    return levels
