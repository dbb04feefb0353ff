"""Moving mean valuations to another scale, through their anchors.

A scale gives full health a loss of 0 and one other state, its end, a loss of 1. A cell with mean
loss d says that loss(state) = d loss(lower) + (1 - d) loss(upper) on every such scale, so it gives
any one of its three states from the other two. A route is a chain of such steps.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicitation.instruments import DEAD, Instrument
from scoring.estimators.multiplicative.cells import BOTH, RATED, TRADED, Cell, Cells, Kinds, Means
from scoring.valuesets.formulas import Floats

# Stands for the cell that the option `worst` supplies: the all-worst state against dead.
FIXED = -1
# A longer route is used only where there is no shorter one.
_STEPS_ALWAYS_USED = 2


class Step(NamedTuple):
    cell: int
    finds: str


Steps = tuple[Step, ...]


@dataclass(frozen=True)
class Route:
    """The last step finds the state's loss on the scale that ends at `end`."""

    end: str
    steps: Steps
    kinds: Kinds
    simultaneous: bool = False


def raise_loss(loss: Floats, power: Floats | float) -> Floats:
    """A loss to a power. One below 0, of a state rated above full health, keeps its sign."""
    return np.asarray(np.sign(loss) * np.abs(loss) ** power)


class Scales:
    """Finds the routes that the whole sample offers, and follows them for any means.

    The `preferred` kind of task is used alone wherever it offers a route.
    """

    def __init__(
        self,
        instrument: Instrument,
        cells: Cells,
        worst: float | None,
        preferred: int | None = None,
    ) -> None:
        self._preferred = preferred
        self._full, self._sizes, self.worst = instrument.full, cells.sizes, worst
        self.has_ratings = bool(cells.sizes[RATED].any())
        self.cells = {
            i: key
            for i, key in enumerate(cells.keys)
            if len(set(key)) == 3 and key.state != instrument.full
        }
        if worst is not None:
            fixed = Cell(instrument.worst, instrument.full, DEAD)
            self.cells = {i: key for i, key in self.cells.items() if set(key) != set(fixed)}
            self.cells[FIXED] = fixed
        self._touching: dict[str, list[int]] = defaultdict(list)
        for i in sorted(self.cells, key=lambda i: (i != FIXED, -cells.sizes[:, i].sum())):
            for state in self.cells[i]:
                self._touching[state].append(i)
        self._reached: dict[tuple[str, Kinds], dict[str, Steps]] = {}

    def own(self, state: str) -> list[int]:
        """The cells in which this state was valued."""
        return [i for i in self._touching[state] if self.cells[i].state == state and i != FIXED]

    def traded(self, cell: int) -> bool:
        """Whether this cell has any time trade-off or gamble."""
        return bool(self._sizes[TRADED, cell])

    def routes(self, state: str, end: str) -> list[Route]:
        """The routes to pool. They keep to one kind of task throughout, if any can."""
        if self._preferred is not None and (own := self.routes_by(state, end, (self._preferred,))):
            return own
        found: dict[tuple[Steps, bool], Kinds] = {}
        for kind in BOTH:
            for route in self.routes_by(state, end, (kind,)):
                key = (route.steps, route.simultaneous)
                found[key] = (*found.get(key, ()), kind)
        routes = [Route(end, steps, kinds, at_once) for (steps, at_once), kinds in found.items()]
        return _short(routes) or self.routes_by(state, end, BOTH)

    def routes_by(self, state: str, end: str, kinds: Kinds) -> list[Route]:
        reached = self._reachable(end, kinds)
        routes = []
        for i in self._touching[state]:
            key = self.cells[i]
            others = [other for other in key if other != state]
            if not self._has(i, kinds) or not all(other in reached for other in others):
                continue
            before = _join(*(reached[other] for other in others))
            if (key.state == state or not before) and all(s.finds != state for s in before):
                routes.append(Route(end, (*before, Step(i, state)), kinds))
        if not routes and reached.get(state):
            routes.append(Route(end, reached[state], kinds))
        return _short(routes) or self._circle(state, end, kinds)

    def loss(self, routes: list[Route], means: Means, power: Floats | float) -> Floats:
        """The routes' results, each weighted by its last cell; NaN where none has a result."""
        total = weights = np.zeros(means.loss.shape[-1])
        with np.errstate(all="ignore"):
            for route in routes:
                loss = self._follow(route, means, power)
                last = route.steps[-1].cell
                if last == FIXED:
                    return loss
                weight = means.weight[list(route.kinds), last].sum(axis=0) * np.isfinite(loss)
                total, weights = total + np.where(weight > 0, weight * loss, 0), weights + weight
            return total / weights

    def _has(self, cell: int, kinds: Kinds) -> bool:
        return cell == FIXED or any(self._sizes[kind, cell] for kind in kinds)

    def _reachable(self, end: str, kinds: Kinds) -> dict[str, Steps]:
        """Every state that steps can place on a scale, with the first way found to it."""
        if (end, kinds) not in self._reached:
            reached: dict[str, Steps] = {self._full: (), end: ()}
            newest = [end]
            while newest:
                found: dict[str, Steps] = {}
                for i in (i for state in newest for i in self._touching[state]):
                    unknown = [state for state in self.cells[i] if state not in reached]
                    if len(unknown) == 1 and unknown[0] not in found and self._has(i, kinds):
                        before = _join(*(reached.get(state, ()) for state in self.cells[i]))
                        found[unknown[0]] = (*before, Step(i, unknown[0]))
                reached |= found
                newest = list(found)
            self._reached[end, kinds] = reached
        return self._reached[end, kinds]

    def _circle(self, state: str, end: str, kinds: Kinds) -> list[Route]:
        """States that anchor each other, as when each level is valued between its neighbours."""
        reached = self._reachable(end, kinds)
        steps: dict[str, Step] = {}
        met, waiting = set(), [state]
        while waiting:
            current = waiting.pop()
            if current in reached:
                met.add(current)
                steps |= {step.finds: step for step in reached[current]}
            elif current not in steps:
                own = [i for i in self.own(current) if self._has(i, kinds)]
                if not own:
                    return []
                steps[current] = Step(own[0], current)
                waiting += self.cells[own[0]][1:]
        if state in reached or met <= {self._full}:
            return []
        return [Route(end, tuple(reversed(steps.values())), kinds, simultaneous=True)]

    def _follow(self, route: Route, means: Means, power: Floats | float) -> Floats:
        # Ratings alone are chained as they are, and raised once they are losses from full health.
        outer, inner = (power, 1.0) if route.kinds == (RATED,) else (1.0, power)
        equations = []
        for cell, _ in route.steps:
            if cell == FIXED and self.worst is not None:
                d = np.full(means.loss.shape[-1], 1 - self.worst) ** (1 / outer)
            else:
                d = pooled_loss(means, cell, route.kinds, inner)
            equations.append(dict(zip(self.cells[cell], (-np.ones_like(d), 1 - d, d), strict=True)))
        if route.simultaneous:
            return raise_loss(_solve_together(route, equations), outer)
        known = {route.end: np.ones(means.loss.shape[-1])}
        for (_, finds), terms in zip(route.steps, equations, strict=True):
            rest = sum(terms[state] * known[state] for state in terms if state in known)
            loss = -rest / terms[finds]
            known[finds] = np.where(np.isfinite(loss), loss, np.nan)
        return raise_loss(known[route.steps[-1].finds], outer)


