"""The results' account of how to score a state, with a worked example and its precision."""

from collections.abc import Iterator

from scoring.fitting.intervals import state_figures
from scoring.results import estimation, pictures, words
from scoring.results.example import example_levels, worked_example
from scoring.results.manuscript import values
from scoring.results.manuscript.document import Block, Heading, Paragraph, Tabular, say
from scoring.results.manuscript.record import Record, trimmed, with_interval
from scoring.results.scales import scale_of
from scoring.valuesets.formulas import Additive

HEADING = "Scoring algorithm"


def main_finding(record: Record) -> str:
    if record.is_means:
        return values.range_of_means(record)
    instrument = record.instrument
    (worst,) = state_figures(record.result, [instrument.worst])
    figure = with_interval(worst.estimate, worst.lower, worst.upper)
    names = list(instrument.dimensions)
    corners = record.result.value_set.utilities([*map(instrument.corner, names)])
    heaviest = words.dimension_label(instrument, names[corners.argmin()])
    opening = f"The largest loss came from {heaviest}. " * (len(names) > 1)
    if record.is_latent:
        return (
            f"{opening}The all-worst state had a latent loss of {figure} in log odds. Choices "
            "alone give no utilities."
        )
    return f"{opening}Full health scored 1, and the all-worst state {figure}."


def sections(record: Record) -> Iterator[Block]:
    if record.is_means:
        return
    yield from _algorithm(record)
    if (sources := record.result.sources) and "uncertainty" in record.tables:
        caption = "Standard errors of some states, by source"
        table = record.tabular(record.tables["uncertainty"], caption, appendix=True)
        errors = [state.respondents for state in sources.states]
        yield say(
            (
                f"Among {words.counted(len(errors), 'state')} of different severity, the standard "
                f"error due to sampling respondents lay between {words.figure(min(errors))} and "
                f"{words.figure(max(errors))} (",
                table,
                ").",
            ),
            f"The model's own error in a state had a standard deviation of "
            f"{words.figure(sources.misfit.sd)}, which the intervals "
            f"{'include' if record.result.options.misfit else 'leave out'}."
            if sources.misfit and sources.misfit.sd
            else "",
        )


def _algorithm(record: Record) -> Iterator[Block]:
    result, instrument = record.result, record.instrument
    value_set = result.value_set
    yield Heading(HEADING)
    yield say(scale_of(value_set).sentence, "A state is scored from the coefficients as follows.")
    for equation, explanation in estimation.equations(result):
        yield Paragraph([equation] * bool(equation), style="equation")
        yield say(explanation)
    if isinstance(value_set.formula, Additive) and record.model.weights_by_level:
        yield say(
            ("The weight at every level is in ", _level_weights(record, value_set.formula), ".")
        )
    levels = example_levels(instrument)
    state = instrument.code(levels)
    (scored,) = state_figures(result, [state])
    exact = with_interval(scored.estimate, scored.lower, scored.upper)
    noun = "latent loss" if record.is_latent else "score"
    if steps := worked_example(value_set, levels):
        table = Tabular(
            f"Worked example: the {noun} of state {state}",
            ("Step", "Working", "Result"),
            steps,
            (False, False, True),
            "Each step uses the rounded figures that are printed here.",
        )
        rounded = steps[-1].value != words.figure(scored.estimate)
        yield say(
            (table, f" works through state {state}, whose {noun} is {exact}."),
            f"By hand it comes to {steps[-1].value}, because the figures are rounded." * rounded,
            _range(record),
        )
    else:
        yield say(f"For example, state {state} has a {noun} of {exact}.", _range(record))


def _range(record: Record) -> str:
    value_set, instrument = record.result.value_set, record.instrument
    (worst,) = state_figures(record.result, [instrument.worst])
    said = (
        f"The all-worst state {'loses' if record.is_latent else 'scores'} "
        f"{with_interval(worst.estimate, worst.lower, worst.upper)}."
    )
    states = pictures.some_states(instrument)
    if value_set.scale != "life-death" or not (
        below := int((value_set.utilities(states) < 0).sum())
    ):
        return said
    which = "the" if len(states) == instrument.state_count else "a random sample of"
    return (
        f"{said} Of {which} {len(states):,} states, {below:,} ({below / len(states):.1%}) "
        f"{'is' if below == 1 else 'are'} worse than dead."
    )


def _level_weights(record: Record, formula: Additive) -> Tabular:
    instrument = record.instrument
    most = max(item.worst for item in instrument.items)
    rows = [
        (
            words.item_label(instrument, item.name),
            *map(words.figure, row),
            *[""] * (most - len(row)),
        )
        for item, row in zip(instrument.items, formula.weights, strict=True)
    ]
    head = ("Dimension", *(f"Level {n}" for n in range(1, most + 1)))
    return trimmed(
        Tabular("Weight at each level", head, rows, (False, *[True] * most), appendix=True)
    )
