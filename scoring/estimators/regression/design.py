"""The terms of a regression, and which of them a set of states determines.

Fits work in steps: a level's coefficient is what it loses beyond the level before. Consistency is
then the plain bound that no step is negative.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, Place, about_option, error, quoted
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified, need, require_items
from scoring.estimators.regression.solver import TOO_FEW_STATES, factor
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
        self.shared_levels = options.shared_levels
        if self.shared_levels:
            _require_equal_levels(instrument)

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

    def by_level(self, matrix: Floats) -> Floats:
        """Rows of steps as rows with 1 for each item's own level alone."""
        later = np.flatnonzero(self._level > 2)
        own = matrix.astype(float)
        own[..., later - 1] -= matrix[..., later]
        return np.asarray(np.rint(own))

    def determines(self, gram: Floats) -> bool:
        """Whether rows with these cross-products determine every loss."""
        if self.shared_levels:
            to_steps = np.linalg.solve(self.to_losses, self._shared[1])
            gram = to_steps.T @ gram @ to_steps
        return factor(gram) is not None

    def require_determined(self, gram: Floats) -> None:
        if not self.determines(gram):
            raise NotIdentified([TOO_FEW_STATES])

    @cached_property
    def _shared(self) -> tuple[list[str], Floats]:
        """The parameters of shared levels, and the losses' derivatives in them.

        What the rows determine is the same at almost every point, so any irregular one will do.
        """
        items, worst = self.instrument.items, self.instrument.items[0].worst
        rng = np.random.default_rng(0)
        sizes, shares = rng.uniform(0.5, 1.5, len(items)), rng.uniform(0.5, 1.5, worst - 1)
        by_item = np.kron(np.eye(len(items)), shares[:, None])
        by_share = np.kron(sizes[:, None], np.eye(worst - 1)[:, :-1])
        further = self.names[len(self.steps) :]
        names = [f"level:{item.name}:{worst}" for item in items]
        names += [f"shared-level:{level}" for level in range(2, worst)]
        return names + further, block_diag(np.hstack([by_item, by_share]), np.eye(len(further)))

    def check_identified(self, matrix: Floats, evidence: str) -> None:
        """Name every loss that these rows leave open. `evidence` is what the rows are."""
        names, terms = self.names, self.by_level(matrix)
        if self.shared_levels:
            names, terms = self._shared[0], terms @ self._shared[1]
        gram = terms.T @ terms
        unseen = gram.diagonal() == 0
        missing = [self._unseen(names[place], evidence) for place in np.flatnonzero(unseen)]
        sizes, directions = np.linalg.eigh(gram + np.diag(unseen))
        free = directions[:, sizes < 1e-11 * sizes.max()]
        if tangled := [names[i] for i in np.flatnonzero((free**2).sum(axis=1) > 1e-10)]:
            phrase = f"{evidence} of more varied states, to tell apart {', '.join(tangled)}"
            cures = [_without(term) for term in ("intercept", "most") if term in tangled]
            missing.append(need("collinear-terms", phrase, *cures))
        if missing:
            raise NotIdentified(missing)

    def _unseen(self, name: str, evidence: str) -> Notice:
        if name in ("intercept", "most"):
            return need("unseen-term", f"{evidence} that bear on the term '{name}'", _without(name))
        item, _, level = name.partition(":")[2].rpartition(":")
        what = f"{item or 'any item'} at level {level}"
        if item and self.shared_levels:
            what = item
        return need("unseen-level", f"{evidence} that bear on {what} ({name})")


def _require_equal_levels(instrument: Instrument) -> None:
    fewest, most = (pick(instrument.items, key=lambda item: item.worst) for pick in (min, max))
    if fewest.worst != most.worst:
        text = (
            f"items can share their levels only if they have equally many, but {fewest.name} has "
            f"{fewest.worst} and {most.name} has {most.worst}"
        )
        cure = Cure("shared_levels", lead="To give each level its own loss", remove=True)
        raise InputError(error("unequal-levels", text, cure, place=Place(option="shared_levels")))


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
