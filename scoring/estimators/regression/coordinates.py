"""What an optimiser moves in order to set the steps (see design.py).

Usually that is the steps themselves. With shared levels, the loss of an item at a level is

    D(item) L(level),  where L is 0 at the best level and 1 at the worst,

so each step is the product of a number for its item and a number for its level. One level's number
is held at 1 to fix their common scale. Consistency is still the bound that none is negative.
"""

import numpy as np

from scoring.estimators.regression import differences
from scoring.estimators.regression.design import Design
from scoring.estimators.regression.solver import (
    Derivatives,
    Maximum,
    maximise,
    minimise_quadratic,
)
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats


class Coordinates:
    """The steps themselves. `bounded` marks the coordinates that stay at or above 0."""

    def __init__(self, design: Design, x: Floats, y: Floats) -> None:
        """`x @ steps` is roughly `y`, which tells a search where to start."""
        self.design, self._x, self._y = design, x, y
        self.bounded: Mask = design.bounded

    def __len__(self) -> int:
        return len(self.bounded)

    def start(self) -> Floats:
        steps = np.linalg.lstsq(self._x, self._y)[0]
        return np.where(self.bounded, steps.clip(0), steps)

    def steps(self, point: Floats) -> Floats:
        return point

    def shares(self, point: Floats) -> dict[str, float]:
        """The rows `shared-level:N` of the weights table."""
        return {}

    def jacobian(self, point: Floats) -> Floats:
        """The derivatives of the steps and then of the shares, with one column a coordinate."""
        return np.eye(len(point))

    def chain(self, point: Floats, gradient: Floats) -> Floats:
        """From a gradient in the steps, or rows of such gradients, to those in the point."""
        return gradient

    def information(self, point: Floats, gradient: Floats, information: Floats) -> Floats:
        """Minus the Hessian in the point, from the gradient and minus the Hessian in the steps."""
        return information

    def least_squares(self, gram: Floats, moments: Floats) -> Maximum:
        """The point whose steps s minimise s' gram s / 2 - moments' s."""
        return Maximum(minimise_quadratic(gram, moments, self.bounded), np.nan, converged=True)


class SharedLevels(Coordinates):
    """A point holds a number an item, a number for each level but one, and any further terms."""

    def __init__(self, design: Design, x: Floats, y: Floats) -> None:
        super().__init__(design, x, y)
        self._items = len(design.instrument.items)
        self._levels = len(design.steps) // self._items
        self._further = len(design.names) - len(design.steps)
        sizes = self._best_sizes(np.ones(self._levels))[: self._items]
        by_level = np.einsum("sil,i->sl", self._by_item(x), sizes)
        rises = np.linalg.lstsq(np.hstack([by_level, x[:, len(design.steps) :]]), y)[0]
        rises = rises[: self._levels]
        # The level that adds most is the one to hold at 1, since it is the furthest from 0.
        held = int(rises.argmax())
        self._moving = np.arange(self._levels) != held
        self._rough_rises = rises / rises[held] if rises[held] > 0 else np.ones(self._levels)
        products = self._items + self._levels - 1
        self.bounded = (np.arange(products + self._further) < products) & design.bounded.any()

    def start(self) -> Floats:
        rises = self._rough_rises.clip(0.05)
        sizes, further = np.split(self._best_sizes(rises), [self._items])
        point = np.concatenate([sizes, rises[self._moving], further])
        return np.where(self.bounded, point.clip(0), point)

    def steps(self, point: Floats) -> Floats:
        sizes, rises, further = self._split(point)
        return np.concatenate([np.outer(sizes, rises).ravel(), further])

    def shares(self, point: Floats) -> dict[str, float]:
        running = np.cumsum(self._split(point)[1])
        shares = (running[:-1] / running[-1]).tolist()
        return {f"shared-level:{level}": share for level, share in enumerate(shares, 2)}

    def jacobian(self, point: Floats) -> Floats:
        return differences.jacobian(
            lambda at: np.append(self.steps(at), list(self.shares(at).values())), point
        )

    def chain(self, point: Floats, gradient: Floats) -> Floats:
        sizes, rises, _ = self._split(point)
        table, further = self._by_item(gradient), gradient[..., len(self.design.steps) :]
        return np.concatenate([table @ rises, (sizes @ table)[..., self._moving], further], axis=-1)

    def information(self, point: Floats, gradient: Floats, information: Floats) -> Floats:
        found = self.chain(point, self.chain(point, information).T)
        items, levels = slice(self._items), slice(self._items, self._items + self._levels - 1)
        across = self._by_item(gradient)[:, self._moving]
        found[items, levels] -= across
        found[levels, items] -= across.T
        return found

    def least_squares(self, gram: Floats, moments: Floats) -> Maximum:
        def derivatives(point: Floats) -> Derivatives:
            steps = self.steps(point)
            gradient = moments - gram @ steps
            value = float(steps @ (moments + gradient) / 2)
            return value, self.chain(point, gradient), -self.information(point, gradient, gram)

        self.design.require_determined(gram)
        return maximise(derivatives, self.start(), self.bounded)

    def _by_item(self, of_steps: Floats) -> Floats:
        """The last axis, over the steps, as two axes over the items and the levels."""
        shape = (*of_steps.shape[:-1], self._items, self._levels)
        return of_steps[..., : len(self.design.steps)].reshape(shape)

    def _best_sizes(self, rises: Floats) -> Floats:
        """The items' numbers and the further terms that fit roughly, given the levels' numbers."""
        x = np.hstack([self._by_item(self._x) @ rises, self._x[:, len(self.design.steps) :]])
        return np.asarray(np.linalg.lstsq(x, self._y)[0])

    def _split(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        end = self._items + self._levels - 1
        rises = np.ones(self._levels)
        rises[self._moving] = point[self._items : end]
        return point[: self._items], rises, point[end:]
