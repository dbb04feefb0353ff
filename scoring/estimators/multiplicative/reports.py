"""The evidence that goes with a multiplicative fit: test states, the power, and uncertainty."""

from collections.abc import Callable, Iterator

import numpy as np

from elicitation.instruments import DEAD
from scoring.estimators.multiplicative.cells import TRADED
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.power import fit_power
from scoring.estimators.multiplicative.routes import raise_loss
from scoring.estimators.problem import Evidence
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import MeanOfPeople, Multiplicative
from scoring.valuesets.uncertainty import Range

Function = Multiplicative | MeanOfPeople


def report_tables(
    design: Design, evidence: Evidence, formula: Function, limits: Range | None
) -> Iterator[Table]:
    means = design.cells.overall()
    power = design.power.of(means)
    if design.power.pairs:
        rated, traded = (losses[:, 0] for losses in design.power.losses(means))
        yield Table(
            title="States valued both ways",
            columns=("state", "loss by rating", "after the power", "loss by TTO or gamble"),
            rows=tuple(
                zip(design.power.pairs, rated, raise_loss(rated, power), traded, strict=True)
            ),
            note=f"A power of {power[0]:.3f} fits these mean losses best, by least squares.",
        )
    if evidence.by_construction:
        return
    states = evidence.states
    observed, predicted, sizes = evidence.observed, evidence.predicted, evidence.sizes
    note = "These states took no part in building the function."
    if design.options.second_stage is not None:
        note = "The second stage was fitted to these states, so they are no independent test of it."
    yield Table(
        title="Test states",
        columns=("state", "valuations", "observed", "predicted", "observed - predicted"),
        rows=tuple(zip(states, sizes, observed, predicted, observed - predicted, strict=True)),
        note=note,
    )
    if limits:
        yield _range_table(design, evidence, formula, limits)


def range_of_uncertainty(
    design: Design, evidence: Evidence, formula: Function, unpowered: Callable[[], Function | None]
) -> Range | None:
    """Torrance's limits for a sensitivity analysis, if the test states give a curve.

    `unpowered` gives the function as it would be without the power.
    """
    if evidence.by_construction:
        return None
    span = 1 - formula.utilities(design.levels([design.instrument.worst]))[0]
    fitted, observed = ((1 - u[:, None]) / span for u in (evidence.predicted, evidence.observed))
    exponent = float(fit_power(fitted, observed)[0])
    has_power = design.options.power is not None
    plain = unpowered() if has_power else None
    if np.isnan(exponent) or (has_power and plain is None):
        return None
    error = _typical_error(design, _states_shown(design, evidence))
    return Range(without_power=plain, exponent=exponent, margin=float(np.nan_to_num(2 * error)))


def _states_shown(design: Design, evidence: Evidence) -> list[str]:
    instrument = design.instrument
    ladder = [
        instrument.code([min(level, item.worst) for item in instrument.items])
        for level in range(2, max(item.worst for item in instrument.items))
    ]
    corners = map(instrument.corner, instrument.dimensions)
    return list(dict.fromkeys([*evidence.states, *ladder, *corners, instrument.worst]))


def _range_table(design: Design, evidence: Evidence, formula: Function, limits: Range) -> Table:
    states = _states_shown(design, evidence)
    levels = design.levels(states)
    fitted = formula.utilities(levels)
    given = levels, fitted, fitted[states.index(design.instrument.worst)]
    rows = list(zip(states, *limits.curves(*given), *limits.limits(*given), strict=True))
    return Table(
        title="Range of uncertainty",
        columns=("state", "utility", "without the power", "through test states", "from", "to"),
        rows=tuple(rows[i] for i in np.argsort(-fitted, kind="stable")),
        note="Limits for a sensitivity analysis. The curve through the test states raises a "
        f"state's share of the all-worst loss to the power {limits.exponent:.3f}. "
        + (
            f"Each limit lies two standard errors of {limits.margin / 2:.3f} beyond the outermost "
            "curve."
            if limits.margin
            else "These valuations give no standard errors, so the limits leave out sampling error."
        )
        + " The look-up table has every state's limits, and scoring can add them to each row.",
    )


def _typical_error(design: Design, states: list[str]) -> float:
    """The mean standard error of these states' TTO and gamble means, on the model's scale."""
    anchors = (design.instrument.full, DEAD if design.life_death else design.instrument.worst)
    errors = [
        design.cells.standard_error(TRADED, cell)
        for state in states
        for cell in design.scales.own(state)
        if design.cells.keys[cell][1:] == anchors
    ]
    known = [error for error in errors if not np.isnan(error)]
    return float(np.mean(known)) if known else np.nan