def pooled_loss(means: Means, cell: int | list[int], kinds: Kinds, power: Floats | float) -> Floats:
    """The mean over these kinds of task, once the ratings' mean has been raised to the power."""
    traded, rated = (means.weight[kind, cell] * (kind in kinds) for kind in BOTH)
    from_ratings = np.where(rated > 0, rated * raise_loss(means.loss[RATED, cell], power), 0)
    return np.asarray((traded * means.loss[TRADED, cell] + from_ratings) / (traded + rated))


def _solve_together(route: Route, equations: list[dict[str, Floats]]) -> Floats:
    zero = np.zeros_like(next(iter(equations[0].values())))
    columns = [*(step.finds for step in route.steps), route.end]
    system = np.array([[terms.get(state, zero) for state in columns] for terms in equations])
    system = np.nan_to_num(np.moveaxis(system, -1, 0))
    left, right = system[..., :-1], -system[..., -1:]
    solvable = np.linalg.matrix_rank(left) == len(equations)
    solvable &= np.isfinite([list(terms.values()) for terms in equations]).all(axis=(0, 1))
    return np.where(solvable, (np.linalg.pinv(left) @ right)[:, -1, 0], np.nan)


def _join(*chains: Steps) -> Steps:
    return tuple(dict.fromkeys(step for chain in chains for step in chain))


def _short(routes: list[Route]) -> list[Route]:
    longest = max(_STEPS_ALWAYS_USED, min((len(route.steps) for route in routes), default=0))
    return [route for route in routes if len(route.steps) <= longest]
