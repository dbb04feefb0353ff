"""A result's charts."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from elicitation import charts
from elicitation.charts import Bar, Chart
from elicitation.instruments import Instrument
from elicitation.methods.labels import METHOD_LABELS
from scoring.fitting import FitResult, Weight
from scoring.fitting.intervals import state_figures
from scoring.results import words
from scoring.results.sample import BIN, Sample
from scoring.results.scales import is_latent, scale_of
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Additive, Linear, StateMeans

MAX_STATES_SCORED = 4000
VALUE_METHODS = ("tto", "sg", "rating")
_MAX_BARS = 30
_MAX_STATES_DRAWN = 8 * _MAX_BARS


def _bar(label: str, row: Weight) -> Bar:
    limits = (row.lower, row.upper) if row.lower != row.upper else ()
    return Bar(label, row.estimate, *limits)


def _extent(bars: Sequence[Bar]) -> list[float]:
    return [number for bar in bars for number in bar[1:] if number is not None]


def loss_scale(value_set: ValueSet) -> str:
    """What a level's loss means in this model."""
    if isinstance(value_set.formula, Linear):
        unit = "in log odds, not in utility," if is_latent(value_set) else "of utility"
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


def overview_charts(result: FitResult) -> list[Chart]:
    """The score with each dimension at its worst, which every formula gives on one scale."""
    instrument = result.value_set.instrument
    if isinstance(result.value_set.formula, StateMeans) or len(instrument.dimensions) < 2:
        return []
    names = [words.dimension_label(instrument, name) for name in instrument.dimensions]
    states = [*map(instrument.corner, instrument.dimensions), instrument.worst]
    *corners, worst = state_figures(result, states)
    latent = is_latent(result.value_set)
    bars = sorted(map(_bar, names, corners), key=lambda bar: bar.value or 0, reverse=not latent)
    bars = [*[Bar("Full health", 1.0)] * (not latent), *bars, _bar("All at once", worst)]
    title, axis = "Each at its worst", scale_of(result.value_set).figure
    return [charts.bars(title, bars, label="At its worst", value_label=axis)]


def level_charts(result: FitResult) -> list[Chart]:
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
    extent = _extent([bar for bars in by_dimension.values() for bar in bars])
    return [
        charts.bars(
            words.dimension_label(instrument, name),
            bars,
            label="Level",
            value_label=scale_of(result.value_set).loss,
            reach=extent,
        )
        for name, bars in by_dimension.items()
        if bars
    ]


def weight_charts(result: FitResult) -> list[Chart]:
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
        charts.bars(title, bars, label=label, value_label="Weight")
        for title, label, bars in (
            ("Dimension weights", "Dimension", dimensions),
            ("Item weights", "Item", items),
        )
        if bars
    ]


def state_charts(result: FitResult) -> list[Chart]:
    """Each state's mean: vignettes in the instrument's order, then other states from the best."""
    rows = [row for row in result.weights if row.parameter.startswith("state:")]
    instrument = result.value_set.instrument
    bars = [
        _bar(words.state_label(instrument, r.parameter.removeprefix("state:")), r) for r in rows
    ]
    place = {
        words.state_label(instrument, name): at for at, name in enumerate(instrument.vignettes)
    }
    bars.sort(key=lambda bar: (place.get(bar.label, len(place)), -(bar.value or 0)))
    title = "Mean utility"
    if len(bars) > _MAX_STATES_DRAWN:
        title += f" (the first {_MAX_STATES_DRAWN} of {len(bars):,} states)"
    return [
        charts.bars(
            title,
            bars[start : start + _MAX_BARS],
            label="State",
            value_label="Utility",
            reach=_extent(bars),
        )
        for start in range(0, min(len(bars), _MAX_STATES_DRAWN), _MAX_BARS)
    ]


def evidence_charts(result: FitResult) -> list[Chart]:
    if not result.diagnostics or not result.diagnostics.states:
        return []
    chart = charts.scatter(
        "Observed against predicted",
        [(one.state, one.predicted, one.observed) for one in result.diagnostics.states],
        label="State",
        x_label="Predicted",
        y_label="Observed mean",
        diagonal=True,
    )
    return [chart]


def spread_charts(result: FitResult, sample: Sample) -> list[Chart]:
    """The utilities that the value set gives, and the values that respondents gave."""
    value_set, found = result.value_set, []
    if not isinstance(value_set.formula, StateMeans):
        states = some_states(value_set.instrument)
        whole = len(states) == value_set.instrument.state_count
        which = f"all {len(states):,} states" if whole else f"{len(states):,} random states"
        scale, scores = scale_of(value_set), value_set.utilities(states)
        figures = 1 - scores if is_latent(value_set) else scores
        title = f"{scale.plural} of {which}"
        found.append(charts.histogram(title, figures, label=scale.figure, count_label="States"))
    return found + value_charts(sample)


def value_charts(sample: Sample) -> list[Chart]:
    return [
        charts.histogram(
            f"{METHOD_LABELS[use.method]} values",
            np.repeat(np.array(list(use.bins), dtype=float) * BIN, list(use.bins.values())),
            label="Value against dead" if use.against_dead else "Value between the task's anchors",
            count_label="Valuations",
            width=BIN,
        )
        for use in sample.methods
        if use.method in VALUE_METHODS
    ]


def some_states(instrument: Instrument) -> list[str]:
    """All of them, or where they are too many always the same random draw."""
    worst = [item.worst for item in instrument.items]
    if instrument.state_count <= MAX_STATES_SCORED:
        return [instrument.code(each) for each in product(*(range(1, n + 1) for n in worst))]
    drawn = np.random.default_rng(0).integers(worst, size=(MAX_STATES_SCORED, len(worst))) + 1
    return [instrument.code(levels) for levels in drawn.tolist()]
