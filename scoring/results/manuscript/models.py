"""The results' account of the candidate models, the chosen one's coefficients, and its fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from elicitation import charts
from elicitation.charts.panels import panels
from scoring.estimators import Table
from scoring.estimators.options import OPTIONS
from scoring.fitting import FitResult
from scoring.fitting.choosing.result import Candidate, Comparison
from scoring.results import choosing, pictures, words
from scoring.results.evidence import is_untested
from scoring.results.manuscript.document import Block, Exhibit, Figure, Heading, Tabular, cite, say
from scoring.results.manuscript.record import Record, blank_or, listed, lower_first, trimmed
from scoring.results.options import option_summary
from scoring.results.scales import LATENT_NOTE, is_latent
from scoring.results.tables import interval_note, is_best_level
from scoring.valuesets.formulas import Linear

CHOICE, ESTIMATES, FIT = "Choice of model", "Estimates", "Goodness of fit"
_MOST_CANDIDATES_IN_TEXT = 8
_MOST_MODELS_ABREAST = 4
_FEWEST_STATES_PLOTTED = 3
_CRITERIA = ("MAE", "Left-out MAE", "Inconsistencies", "All-worst state")
_CRITERIA_NOTE = (
    "MAE, mean absolute error against the states' observed means; left-out, when each state is "
    "predicted from the others. Inconsistencies are pairs of levels out of order, and terms that "
    "are gains."
)


def sections(record: Record) -> Iterator[Block]:
    if not record.is_means:
        yield from _choice(record)
        yield from _estimates(record)
        yield from _fit(record)
    elif record.texts.get("model"):
        yield record.ask("model")
    yield from _further(record)


def _choice(record: Record) -> Iterator[Block]:
    yield Heading(CHOICE)
    if record.comparison:
        yield from _compared(record, record.comparison)
    if record.rivals:
        results = [record.result, *record.rivals]
        tables = [_performance(results), *_coefficients(record, results)]
        yield say(
            (
                f"We {'also ' * bool(record.comparison)}fitted "
                f"{words.counted(len(results), 'specification')} to these data, which stand side "
                "by side in ",
                *cite(tables),
                ". Model 1 is the one reported here.",
            )
        )
    elif not record.comparison:
        yield say("No other model is on record for these data.")
    yield record.ask("model", needed=not record.comparison)


def _compared(record: Record, comparison: Comparison) -> Iterator[Block]:
    ranked = list(enumerate(comparison.candidates, start=1))
    tables = [_ranking("The candidate models, best first", comparison, ranked)]
    if len(ranked) > _MOST_CANDIDATES_IN_TEXT:
        firsts = {one.options.model: rank for rank, one in reversed(ranked)}.values()
        few = [(rank, one) for rank, one in ranked if rank <= 3 or rank in firsts]
        caption = "The three best candidates, and the best form of each other model"
        tables = [
            _ranking(caption, comparison, few),
            replace(tables[0], caption="All the candidate models, best first", appendix=True),
        ]
    groups = [record.tabular(table) for table in choosing.criteria_tables(comparison)]
    criteria = (
        replace(
            groups[0],
            caption="Information criteria of the candidates",
            rows=[row for group in groups for row in ([group.caption], *group.rows)],
            note=choosing.CRITERIA_NOTE,
            appendix=True,
        )
        if groups
        else None
    )
    yield say(
        ("The candidates are compared in ", *cite(tables), "."),
        ("Their information criteria are in ", criteria, ".") if criteria else "",
        _in_prose(choosing.recommendation(comparison, "was preferred")),
    )
    if agreement := comparison.agreement:
        chart = choosing.agreement_chart(agreement)
        figure = Figure(chart.title, chart, "Each dot is a health state.", appendix=True)
        yield say(choosing.agreement_sentence(agreement), ("They are plotted in ", figure, "."))


def _in_prose(text: str) -> str:
    """A line of options, with commas where a page has dots."""
    return words.with_minus_signs(text.replace(" · ", ", "))


def _ranking(caption: str, comparison: Comparison, ranked: list[tuple[int, Candidate]]) -> Tabular:
    rows = [
        (
            f"{rank}. {_in_prose(choosing.describe(comparison, one))}",
            str(one.parameters),
            blank_or(one.mae),
            blank_or(one.left_out_mae),
            str(one.inconsistencies),
            blank_or(one.worst),
        )
        for rank, one in ranked
    ]
    head = ("Candidate", "Parameters", *_CRITERIA)
    note = f"{_CRITERIA_NOTE} A censored model is judged by the means that it expects to observe."
    return trimmed(Tabular(caption, head, rows, (False, *[True] * 5), note))


def _performance(results: Sequence[FitResult]) -> Tabular:
    rows = []
    for number, result in enumerate(results, start=1):
        found, value_set = result.diagnostics, result.value_set
        tested = found if found and found.tested else None
        (worst,) = value_set.utilities([value_set.instrument.worst])
        options = option_summary(result.options, OPTIONS.keys() - {"bootstrap", "seed"})
        rows.append(
            (
                f"{number}. {words.model_label(result.options.model)}"
                + f" ({_in_prose(options)})" * bool(options)
                + ", which did not converge" * (not result.converged),
                f"{result.counts.respondents_fitted:,}",
                blank_or(tested.mean_absolute_error if tested else None),
                blank_or(tested.leave_one_out_error if tested else None),
                str(len(found.inconsistent)) if found else "",
                "" if is_latent(value_set) or math.isnan(worst) else words.figure(worst),
            )
        )
    head, numeric = ("Model", "Respondents", *_CRITERIA), (False, *[True] * 5)
    return trimmed(Tabular("The models side by side", head, rows, numeric, _CRITERIA_NOTE))


def _coefficients(record: Record, results: Sequence[FitResult]) -> Iterator[Tabular]:
    """Only models of one form have coefficients that mean the same."""
    kind = record.result.value_set.formula.kind
    alike = [(n, r) for n, r in enumerate(results, start=1) if r.value_set.formula.kind == kind]
    for start in range(1, len(alike), _MOST_MODELS_ABREAST - 1):
        abreast = [alike[0], *alike[start : start + _MOST_MODELS_ABREAST - 1]]
        columns = [
            {
                row.parameter: words.figure(row.estimate) + f" ({blank_or(row.se)})" * bool(row.se)
                for row in result.weights
                if row.estimate or not is_best_level(row.parameter)
            }
            for _, result in abreast
        ]
        names = dict.fromkeys(name for column in columns for name in column)
        yield Tabular(
            "Coefficients of the models, with standard errors in brackets",
            (
                "Parameter",
                *(f"Model {n}" + " (log odds)" * is_latent(r.value_set) for n, r in abreast),
            ),
            [
                (
                    words.parameter_label(record.instrument, name),
                    *(c.get(name, "") for c in columns),
                )
                for name in names
            ],
            (False, *[True] * len(abreast)),
            "Log likelihoods can be compared only between models of the same answers."
            * ("loglik" in names),
            appendix=True,
        )


def _estimates(record: Record) -> Iterator[Block]:
    result = record.result
    rows = [
        (
            words.parameter_label(record.instrument, row.parameter),
            words.figure(row.estimate),
            *((blank_or(row.se), words.interval(row.lower, row.upper)) if row.se else ("", "")),
        )
        for row in result.weights
        if row.estimate or not is_best_level(row.parameter)
    ]
    scale = pictures.loss_scale(result.value_set)
    table = Tabular(
        "Coefficients of the final model",
        ("Parameter", "Estimate", "SE", "95% CI"),
        rows,
        (False, True, True, True),
        "CI, confidence interval; SE, standard error. " * any(row[2] for row in rows)
        + "Level 1 has no loss. "
        + f"{LATENT_NOTE} " * record.is_latent
        + interval_note(result) * any(row[2] for row in rows),
    )
    lines = " The lines are 95% confidence intervals." * any(row[3] for row in rows)
    figures = [
        Figure("Loss at each level" + ", continued" * bool(at), chart, scale + lines)
        for at, chart in enumerate(panels("Loss at each level", pictures.level_charts(result)))
    ]
    yield Heading(ESTIMATES)
    yield say(
        (
            trimmed(table),
            " gives the coefficients, and the losses are drawn in ",
            *cite(figures),
            ".",
        ),
        _order(record),
        _consistency(record),
        words.with_minus_signs(result.k_sentence and f"The constant {result.k_sentence}"),
    )


def _order(record: Record) -> str:
    instrument, value_set = record.instrument, record.result.value_set
    names = list(instrument.dimensions)
    losses = 1 - value_set.utilities([*map(instrument.corner, names)])
    ranked = listed(
        f"{words.dimension_label(instrument, names[at])} ({words.figure(losses[at])})"
        for at in (-losses).argsort(kind="stable")
    )
    formula = value_set.formula
    extra = isinstance(formula, Linear) and (formula.intercept or formula.most)
    return (
        "Ranked by the loss from full health when each alone is at its worst"
        + ", with the further terms that then apply" * bool(extra)
        + f", the dimensions were {ranked}."
    ) * (len(names) > 1)


def _consistency(record: Record) -> str:
    if not (found := record.result.diagnostics):
        return ""
    if count := len(found.inconsistent):
        return f"The estimates were logically inconsistent in {words.counted(count, 'place')}."
    return "No level lost less than a milder one."


def error_sentence(record: Record) -> str:
    found = record.result.diagnostics
    if not found or not found.tested or found.mean_absolute_error is None:
        return ""
    if len(found.states) == 1:
        error = words.figure(found.mean_absolute_error)
        return f"Only one state was valued that tests the model, and its error was {error}."
    return (
        f"The mean absolute error was {words.figure(found.mean_absolute_error)} over "
        f"{words.counted(len(found.states), 'state')}, and the error exceeded 0.1 for "
        f"{found.beyond_010 or 'none'} of them."
    )


def _fit(record: Record) -> Iterator[Block]:
    result, found = record.result, record.result.diagnostics
    yield Heading(FIT)
    if found and found.states:
        (chart,) = pictures.evidence_charts(result)
        note = "Each dot is a health state. The dashed line marks perfect agreement."
        figure = Figure("Observed against predicted values", chart, note)
        table = record.tabular(record.tables["evidence"], "Goodness of fit", appendix=True)
        table = replace(table, note="Errors are differences from the states' observed means.")
        plotted = (figure, " plots the observed means against the predictions.")
        yield say(
            error_sentence(record),
            plotted if len(found.states) >= _FEWEST_STATES_PLOTTED else "",
            (table, " gives the statistics of fit."),
            "The function is built from these same states, so their agreement does not test it."
            * found.by_construction,
            "The second stage was fitted to these states, so they are no independent test of it."
            * (result.options.second_stage is not None),
            "Because values are censored, the model places severe states below their observed "
            f"means by design. Allowing for that, its bias was {blank_or(found.censored_bias)}."
            * (found.censored_bias is not None),
        )
    if is_untested(result):
        yield say(
            "No states were valued beyond those that the function is built from, so the way in "
            "which it combines losses was not tested."
        )
    if choices := record.sample.choices:
        title, shares = "Observed against predicted choices", choices.by_prediction
        chart = charts.scatter(
            title,
            [(f"{one.choices:,}", one.place, one.observed) for one in shares],
            label="Choices",
            x_label="Predicted share for the first option",
            y_label="Observed share",
            diagonal=True,
        )
        unit = "group of choices with similar predictions" if choices.pooled else "pair"
        mixed = any(name.startswith("sd:level:") for name in result.estimates)
        note = f"Each dot is a {unit}." + " Predictions are for the mean losses." * mixed
        error = sum(abs(one.place - one.observed) for one in shares) / len(shares)
        yield say(
            (
                f"For a {unit}, the predicted share of choices for the first option differed from "
                f"the observed share by {words.figure(error)} on average (",
                Figure(title, chart, note),
                ").",
            )
        )


def _about_sides(table: Table) -> Table:
    """A model counts more pairs than the methods do, if their sides were drawn at random."""
    note = f"{table.note} Here a pair that was shown both ways round counts as two.".strip()
    return (
        table.model_copy(update={"note": note})
        if table.columns[:2] == ("choices", "pairs")
        else table
    )


def _further(record: Record) -> Iterator[Block]:
    """The tables that the model or an option made, but for those that other sections show."""
    elsewhere = [record.own_table("variable", "category", "population")]
    elsewhere += [record.own_table("state", "median")] * record.is_means
    tables: list[Exhibit] = [
        record.tabular(_about_sides(table), appendix=True)
        for table in record.result.tables
        if table.rows and table not in elsewhere
    ]
    if tables:
        parts: list[str | Exhibit] = []
        for table in tables:
            parts += ["; " * bool(parts), f"{lower_first(table.caption)} (", table, ")"]
        yield say(("The appendix gives further results: ", *parts, "."))
