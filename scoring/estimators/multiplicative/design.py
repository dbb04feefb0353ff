"""Which valuations give which parameter of the multiplicative model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from elicitation.instruments import DEAD, WORST_IMAGINABLE, Instrument
from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators.cautions import some
from scoring.estimators.multiplicative import cautions
from scoring.estimators.multiplicative.cells import BOTH, RATED, TRADED, Cells, Means
from scoring.estimators.multiplicative.needs import NeededState, list_missing, needed_routes
from scoring.estimators.multiplicative.power import Power
from scoring.estimators.multiplicative.routes import FIXED, Route, Scales
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Evidence, NotIdentified, require_items
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats, Levels, MeanOfPeople, Multiplicative


class Design:
    def __init__(self, instrument: Instrument, rows: Valuations, options: FitOptions) -> None:
        self.instrument, self.options = instrument, options
        self.cells = Cells(instrument, rows)
        require_items(instrument)
        routes = self._find_routes(options.worst)
        self._uncorrected = False
        if missing := list_missing(self.scales, routes):
            # If only the all-worst state is lacking, dead stands in for it.
            unvalued = options.worst is None and not self.scales.own(instrument.worst)
            routes = self._find_routes(0.0)
            self._uncorrected = unvalued and not list_missing(self.scales, routes)
            if not self._uncorrected:
                raise NotIdentified(missing)
        self._needed = {needed.state for needed in routes}
        self.routes = {needed.parameter: found for needed, found in routes.items() if found}
        if self._uncorrected:
            del self.routes["worst"]
        self.life_death = "worst" in self.routes
        self.power = Power(self.scales, options)

    def _find_routes(self, worst: float | None) -> dict[NeededState, list[Route]]:
        method = self.options.method
        preferred = None if method is None else RATED if method == "rating" else TRADED
        self.scales = Scales(self.instrument, self.cells, worst, preferred)
        return needed_routes(self.instrument, self.scales)

    @cached_property
    def test_states(self) -> dict[str, list[Route]]:
        """The other states that were valued, with their routes to the model's own scale."""
        return self._placed({cell.state for cell in self.scales.cells.values()} - self._needed)

    def _placed(self, states: set[str]) -> dict[str, list[Route]]:
        end = DEAD if self.life_death else self.instrument.worst
        coded = [state for state in sorted(states - {end}) if self.instrument.levels(state)]
        found = {state: self.scales.routes(state, end) for state in coded}
        return {state: routes for state, routes in found.items() if routes}

    def levels(self, states: list[str]) -> Levels:
        rows = [self.instrument.levels(state) for state in states]
        return np.array(rows, dtype=int).reshape(len(states), len(self.instrument.items))

    def measure(self, means: Means, power: Floats) -> dict[str, Floats]:
        """The needed states' parameters, before any weight is capped."""
        measured = {
            name: self.scales.loss(routes, means, power) for name, routes in self.routes.items()
        }
        if self.options.worst is not None:
            measured["worst"] = np.full(means.loss.shape[-1], self.options.worst)
        elif self.life_death:
            measured["worst"] = 1 - measured["worst"]
        return measured | ({"power": power} if self.options.power == "estimate" else {})

    def test_losses(self, means: Means, power: Floats) -> Floats:
        """Observed losses, with one row a test state."""
        losses = [self.scales.loss(routes, means, power) for routes in self.test_states.values()]
        return np.array(losses).reshape(len(losses), means.loss.shape[-1])

    def evidence(self, formula: Multiplicative | MeanOfPeople) -> Evidence:
        """Over the test states alone if there are any: the needed ones would flatter the fit."""
        found = self._compare(self.test_states, formula)
        if found.states:
            return found
        valued = {state for state in self._needed if self.scales.own(state)}
        found = self._compare(self._placed(valued), formula)
        return replace(found, held_out=found.held_out * np.nan, by_construction=True)

    def _compare(
        self, placed: dict[str, list[Route]], formula: Multiplicative | MeanOfPeople
    ) -> Evidence:
        means = self.cells.overall()
        power = self.power.of(means)
        observed = 1 - np.array([self.scales.loss(r, means, power)[0] for r in placed.values()])
        known = np.isfinite(observed)
        states = list(compress(placed, known))
        sizes = np.array([self.cells.sizes[:, self.scales.own(s)].sum() for s in states], np.intp)
        predicted = formula.utilities(self.levels(states))
        return Evidence(states, sizes, observed[known], predicted, predicted)

    def notices(self) -> Iterator[Notice]:
        yield from self.power.notices
        if not self.life_death:
            yield cautions.BEST_TO_WORST
        if self._uncorrected:
            yield cautions.UNCORRECTED
        if any(found[0].end == WORST_IMAGINABLE for found in self.routes.values()):
            yield cautions.IMAGINABLE_CORNERS
        used = {name: self._used(routes) for name, routes in self.routes.items()}
        kinds = {name: {kind for kind, _ in slots} for name, slots in used.items()}
        if self.options.power is None:
            if mixed := [name for name, found in kinds.items() if found == set(BOTH)]:
                yield cautions.unconverted_ratings(some(mixed))
            elif rated := [name for name, found in kinds.items() if RATED in found]:
                yield cautions.ratings_without_power(rated)
        averaged = [
            name
            for name, routes in self.routes.items()
            if sum(slot[1] in {route.steps[-1].cell for route in routes} for slot in used[name]) > 1
        ]
        if averaged:
            yield cautions.estimates_averaged(averaged)
        groups = [*self.routes.values(), *self.test_states.values(), self.power.routes()]
        unused = self.cells.sizes.copy()
        for kind, cell in self._used([route for routes in groups for route in routes]):
            unused[kind, cell] = 0
        yield from cautions.unused_valuations(self.cells, unused)

    def rows_on(self, routes: list[Route]) -> Mask:
        """The valuations that these routes use."""
        slots = [kind * len(self.cells.keys) + cell for kind, cell in self._used(routes)]
        return np.isin(self.cells.slot, slots)

    def _used(self, routes: list[Route]) -> set[tuple[int, int]]:
        """The kinds and cells of the valuations on these routes."""
        return {
            (kind, step.cell)
            for route in routes
            for step in route.steps
            for kind in route.kinds
            if step.cell != FIXED and self.cells.sizes[kind, step.cell]
        }
