"""Efficient states for trade-offs and gambles, by coordinate exchange from several random starts.

Given the rest of its block, one more value is a single observation of x - c with variance v, where
c and v allow for what the block has shown of the respondent's intercept. With A the inverse of the
information without it, and M the states' moments, it lowers the mean variance of a prediction by

    (x - c)' A M A (x - c) / (v + (x - c)' A (x - c)).
"""

from collections import Counter

import numpy as np

from elicitation.notices import Cure, InputError, error
from scoring.designs.information import ValueInformation
from scoring.designs.space import Aim, Design, Levels, Progress, Severity

_RIDGE = 1e-3
_STARTS = 4
_MAX_PASSES = 12
_SETTLED = 0.001
_FAR_MOVES = 40
# What a place in a block may hold, besides 0 for a mild state and 1 for a middling one.
_ANY, _COMMON = -1, -2


class StateSearch:
    """Every block has the `common` states and, if there is room, a mild and a middling one.

    By default the all-worst state is common, unless it is forbidden. No other state is used twice,
    unless the instrument has too few.
    """

    def __init__(
        self, information: ValueInformation, count: int, blocks: int, common: Levels | None = None
    ) -> None:
        self.information, self.space = information, information.space
        space = self.space
        self.severity = Severity(space, information.losses)
        self.block = np.sort(np.arange(count) % blocks)
        worst_allowed = bool(space.allows(space.worst))
        self.common = space.worst[None][: int(worst_allowed)] if common is None else common
        self.place = np.arange(count) - np.searchsorted(self.block, self.block)
        kinds = [2] * (not worst_allowed and not len(self.common)) + [0, 1]
        kinds *= count // blocks >= len(self.common) + len(kinds)
        kinds = [*[_COMMON] * len(self.common), *kinds, _ANY]
        self.kind = np.array(kinds)[self.place.clip(max=len(kinds) - 1)]
        states = space.sample()
        self.pool = states[self._usable(states)]
        open_places = self.block[self.kind != _COMMON]
        if len(self.pool) < np.bincount(open_places, minlength=1).max():
            most = (len(self.pool) + len(self.common)) * blocks
            text = f"Besides full health, there are only {most // blocks:,} states for a block."
            raise InputError(error("too-few-states", text, Cure("states", most)))
        self.max_uses = -(-len(open_places) // len(self.pool)) if len(open_places) else 1
        moves = [
            level * (np.arange(len(space.worst)) == item)
            for item, worst in enumerate(space.worst)
            for level in range(1, worst + 1)
        ]
        self.moves = np.array(moves)

    def _usable(self, states: Levels) -> np.ndarray:
        """Full health is 1 by definition, and the all-worst state has its own place."""
        ordinary = (states > 1).any(axis=1) & (states < self.space.worst).any(axis=1)
        ordinary &= (states[:, None] != self.common).any(axis=2).all(axis=1)
        return np.asarray(ordinary & self.space.allows(states))

    def search(self, rng: np.random.Generator, report: Progress, aim: Aim | None = None) -> Design:
        aim, found = aim or Aim(), []
        starts = 1 if aim.quick else _STARTS
        passes = aim.passes(_MAX_PASSES, len(self.block), len(self.space.names))
        for start in range(starts):
            states, reached = self.at_random(rng), np.inf
            for turn in range(passes):
                report("Searching", start * passes + turn, starts * passes)
                before, reached = reached, self._improve(states, rng, aim)
                if reached > before * (1 - _SETTLED):
                    break
            found.append((reached, states))
        states = min(found, key=lambda each: each[0])[1]
        order = np.lexsort((self.severity.loss(states[:, None]), self.block))
        return Design(states[order, None], self.block[order])

    def at_random(self, rng: np.random.Generator) -> Levels:
        """Each place takes one of the least used states, and of its own kind if there is one."""
        pool = rng.permutation(self.pool)
        thirds, uses = self.severity.third(pool[:, None]), np.zeros(len(pool))
        states = np.tile(self.space.worst, (len(self.block), 1))
        states[self.kind == _COMMON] = self.common[self.place[self.kind == _COMMON]]
        taken: list[list[int]] = [[] for _ in range(self.block.max() + 1)]
        for at in np.argsort(-self.kind, kind="stable").tolist():
            if (kind := self.kind[at]) != _COMMON:
                cost = uses + (self.max_uses - 0.5) * ((kind != _ANY) & (thirds != kind))
                cost[taken[self.block[at]]] = np.inf
                taken[self.block[at]].append(best := int(cost.argmin()))
                states[at], uses[best] = pool[best], uses[best] + 1
        return states

    def _improve(self, states: Levels, rng: np.random.Generator, aim: Aim) -> float:
        """One pass, in place. The result is the mean variance of a prediction."""
        information, x = self.information, self.space.dummies(states)
        total = information.matrix(Design(states[:, None], self.block))
        total += _RIDGE * np.eye(len(total)) + aim.known
        moments = information.moments if aim.moments is None else aim.moments
        uses = Counter(state.tobytes() for state in states)
        for at in rng.permutation(np.flatnonzero(self.kind != _COMMON)).tolist():
            rest = self.block == self.block[at]
            rest[at] = False
            centre, left = information.of_block(x[rest])
            far = self.pool[rng.integers(len(self.pool), size=_FAR_MOVES)]
            near = np.vstack([np.where(self.moves > 0, self.moves, states[at]), far])
            suits = (self.kind[at] == _ANY) | (self.severity.third(near[:, None]) == self.kind[at])
            near = np.vstack([states[at], near[suits & self._usable(near)]])
            trial = self.space.dummies(near)
            g = (trial - centre) / np.sqrt(information.variances(trial) + left)[:, None]
            total -= np.outer(g[0], g[0])
            spread = g @ np.linalg.inv(total)
            gains = (spread @ moments * spread).sum(1) / (1 + (spread * g).sum(1))
            uses[states[at].tobytes()] -= 1
            beside = {state.tobytes() for state in states[rest]}
            for best in np.argsort(-gains, kind="stable").tolist():
                key = near[best].tobytes()
                if best == 0 or (uses[key] < self.max_uses and key not in beside):
                    break
            states[at], x[at] = near[best], trial[best]
            uses[key] += 1
            total += np.outer(g[best], g[best])
        return float(np.trace(np.linalg.solve(total, moments)))
