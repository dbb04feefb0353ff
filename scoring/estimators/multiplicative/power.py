"""The power that turns a rating's loss into a utility's.

1 - utility = (1 - mean rating)^power
"""

import numpy as np

from elicitation.notices import Cure, Notice, warning
from scoring.estimators.multiplicative.cautions import GIVE_POWER
from scoring.estimators.multiplicative.cells import RATED, TRADED, Means
from scoring.estimators.multiplicative.routes import FIXED, Route, Scales
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified, need
from scoring.valuesets.formulas import Floats

_RANGE = (0.05, 20.0)
_GRID = np.geomspace(*_RANGE, 61)
_HALVINGS = 50


def fit_power(x: Floats, y: Floats) -> Floats:
    """The A that gives the least squares of y - x^A down each column; NaN if none is in range."""
    usable = np.isfinite(x) & np.isfinite(y) & (x > 0)
    x, y = np.where(usable, x, 1.0), np.where(usable, y, 1.0)
    best = np.argmin([((y - x**power) ** 2).sum(axis=0) for power in _GRID], axis=0)
    inside = (best > 0) & (best < len(_GRID) - 1)
    low, high = _GRID.take(best - 1, mode="clip"), _GRID.take(best + 1, mode="clip")
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        curve = x**middle
        rising = ((curve - y) * curve * np.log(x)).sum(axis=0) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return np.where(inside, (low + high) / 2, np.nan)


class Power:
    """The power that was asked for: none, a number, or a fit to the states valued both ways."""

    def __init__(self, scales: Scales, options: FitOptions) -> None:
        self._scales, self._asked = scales, options.power
        self.pairs: dict[str, tuple[list[Route], list[Route]]] = {}
        self.notices: list[Notice] = []
        if self._asked is not None and not scales.has_ratings:
            text = "A power only affects ratings, and this fit has none, so it changed nothing."
            self.notices.append(warning("power-without-ratings", text, Cure("power", remove=True)))
        if self._asked != "estimate":
            return
        for state in dict.fromkeys(cell.state for cell in scales.cells.values()):
            for end in (scales.cells[i].lower for i in scales.own(state)):
                rated, traded = (self._routes(state, end, kind) for kind in (RATED, TRADED))
                if rated and traded:
                    self.pairs.setdefault(state, (rated, traded))
        if not self.pairs:
            phrase = (
                "a state valued both by rating and by TTO or gamble, to estimate the power from"
            )
            raise NotIdentified([need("no-power-pairs", phrase, GIVE_POWER)])

    def of(self, means: Means) -> Floats:
        if self._asked != "estimate":
            return np.full(means.loss.shape[-1], self._asked or 1.0)
        return fit_power(*self.losses(means))

    def routes(self) -> list[Route]:
        """All that an estimated power rests on."""
        return [route for pair in self.pairs.values() for side in pair for route in side]

    def losses(self, means: Means) -> tuple[Floats, Floats]:
        """Each paired state's mean loss by rating, and by TTO or gamble."""
        rated, traded = (
            np.array([self._scales.loss(routes, means, 1.0) for routes in side])
            for side in zip(*self.pairs.values(), strict=True)
        )
        return rated, traded

    def _routes(self, state: str, end: str, kind: int) -> list[Route]:
        """Only from the state's own valuations, and never through a utility that was fixed."""
        own = self._scales.own(state)
        return [
            route
            for route in self._scales.routes_by(state, end, (kind,))
            if route.steps[-1].cell in own and all(step.cell != FIXED for step in route.steps)
        ]
