"""The results' account of the values that respondents gave, before any model."""

from collections.abc import Iterator
from itertools import combinations

from elicitation import charts
from elicitation.charts.panels import panels
from scoring.results import pictures, words
from scoring.results.differences import differences
from scoring.results.manuscript.document import Block, Figure, Heading, Tabular, cite, say
from scoring.results.manuscript.record import (
    Record,
    blank_or,
    listed,
    method_name,
    trimmed,
    with_interval,
)
from scoring.results.sample import BIN, MethodUse
from scoring.results.tables import interval_note

STATES = "Utilities of the states"
_MOST_STATES_IN_PAIRS = 12
_MOST_ROWS_IN_TEXT = 30


def sections(record: Record) -> Iterator[Block]:
    yield from _distribution(record)
    if record.is_means:
        yield from _means(record)
        yield from _differences(record)


def _distribution(record: Record) -> Iterator[Block]:
    sample = record.sample
    drawn = pictures.value_charts(sample)
    if drawn or sample.choices:
        yield Heading("Observed values" if drawn else "Observed choices")
    if drawn:
        title = "Distribution of the observed values"
        note = f"Each bar counts the values nearest to a multiple of {BIN}, unweighted."
        figures = [
            Figure(title, each, note) for each in (panels(title, drawn) if drawn[1:] else drawn)
        ]
        valued = record.tabular(
            record.tables["valued"], "Observed values of each state", appendix=True
        )
        yield say(
            ("The distribution of the values is shown in ", *cite(figures), "."),
            *(_shape(use) for use in sample.methods if use.method in pictures.VALUE_METHODS),
            (valued, " gives the mean and standard deviation for each state."),
        )
    if sample.choices and len(sample.choices.by_severity) > 1:
        shares, title = sample.choices.by_severity, "Choices by the difference in severity"
        chart = charts.scatter(
            title,
            [(f"{one.choices:,}", one.place, 100 * one.observed) for one in shares],
            label="Choices",
            x_label="Sum of levels: first option less second",
            y_label="Chose the first option (%)",
        )
        note = "A larger sum of levels is a more severe state."
        count = next(use.valuations for use in sample.methods if use.method == "choice")
        yield say(
            f"Respondents made {words.counted(count, 'choice')}.",
            (
                Figure(title, chart, note),
                " shows how they varied with the severity of the options.",
            ),
        )


def _shape(use: MethodUse) -> str:
    name, total = method_name(use.method), sum(use.bins.values())
    if not use.against_dead:
        return f"The {total:,} values by {name} lie on the scale between each task's own anchors."
    if use.ends is None:
        return ""
    below, at_dead, at_full = (count / total for count in use.ends)
    which = " that placed a state against dead" * (total < use.valuations)
    return (
        f"Of the {total:,} values by {name}{which}, {below:.1%} were worse than dead, "
        f"{at_dead:.1%} were exactly 0 and {at_full:.1%} were exactly 1."
    )


def _states(record: Record) -> list[str]:
    names = [row.parameter for row in record.result.weights if row.parameter.startswith("state:")]
    return [name.removeprefix("state:") for name in names]


def _means(record: Record) -> Iterator[Block]:
    result, own = record.result, record.own_table("state", "median")
    about = {row[0]: dict(zip(own.columns, row, strict=True)) for row in own.rows} if own else {}
    weights, rows = {row.parameter: row for row in result.weights}, []
    for state in _states(record):
        mean, more = weights[f"state:{state}"], about.get(state, {})
        median, first, third = (
            words.figure(figure) if isinstance(figure := more.get(name), int | float) else ""
            for name in ("median", "first quartile", "third quartile")
        )
        rows.append(
            (
                words.state_label(record.instrument, state),
                f"{more['respondents']:,}" if more else "",
                words.figure(mean.estimate),
                blank_or(mean.se),
                words.interval(mean.lower, mean.upper),
                f"{median} ({first} to {third})" * bool(median),
            )
        )
    table = Tabular(
        "Utility of each state",
        ("State", "n", "Mean", "SE", "95% CI", "Median (quartiles)"),
        rows,
        (False, *[True] * 5),
        f"CI, confidence interval; SE, standard error. {interval_note(result)}"
        * any(row[4] for row in rows),
        appendix=len(rows) > _MOST_ROWS_IN_TEXT,
    )
    note = "The lines are 95% confidence intervals."
    figures = [
        Figure(
            f"{chart.title} of each state" + ", continued" * bool(at), chart, note, table.appendix
        )
        for at, chart in enumerate(pictures.state_charts(result))
    ]
    yield Heading(STATES)
    yield say(
        (range_of_means(record).removesuffix("."), " (", *cite([trimmed(table), *figures]), ").")
    )


def range_of_means(record: Record) -> str:
    rows = sorted(
        (row for row in record.result.weights if row.parameter.startswith("state:")),
        key=lambda row: row.estimate,
    )
    low, high = (
        f"{with_interval(row.estimate, row.lower, row.upper)} for "
        f"“{words.state_label(record.instrument, row.parameter.removeprefix('state:'))}”"
        for row in (rows[0], rows[-1])
    )
    return f"Mean utilities ranged from {high} to {low}." if rows[1:] else f"The mean was {low}."


def _differences(record: Record) -> Iterator[Block]:
    value_set, states = record.result.value_set, _states(record)
    utility = dict(zip(states, value_set.utilities(states).tolist(), strict=True))
    best, *others = states = sorted(states, key=lambda state: -utility[state])
    if not others:
        return
    every = len(states) <= _MOST_STATES_IN_PAIRS
    pairs = combinations(states, 2) if every else ((best, other) for other in others)
    found = list(differences(value_set, pairs))
    table = Tabular(
        "Differences between the states' mean utilities",
        ("Better state", "Worse state", "Difference", "SE", "95% CI"),
        [
            (
                *(words.state_label(record.instrument, state) for state in one[:2]),
                words.figure(one.estimate),
                blank_or(one.se),
                words.interval(one.lower, one.upper),
            )
            for one in found
        ],
        (False, False, True, True, True),
        "The intervals allow for anyone having valued both states. They are not adjusted "
        "for the number of comparisons.",
        appendix=len(found) > _MOST_ROWS_IN_TEXT,
    )
    tested = [one for one in found if one.lower is not None]
    clear = [one for one in tested if one.lower is not None and one.lower > 0]
    which = "every two states" if every else "the best state and each of the others"
    unclear = [one for one in tested if one not in clear]
    named = listed(
        "“{}” against “{}”".format(*(words.state_label(record.instrument, s) for s in one[:2]))
        for one in unclear
    )
    yield Heading("Differences between the states")
    yield say(
        (trimmed(table), f" gives the difference between {which}."),
        f"The 95% confidence interval excluded zero for {len(clear):,} of "
        f"{words.counted(len(tested), 'difference')}." * bool(tested),
        f"It included zero for {named}." * (0 < len(unclear) <= 3),
    )
