"""Several results side by side."""

from collections.abc import Mapping

import numpy as np

from elicitation import charts
from elicitation.charts import Bar, Chart, Series
from scoring.estimators import Table
from scoring.estimators.tables import Cell
from scoring.fitting import FitResult
from scoring.fitting.comparisons.statistics import spearman
from scoring.results import words
from scoring.results.evidence import evidence_tables
from scoring.results.pictures import some_states
from scoring.results.scales import is_latent, scale_of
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
        name + " (latent: log odds, not utilities)" * is_latent(result.value_set): {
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
    """A sentence and charts on how the fits score the states that they all cover.

    Only fits on the same scale share an axis or are subtracted. Others are compared by rank.
    """
    scores = _common_scores(results)
    if not scores:
        return "These fits have no states in common to score.", _error_chart(results)
    by_scale: dict[str, list[str]] = {}
    for name in sorted(scores, key=lambda name: results[name].value_set.scale != "life-death"):
        by_scale.setdefault(results[name].value_set.scale, []).append(name)
    base, *others = (name for names in by_scale.values() for name in names)
    order = np.argsort(-scores[base], kind="stable")
    picked = order[np.unique(np.linspace(0, len(order) - 1, _POINTS).round().astype(int))]
    drawn = [
        _score_chart({name: (results[name], scores[name][picked]) for name in names})
        for names in by_scale.values()
    ]
    gaps = "; ".join(
        f"{name} {_gap(results[base], scores[base], results[name], scores[name])}"
        for name in others
    )
    sentence = f"Against {base}, over {words.counted(len(order), 'state')}: {gaps}."
    return sentence, [*drawn, *_error_chart(results)]


def _gap(base: FitResult, own: Floats, other: FitResult, theirs: Floats) -> str:
    if other.value_set.scale == base.value_set.scale and not is_latent(base.value_set):
        gaps = np.abs(theirs - own)
        return (
            f"differs by {words.figure(gaps.mean())} on average, and by "
            f"{words.figure(gaps.max())} at most"
        )
    scale = "a latent scale, with no utilities" if is_latent(other.value_set) else "another scale"
    rho = spearman(own, theirs)
    return f"is on {scale}" + (
        "" if np.isnan(rho) else f", and its rank correlation is {words.figure(rho)}"
    )


def _score_chart(fits: Mapping[str, tuple[FitResult, Floats]]) -> Chart:
    """Of fits that share a scale, each with its scores of the same states."""
    first, states = next(iter(fits.values()))
    scale, latent = scale_of(first.value_set), is_latent(first.value_set)
    series = [
        Series(
            f"{name}: {words.model_label(result.options.model)}",
            list(enumerate((1 - scores if latent else scores).tolist(), 1)),
        )
        for name, (result, scores) in fits.items()
    ]
    return charts.line(
        f"{scale.plural} of the same states under each fit",
        series,
        x_label=f"{len(states)} states, from mild to severe",
        y_label=scale.figure,
    )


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
