"""The states that the multiplicative model is built from, and whether the data has them."""

from dataclasses import dataclass

import numpy as np

from elicitation.instruments import DEAD, WORST_IMAGINABLE, Instrument
from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators.multiplicative.cautions import GIVE_WORST
from scoring.estimators.multiplicative.cells import METHODS, RATED, Cell, Cells
from scoring.estimators.multiplicative.routes import FIXED, Route, Scales, Step
from scoring.estimators.problem import need


@dataclass(frozen=True)
class NeededState:
    """`parameter` comes from `state`, on the scale from `upper` to `lower`.

    A valuation against other anchors serves too, where further valuations link them to these.
    """

    parameter: str
    state: str
    upper: str
    lower: str
    description: str


@dataclass(frozen=True)
class Coverage:
    """`ready` says whether the valuations can be put on the needed scale yet."""

    needed: NeededState
    valuations: int
    respondents: int
    ready: bool


def needed_states(instrument: Instrument) -> list[NeededState]:
    """Levels, then items at their worst, dimensions at their worst, and the all-worst state."""
    if not instrument.items:
        return []
    levels, items = [], []
    for position, item in enumerate(instrument.items):
        bottom = instrument.level_state(position, item.worst)
        for level in range(2, item.worst):
            state = instrument.level_state(position, level)
            text = f"{item.name} at level {level}"
            levels.append((f"level:{item.name}:{level}", state, bottom, text))
        if bottom != (corner := instrument.corner(item.dimension)):
            text = f"{item.name} at its worst"
            items.append((f"weight:{item.dimension}:{item.name}", bottom, corner, text))
    corners = [
        (f"weight:{name}", instrument.corner(name), instrument.worst, f"{whole}{name} at its worst")
        for name, positions in instrument.dimensions.items()
        if len(instrument.dimensions) > 1
        for whole in ["all of " if len(positions) > 1 else ""]
    ]
    return [
        *(
            NeededState(parameter, state, instrument.full, lower, f"{text}, all else at its best")
            for parameter, state, lower, text in (*levels, *items, *corners)
        ),
        NeededState("worst", instrument.worst, instrument.full, DEAD, "every item at its worst"),
    ]


def needed_routes(instrument: Instrument, scales: Scales) -> dict[NeededState, list[Route]]:
    """The routes that give each needed state's parameter; none where the data cannot."""
    needs = needed_states(instrument)
    routes = {needed: scales.routes(needed.state, needed.lower) for needed in needs}
    weights = {f"weight:{name}" for name in instrument.dimensions}
    corners = [needed for needed in needs if needed.parameter in weights]
    return routes | _imaginable_corners(instrument, scales, corners)


def _imaginable_corners(
    instrument: Instrument, scales: Scales, corners: list[NeededState]
) -> dict[NeededState, list[Route]]:
    """The 15D's design, in which a dimension's weight is (1 - its corner's mean rating)^power.

    There, all corners are rated together against the worst imaginable health. Their ratings against
    dead come from one page for each dimension, and only scale that dimension's levels. This does
    not apply if the data have a better way: a corner that was traded or valued against the
    all-worst state, or a place for that state or for dead on the corners' own scale.
    """
    places = {cell: i for i, cell in scales.cells.items()}
    on_scale = {cell.state for cell in places if cell.lower == WORST_IMAGINABLE}
    own = [i for needed in corners for i in scales.own(needed.state)]
    if on_scale & {instrument.worst, DEAD} or any(
        scales.traded(i) or scales.cells[i].lower == instrument.worst for i in own
    ):
        return {}
    routes = {}
    for needed in corners:
        if (cell := places.get(Cell(needed.state, instrument.full, WORST_IMAGINABLE))) is None:
            return {}
        routes[needed] = [Route(WORST_IMAGINABLE, (Step(cell, needed.state),), (RATED,))]
    return routes


def count_valuations(instrument: Instrument, valuations: Valuations) -> list[Coverage]:
    """For each needed state, its valuations, less practice, retests and excluded rows."""
    rows = valuations.usable()
    cells = Cells(instrument, rows.select(np.isin(rows.method, sorted(METHODS))))
    scales = Scales(instrument, cells, None)
    counted = []
    for needed, routes in needed_routes(instrument, scales).items():
        serving = sorted({route.steps[-1].cell for route in routes}) or scales.own(needed.state)
        size = int(cells.sizes[:, serving].sum())
        counted.append(Coverage(needed, size, cells.respondents_in(serving), bool(routes)))
    return counted


def list_missing(scales: Scales, routes: dict[NeededState, list[Route]]) -> list[Notice | str]:
    """What to collect. The all-worst state is asked for only where a weight depends on it."""
    unplaced = [needed for needed, found in routes.items() if not found]
    unvalued = {needed.state for needed in unplaced if not scales.own(needed.state)}
    if FIXED in scales.cells:
        unvalued.discard(scales.cells[FIXED].state)
    waited_for = {needed.lower for needed in unplaced if needed.state not in unvalued}
    missing: list[Notice | str] = []
    for needed in unplaced:
        named = f"{needed.state} ({needed.description})"
        if needed.parameter == "worst":
            if needed.state in waited_for and needed.state in unvalued:
                missing.append(need("no-worst", f"a valuation of {named} against dead", GIVE_WORST))
        elif needed.state in unvalued:
            anchors = f"{needed.lower} or dead"
            missing.append(f"a valuation of {named} against {anchors}, for {needed.parameter}")
        elif needed.lower not in unvalued:
            used = " and ".join(sorted({scales.cells[i].lower for i in scales.own(needed.state)}))
            missing.append(
                f"a valuation of {named} against {needed.lower}, for {needed.parameter}; it was "
                f"valued against {used}, which no valuation links to {needed.lower}"
            )
    return missing
