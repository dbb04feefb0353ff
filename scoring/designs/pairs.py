"""D-efficient pairs, by coordinate exchange from several random starts.

Each pair in turn gives way to the best of its neighbours, which differ from it in one item or two.
Adding a row g multiplies the determinant by 1 + g' inverse(information) g, so all neighbours are
rated at once. A pair stays in the third of severity in which it started.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from elicitation.notices import Cure, InputError, error
from scoring.designs.blocks import deal
from scoring.designs.information import ChoiceInformation
from scoring.designs.space import (
    SEVERITIES,
    Aim,
    Design,
    Levels,
    Mask,
    Progress,
    Severity,
    dominated,
    overlap,
)
from scoring.valuesets.formulas import Floats

_PRIOR_DRAWS = 8
_RIDGE = 1e-4
_MAX_PASSES = 12
# A pass that lowers the D-error by less than this share ends the search from one start.
_SETTLED = 0.002
# Small designs take more starts, up to about this many pairs in all.
_PAIRS_IN_ALL_STARTS = 400
_MIN_STARTS, _MAX_STARTS = 2, 6
_WIDER_MOVES = 40
_SAMPLES = 20
_CHECKS_SAMPLED = 300


class PairSearch:
    """A row is by side and column. With `years`, a last column gives each life's place in them."""

    def __init__(
        self, information: ChoiceInformation, min_overlap: int, years: Sequence[float] = ()
    ) -> None:
        self.information, self.space, self.min_overlap = information, information.space, min_overlap
        self.severity = Severity(self.space, information.priors.losses)
        self.items, self.years = len(self.space.worst), np.array(years, dtype=float)
        self.sizes = np.array([*self.space.worst, *[len(years)] * bool(years)])
        self.losses = information.priors.draws(_PRIOR_DRAWS)
        # A move gives one column a level on each side, and has 0 wherever it changes nothing.
        moves = [
            np.outer(levels, np.arange(len(self.sizes)) == column)
            for column, size in enumerate(self.sizes)
            for levels in itertools.product(range(1, size + 1), repeat=2)
        ]
        self.moves = np.array(moves)

    def search(
        self,
        count: int,
        blocks: int,
        rng: np.random.Generator,
        report: Progress,
        aim: Aim | None = None,
    ) -> Design:
        aim = aim or Aim()
        starts = int(np.clip(_PAIRS_IN_ALL_STARTS // count, _MIN_STARTS, _MAX_STARTS))
        starts = 1 if aim.quick else starts
        passes, found = aim.passes(_MAX_PASSES, count, len(self.information.names)), []
        for start in range(starts):
            rows, reached = self.at_random(count, rng), -np.inf
            for turn in range(passes):
                report("Searching", start * passes + turn, starts * passes)
                before, reached = reached, self._improve(rows, rng, aim)
                if reached - before < _SETTLED:
                    break
            found.append((reached, rows))
        rows = max(found, key=lambda each: each[0])[1]
        # The search has no reason to keep the better state from always standing on one side.
        rows = np.where(rng.random((count, 1, 1)) < 0.5, rows, rows[:, ::-1])
        block = deal(rows[:, :, : self.items], blocks, self.severity, rng)
        order = np.lexsort((rng.random(count), block))
        return self.design(rows[order], block[order])

    def design(self, rows: Levels, blocks: Levels) -> Design:
        levels, years = self._split(rows)
        return Design(levels, blocks, years)

    def _split(self, rows: Levels) -> tuple[Levels, Floats | None]:
        return rows[:, :, : self.items], self.years[rows[:, :, -1] - 1] if len(self.years) else None

    def _allowed(self, rows: Levels) -> Mask:
        levels, years = self._split(rows)
        allowed = ~dominated(levels, years) & (overlap(levels) >= self.min_overlap)
        return np.asarray(allowed & self.space.allows(levels).all(axis=1))

    def at_random(self, count: int, rng: np.random.Generator, *, spread: bool = True) -> Levels:
        """Distinct, allowed pairs. With `spread`, the thirds of severity get equal shares."""
        thirds: list[dict[frozenset[bytes], Levels]] = [{} for _ in SEVERITIES]
        for _ in range(_SAMPLES):
            size = max(2000, 6 * count)
            rows = rng.integers(self.sizes, size=(size, 2, len(self.sizes)), dtype=np.intp) + 1
            equal = rng.random((size, self.items)).argsort(axis=1) < self.min_overlap
            rows[:, 1, : self.items][equal] = rows[:, 0, : self.items][equal]
            rows = rows[self._allowed(rows)]
            places = self.severity.third(rows[:, :, : self.items]) * spread
            for third, row in zip(places.tolist(), rows, strict=True):
                thirds[third].setdefault(_key(row), row)
            if len(thirds[0]) >= count if not spread else 3 * min(map(len, thirds)) >= count + 2:
                break
        in_turn = itertools.chain(*itertools.zip_longest(*(third.values() for third in thirds)))
        chosen = [row for row in in_turn if row is not None][:count]
        if len(chosen) < count:
            text = (
                f"Only {len(chosen):,} different pairs were found that keep to the rules and in "
                "which neither side is better in every way. Ask for fewer, or loosen the rules."
            )
            cures = [Cure("pairs", len(chosen))] if chosen else []
            raise InputError(error("too-few-pairs", text, *cures))
        return np.array(chosen)

    def dominated_pairs(self, count: int, rng: np.random.Generator) -> Design:
        """Checks of attention: pairs with a wide gap, which otherwise look like the rest."""
        first, second = self.space.draw(rng, 2, _CHECKS_SAMPLED)
        equal = rng.random(first.shape).argsort(axis=1) < min(self.min_overlap, self.items - 1)
        second[equal] = first[equal]
        pairs = np.stack([np.minimum(first, second), np.maximum(first, second)], axis=1)
        pairs = np.unique(pairs[self.space.allows(pairs).all(axis=1)], axis=0)
        steps = (pairs[:, 1] - pairs[:, 0]).sum(axis=1)
        # Full health would give the check away, so it is used only if nothing else will do.
        ranked = np.lexsort((-steps, (pairs[:, 0] == 1).all(axis=1)))
        pairs = pairs[ranked[steps[ranked] > 0][:count]]
        years = np.full((len(pairs), 2), self.years[-1]) if len(self.years) else None
        return Design(pairs, np.zeros(len(pairs), np.intp), years)

    def _improve(self, rows: Levels, rng: np.random.Generator, aim: Aim) -> float:
        """One pass, in place. The result is minus the log of the D-error or the mean variance."""
        g = self.information.rows(self.losses, *self._split(rows))
        ridge = _RIDGE * np.eye(g.shape[2]) + aim.known
        inverse: Floats = np.asarray(np.linalg.inv(g.mT @ g + ridge), dtype=float)
        present = set(map(_key, rows))
        thirds = self.severity.third(rows[:, :, : self.items])
        for at in rng.permutation(len(rows)).tolist():
            inverse = _updated(inverse, g[:, at], -1)
            present.remove(_key(rows[at]))
            near = self._neighbours(rows[at], rng)
            near = near[self._allowed(near)]
            near = near[self.severity.third(near[:, :, : self.items]) == thirds[at]]
            trial = self.information.rows(self.losses, *self._split(near))
            gains = _gains(trial, inverse, aim.moments)
            # The pair itself comes first among its neighbours, and so wins a tie.
            ranked = np.argsort(-gains.round(9), kind="stable").tolist()
            best = next(each for each in ranked if _key(near[each]) not in present)
            rows[at], g[:, at] = near[best], trial[:, best]
            present.add(_key(rows[at]))
            inverse = _updated(inverse, g[:, at], 1)
        if aim.moments is not None:
            return -float(np.log((inverse * aim.moments).sum(axis=(1, 2))).mean())
        return float(np.linalg.slogdet(g.mT @ g + ridge)[1].mean()) / len(ridge)

    def _neighbours(self, row: Levels, rng: np.random.Generator) -> Levels:
        """Every change of one column, and some changes of two.

        Where items must overlap, only a change of two can move the overlap to another item.
        """
        first, second = self.moves[rng.integers(len(self.moves), size=(2, _WIDER_MOVES))]
        if self.min_overlap:
            first[:, 1] = first[:, 0]
        moves = np.concatenate([row[None], self.moves, np.where(first > 0, first, second)])
        return np.where(moves > 0, moves, row)


def _gains(trial: Floats, inverse: Floats, moments: Floats | None) -> Floats:
    """What each row of `trial` would add, summed over the draws."""
    spread = trial @ inverse
    leverage = np.einsum("jck,jck->jc", spread, trial)
    if moments is None:
        return np.asarray(np.log1p(leverage).sum(axis=0))
    lowered = np.einsum("jck,jck->jc", spread @ moments, spread) / (1 + leverage)
    return np.asarray((lowered / (inverse * moments).sum(axis=(1, 2))[:, None]).sum(axis=0))


def _key(row: Levels) -> frozenset[bytes]:
    """The same for a pair whichever way round it stands."""
    return frozenset((row[0].tobytes(), row[1].tobytes()))


def _updated(inverse: Floats, g: Floats, sign: int) -> Floats:
    """Each draw's inverse after a row is added or removed, by the Sherman-Morrison formula."""
    spread = inverse @ g[:, :, None]
    return np.asarray(inverse - spread * spread.mT / (sign + g[:, None] @ spread))
