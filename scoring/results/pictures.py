"""A result's charts. `origin` names the fit in each title, since a picture travels alone."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from elicitation import charts
from elicitation.charts import Bar, Chart
from elicitation.instruments import Instrument
from scoring.fitting import FitResult, Weight, state_utilities
from scoring.results import words
from scoring.results.sample import BIN, Sample
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Additive, Linear, StateMeans

MOST_STATES_SCORED = 4000
_MOST_BARS = 40


def _bar(label: str, row: Weight) -> Bar:
    limits = (row.lower, row.upper) if row.lower != row.upper else ()
    return Bar(label, row.estimate, *limits)


def _reach(bars: Sequence[Bar]) -> list[float]:
    return [number for bar in bars for number in bar[1:] if number is not None]


def loss_scale(value_set: ValueSet) -> str:
    """What a level's loss means in this model."""
    if isinstance(value_set.formula, Linear):
        unit = "on the scale of the choices" if value_set.scale == "latent" else "of utility"
        return f"Each bar is the loss {unit} at that level. A state's losses add up."
    if isinstance(value_set.formula, Additive):
        return "Each bar is 1 less the level's mean rating, before its dimension's weight."
    return "Each bar places a level between its item's best level (0) and its worst (1)."


def weight_scale(value_set: ValueSet) -> str:
    if isinstance(value_set.formula, Additive):
        return "A weight is a dimension's share of the score at full health. They sum to 1."
    return (
        "A weight is the share of the whole loss that one part brings on its own, at its worst. "
        "The constant k says what happens when problems come together."
    )


def overview_charts(result: FitResult, origin: str) -> list[Chart]:
    """The score with each dimension at its worst, which every formula gives on one scale."""
    instrument = result.value_set.instrument
    if isinstance(result.value_set.formula, StateMeans) or len(instrument.dimensions) < 2:
        return []
    names = [words.dimension_label(instrument, name) for name in instrument.dimensions]
    states = [*map(instrument.corner, instrument.dimensions), instrument.worst]
    *corners, worst = state_utilities(result, states)
    bars = sorted(map(_bar, names, corners), key=lambda bar: -(bar.value or 0))
    bars = [Bar("Full health", 1.0), *bars, _bar("All at once", worst)]
    title = f"Each at its worst ({origin})"
    return [charts.bars(title, bars, label="At its worst", value_label="Score")]


def level_charts(result: FitResult, origin: str) -> list[Chart]:
    """One a dimension, all on the same scale."""
    instrument = result.value_set.instrument
    rows = {row.parameter: row for row in result.weights}
    by_dimension = {
        name: [
            _bar(f"{words.readable(item.name)} {n}" if len(positions) > 1 else f"Level {n}", row)
            for item in (instrument.items[at] for at in positions)
            for n in range(2, item.worst + 1)
            if (row := rows.get(f"level:{item.name}:{n}"))
        ]
        for name, positions in instrument.dimensions.items()
    }
    reach = _reach([bar for bars in by_dimension.values() for bar in bars])
    return [
        charts.bars(
            f"{words.dimension_label(instrument, name)} ({origin})",
            bars,
            label="Level",
            value_label="Loss",
            reach=reach,
        )
        for name, bars in by_dimension.items()
        if bars
    ]


def weight_charts(result: FitResult, origin: str) -> list[Chart]:
    instrument = result.value_set.instrument
    dimensions, items = [], []
    for row in result.weights:
        match row.parameter.split(":"):
            case ["weight", name]:
                dimensions.append(_bar(words.dimension_label(instrument, name), row))
            case ["weight", name, item] if len(instrument.dimensions[name]) > 1:
                label = f"{words.dimension_label(instrument, name)}: {words.readable(item)}"
                items.append(_bar(label, row))
    return [
        charts.bars(f"{title} ({origin})", bars, label=label, value_label="Weight")
        for title, label, bars in (
            ("Dimension weights", "Dimension", dimensions),
            ("Item weights", "Item", items),
        )
        if bars
    ]


def state_charts(result: FitResult, origin: str) -> list[Chart]:
    """Each state's mean, best first, where that is all that the model gives."""
    rows = [row for row in result.weights if row.parameter.startswith("state:")]
    rows.sort(key=lambda row: -row.estimate)
    bars = [_bar(row.parameter.removeprefix("state:"), row) for row in rows]
    return [
        charts.bars(
            f"Mean utility ({origin})",
            bars[start : start + _MOST_BARS],
            label="State",
            value_label="Utility",
            reach=_reach(bars),
        )
        for start in range(0, min(len(bars), 6 * _MOST_BARS), _MOST_BARS)
    ]


def evidence_charts(result: FitResult, origin: str) -> list[Chart]:
    if not result.diagnostics or not result.diagnostics.states:
        return []
    chart = charts.scatter(
        f"Observed against predicted ({origin})",
        [(one.state, one.predicted, one.observed) for one in result.diagnostics.states],
        label="State",
        x_label="Predicted",
        y_label="Observed mean",
        diagonal=True,
    )
    return [chart]


def spread_charts(result: FitResult, sample: Sample, origin: str) -> list[Chart]:
    """The utilities that the value set gives, and the values that respondents gave."""
    value_set, found = result.value_set, []
    if not isinstance(value_set.formula, StateMeans):
        states = some_states(value_set.instrument)
        whole = len(states) == value_set.instrument.state_count
        which = f"all {len(states):,} states" if whole else f"{len(states):,} random states"
        title, utilities = f"Utilities of {which} ({origin})", value_set.utilities(states)
        found.append(charts.histogram(title, utilities, label="Utility", count_label="States"))
    return found + [
        charts.histogram(
            f"{words.METHODS[use.method]} values ({origin})",
            np.repeat(np.array(list(use.bins), dtype=float) * BIN, list(use.bins.values())),
            label="Value against dead" if use.against_dead else "Value between the task's anchors",
            count_label="Valuations",
            width=BIN,
        )
        for use in sample.methods
        if use.method in ("tto", "sg", "rating")
    ]


def some_states(instrument: Instrument) -> list[str]:
    """All of them, or where they are too many always the same random draw."""
    worst = [item.worst for item in instrument.items]
    if instrument.state_count <= MOST_STATES_SCORED:
        return [instrument.code(each) for each in product(*(range(1, n + 1) for n in worst))]
    drawn = np.random.default_rng(0).integers(worst, size=(MOST_STATES_SCORED, len(worst))) + 1
    return [instrument.code(levels) for levels in drawn.tolist()]
