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
from scoring.valuesets.formulas import Floats, Levels

# The utilities of states under the fitted function, had its power been this one.
Scorer = Callable[[Levels, Floats], Floats]


def report_tables(design: Design, evidence: Evidence, score: Scorer) -> Iterator[Table]:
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
    if design.options.second_stage is None:
        yield from _range_of_uncertainty(design, score, power, evidence)


def _range_of_uncertainty(
    design: Design, score: Scorer, power: Floats, evidence: Evidence
) -> Iterator[Table]:
    """Torrance's limits for a sensitivity analysis."""
    instrument, tested, observed = design.instrument, evidence.states, evidence.observed
    ladder = [
        instrument.code([min(level, item.worst) for item in instrument.items])
        for level in range(2, max(item.worst for item in instrument.items))
    ]
    corners = map(instrument.corner, instrument.dimensions)
    states = list(dict.fromkeys([*tested, *ladder, *corners, instrument.worst]))
    levels = design.levels(states)
    fitted, plain = score(levels, power), score(levels, np.ones(1))
    span = 1 - fitted[states.index(instrument.worst)]
    shares = (1 - fitted) / span
    exponent = fit_power(shares[: len(tested), None], (1 - observed[:, None]) / span)[0]
    if np.isnan(exponent):
        return
    curve = 1 - span * raise_loss(shares, exponent)
    error = _typical_error(design, states)
    margin = 0.0 if np.isnan(error) else 2 * error
    lower = np.min([plain, fitted, curve], axis=0) - margin
    upper = np.minimum(np.max([plain, fitted, curve], axis=0) + margin, 1.0)
    rows = list(zip(states, fitted, plain, curve, lower, upper, strict=True))
    yield Table(
        title="Range of uncertainty",
        columns=("state", "utility", "without the power", "through test states", "from", "to"),
        rows=tuple(rows[i] for i in np.argsort(-fitted, kind="stable")),
        note="Limits for a sensitivity analysis. The curve through the test states raises a "
        f"state's share of the all-worst loss to the power {exponent:.3f}. "
        + (
            "These valuations give no standard errors, so the limits leave out sampling error."
            if np.isnan(error)
            else f"Each limit lies two standard errors of {error:.3f} beyond the outermost curve."
        ),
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
