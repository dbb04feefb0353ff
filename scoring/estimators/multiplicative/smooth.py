"""The multiplicative function in a form that least squares can move through freely.

Its unknowns are the loss of each single level, a constant c for each dimension of several items
and one for the whole, and the loss of any anchor outside the instrument. Losses combine as
(prod(1 + c x) - 1) / c. Weights and each k follow from these, so no root has to be found.
"""

import numpy as np

from elicitation.instruments import DEAD, Instrument
from scoring.estimators.multiplicative.cells import Cell
from scoring.estimators.multiplicative.constant import combine_with_slope
from scoring.valuesets.formulas import Floats, combine

_NUDGE = 1e-6


class SmoothForm:
    """Predicts each cell's mean loss. Where no valuation sets the scale, `worst` does."""

    def __init__(self, instrument: Instrument, cells: list[Cell], worst: float | None) -> None:
        self._instrument, self._worst = instrument, worst
        states = list(dict.fromkeys([instrument.worst, *(s for cell in cells for s in cell)]))
        coded = [state for state in states if instrument.levels(state)]
        self._others = [state for state in states if state not in {*coded, DEAD}]
        self.life_death = DEAD in states or worst is not None
        self._free_scale = DEAD not in states or worst is not None
        places = {state: i for i, state in enumerate([*coded, *self._others, DEAD])}
        self._cells = np.array([[places[state] for state in cell] for cell in cells]).T

        self._levels = np.array([instrument.levels(state) for state in coded])
        self._starts = np.cumsum([0, *(item.worst - 1 for item in instrument.items)])
        combined = [name for name, at in instrument.dimensions.items() if len(at) > 1]
        wholes: list[str | None] = [*combined, *[None] * (len(instrument.dimensions) > 1)]
        self._constants = {name: self._starts[-1] + i for i, name in enumerate(wholes)}
        self.size = int(self._starts[-1]) + len(wholes) + len(self._others)
        # Level 1 has no unknown. It points one past the end, where a loss of 0 is appended.
        self._columns = np.where(self._levels > 1, self._starts[:-1] + self._levels - 2, self.size)

    def unseen_levels(self) -> list[tuple[str, int]]:
        valued = self._levels[np.isin(np.arange(len(self._levels)), self._cells)]
        return [
            (item.name, level)
            for i, item in enumerate(self._instrument.items)
            for level in range(2, item.worst + 1)
            if level not in valued[:, i]
        ]

    def start(self, k: float) -> Floats:
        """Evenly spaced levels and equal weights, with every constant near this one."""
        items = self._instrument.items
        x = np.full(self.size, k)
        weight = (1.5 if k < 0 else 1.0) / len(items)
        x[: self._starts[-1]] = weight * np.concatenate(
            [np.arange(1, item.worst) / (item.worst - 1) for item in items]
        )
        x[self.size - len(self._others) :] = 1.1 + 0.1 * np.arange(len(self._others))
        return x

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """Each cell's loss between its anchors, and the derivatives by `x`.

        A last entry, whose target is 0, pins the scale where the valuations leave it free.
        """
        loss, slopes = self._state_losses(x)
        state, upper, lower = self._cells
        span = loss[lower] - loss[upper]
        share = (loss[state] - loss[upper]) / span
        along = share[:, None]
        jacobian = (slopes[state] - along * slopes[lower] - (1 - along) * slopes[upper]) / span[
            :, None
        ]
        pin = float(self._free_scale)
        return np.append(share, pin * (loss[0] - 1)), np.vstack([jacobian, pin * slopes[0]])

    def utilities(self, x: Floats) -> Floats:
        """Of each cell's state, upper anchor and lower anchor, as three rows."""
        loss = self._state_losses(x)[0]
        return np.asarray(1 - loss[self._cells] / loss[-1 if self.life_death else 0])

    def measure(self, x: Floats) -> dict[str, float]:
        """The parameters under their names in the weights table, with no weight capped."""
        return {name: float(value[0]) for name, value in self.measure_many(x[None]).items()}

    def measure_many(self, points: Floats, around: Floats | None = None) -> dict[str, Floats]:
        """As `measure`, with one entry for each row of `points`.

        Points that are one linear step from the fit `around` leave the curved valley in which a
        constant offsets the losses, and would misplace the worst states. So their combined losses
        take a linear step too, and each k follows from those.
        """
        instrument, x = self._instrument, points.T
        totals = self._worst_losses(points)
        if around is not None:
            start = self._worst_losses(around[None])
            nudged = self._worst_losses(around + _NUDGE * (points - around))
            totals = start + (nudged - start) / _NUDGE
        measured, whole = {}, totals[-1]
        corners = dict(zip(instrument.dimensions, totals[:-1], strict=True))
        for name, positions in instrument.dimensions.items():
            for i, bottom in zip(positions, self._bottoms(x, name), strict=True):
                item = instrument.items[i]
                for level in range(2, item.worst):
                    measured[f"level:{item.name}:{level}"] = x[self._starts[i] + level - 2] / bottom
                if len(positions) > 1:
                    measured[f"weight:{name}:{item.name}"] = bottom / corners[name]
        measured |= {f"weight:{name}": corner / whole for name, corner in corners.items()}
        if self.life_death:
            fixed = self._worst
            measured["worst"] = 1 - whole if fixed is None else np.full(len(points), fixed)
        return measured

    def _bottoms(self, x: Floats, dimension: str) -> Floats:
        """The loss at the worst level of each of the dimension's items."""
        return np.asarray(x[self._starts[1:][list(self._instrument.dimensions[dimension])] - 1])

    def _worst_losses(self, points: Floats) -> Floats:
        """One row for each dimension at its worst, and a last one for the all-worst state."""
        x = points.T
        corners = [
            combine(self._bottoms(x, name).T, self._constant(x, name))
            for name in self._instrument.dimensions
        ]
        return np.array([*corners, combine(np.array(corners).T, self._constant(x, None))])

    def _constant(self, x: Floats, dimension: str | None) -> Floats:
        return np.asarray(x[self._constants[dimension]] if dimension in self._constants else 0.0)

    def _state_losses(self, x: Floats) -> tuple[Floats, Floats]:
        """Of the coded states (all-worst first), the other anchors, and dead."""
        singles = np.append(x, 0.0)[self._columns]
        rows = np.arange(len(singles))[:, None]
        slopes = np.zeros((len(singles), self.size + 1))
        dimensions = {name: list(at) for name, at in self._instrument.dimensions.items()}
        parts = [
            _combine(singles[:, at], self._constant(x, name)) for name, at in dimensions.items()
        ]
        loss, by_part, by_constant = _combine(
            np.column_stack([part[0] for part in parts]), self._constant(x, None)
        )
        slopes[:, self._constants.get(None, -1)] = by_constant
        for (name, at), (_, by_item, by_own), outer in zip(
            dimensions.items(), parts, by_part.T, strict=True
        ):
            slopes[rows, self._columns[:, at]] = outer[:, None] * by_item
            slopes[:, self._constants.get(name, -1)] = outer * by_own
        slopes = slopes[:, :-1]
        others = slice(self.size - len(self._others), None)
        dead, dead_slopes = 1.0, np.zeros(self.size)
        if self._worst is not None:
            dead, dead_slopes = loss[0] / (1 - self._worst), slopes[0] / (1 - self._worst)
        return (
            np.concatenate([loss, x[others], [dead]]),
            np.vstack([slopes, np.eye(self.size)[others], dead_slopes]),
        )


def _combine(losses: Floats, constant: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's combined loss, and its derivatives by each loss and by the constant."""
    total, by_constant = combine_with_slope(losses, constant)
    factors = 1 + constant * losses
    before, after = np.ones_like(factors), np.ones_like(factors)
    before[:, 1:] = factors[:, :-1].cumprod(axis=1)
    after[:, :-1] = factors[:, :0:-1].cumprod(axis=1)[:, ::-1]
    return total, before * after, by_constant
