"""Several results side by side."""

from collections.abc import Mapping

import numpy as np

from elicitation import charts
from elicitation.charts import Bar, Chart, Series
from scoring.estimators import Table
from scoring.estimators.tables import Cell
from scoring.fitting import FitResult
from scoring.results import words
from scoring.results.evidence import evidence_tables
from scoring.results.pictures import some_states
from scoring.results.tables import is_best_level
from scoring.valuesets.formulas import Floats, StateMeans

_POINTS = 40


def side_by_side(
    title: str, first: str, columns: Mapping[str, Mapping[str, Cell]], note: str = ""
) -> Table:
    """One column a fit, and one row for everything that any of them has."""
    names = dict.fromkeys(name for column in columns.values() for name in column)
    rows = tuple((name, *(column.get(name) for column in columns.values())) for name in names)
    return Table(title=title, columns=(first, *columns), rows=rows, note=note)


def compare_tables(results: Mapping[str, FitResult]) -> list[Table]:
    evidence = {
        name: {str(row[0]): row[1] for table in evidence_tables(result) for row in table.rows}
        for name, result in results.items()
        if result.diagnostics and result.diagnostics.tested
    }
    weights = {
        name: {
            row.parameter: words.figure(row.estimate)
            + (f" ({limits})" if (limits := words.interval(row.lower, row.upper)) else "")
            for row in result.weights
            if row.estimate or not is_best_level(row.parameter)
        }
        for name, result in results.items()
    }
    same_states = (
        "Errors can be compared only between fits to the same states. A fit with no states to be "
        "tested on is not listed."
    )
    own_scales = "With 95% intervals. Level losses are on each model's own scale."
    return [
        side_by_side("Evidence of fit", "figure", evidence, same_states),
        side_by_side("Parameters", "parameter", weights, own_scales),
    ]


def compare_scores(results: Mapping[str, FitResult]) -> tuple[str, list[Chart]]:
    """A sentence and charts on how the fits score the states that they all cover."""
    scores = _common_scores(results)
    if not scores:
        return "These fits have no states in common to score.", _error_chart(results)
    (base, own), *others = scores.items()
    order = np.argsort(-own, kind="stable")
    picked = order[np.unique(np.linspace(0, len(order) - 1, _POINTS).round().astype(int))]
    chart = charts.line(
        "The same states under each fit",
        [
            Series(
                f"{name}: {results[name].options.model}", list(enumerate(each[picked].tolist(), 1))
            )
            for name, each in scores.items()
        ],
        x_label=f"{len(picked)} states, from mild to severe",
        y_label="Utility",
    )
    gaps = "; ".join(
        f"{name} differs by {words.figure(np.abs(each - own).mean())} on average, and by "
        f"{words.figure(np.abs(each - own).max())} at most"
        for name, each in others
    )
    sentence = f"Against {base}, over {words.counted(len(own), 'state')}: {gaps}."
    if len({result.value_set.scale for result in results.values()}) > 1:
        sentence += " They are not all on the same scale, so part of the gap means nothing."
    return sentence, [chart, *_error_chart(results)]


def _common_scores(results: Mapping[str, FitResult]) -> dict[str, Floats]:
    sets = [result.value_set for result in results.values()]
    if len(sets) < 2 or len({each.instrument.structure for each in sets}) > 1:
        return {}
    listed = [list(each.formula.states) for each in sets if isinstance(each.formula, StateMeans)]
    states = listed[0] if listed else some_states(sets[0].instrument)
    scores = np.array([each.utilities(states) for each in sets])
    scores = scores[:, np.isfinite(scores).all(axis=0)]
    return dict(zip(results, scores, strict=True)) if scores.size else {}


def _error_chart(results: Mapping[str, FitResult]) -> list[Chart]:
    bars = [
        Bar(name, result.diagnostics.mean_absolute_error)
        for name, result in results.items()
        if result.diagnostics and result.diagnostics.tested
    ]
    title = "Error over the states' means"
    return (
        [charts.bars(title, bars, label="Fit", value_label="Mean absolute error")] if bars else []
    )
