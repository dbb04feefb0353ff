"""A fit's diagnostics as a table, for pages and terminals alike."""

from scoring.estimators import Table, get_model
from scoring.fitting import FitResult

NO_EVIDENCE = (
    "No other state was valued, so nothing tests how the model combines losses. To test it, value "
    "some states with problems in several dimensions."
)
BY_CONSTRUCTION = (
    "These figures are over the states that the function is built from. It meets them exactly, "
    "unless a weight was capped, two valuations disagree, or it is a mean of people's functions."
)
CENSORED = (
    "A censored value stands for lower ones too, so this model puts severe states below their "
    "observed means by design. Judge it by the bias that allows for censoring."
)


def is_untested(result: FitResult) -> bool:
    """Whether `NO_EVIDENCE` applies."""
    tested = result.diagnostics and result.diagnostics.tested
    return not tested and get_model(result.options.model).given(result.options).predicts_values


def predictions_table(result: FitResult) -> Table:
    states = result.diagnostics.states if result.diagnostics else ()
    return Table(
        title="Observed and predicted",
        columns=("state", "valuations", "observed", "predicted"),
        rows=tuple((one.state, one.count, one.observed, one.predicted) for one in states),
    )


def evidence_tables(result: FitResult) -> list[Table]:
    if not (found := result.diagnostics):
        return []
    figures = {
        "states": len(found.states) or None,
        "mean absolute error": found.mean_absolute_error,
        "errors beyond 0.05": found.beyond_005,
        "errors beyond 0.10": found.beyond_010,
        "bias (predicted - observed)": found.bias,
        "t of the bias": found.bias_t,
        "p of the bias": found.bias_p,
        "bias, allowing for censoring": found.censored_bias,
        "p of the bias, allowing for censoring": found.censored_bias_p,
        "adjusted R-squared": found.adjusted_r_squared,
        "leave-one-state-out error": found.leave_one_out_error,
    }
    rows = tuple(row for row in figures.items() if row[1] is not None)
    notes = [
        BY_CONSTRUCTION * found.by_construction,
        CENSORED * (found.censored_bias is not None),
        NO_EVIDENCE * is_untested(result),
        f"Inconsistent: {'; '.join(found.inconsistent)}." * bool(found.inconsistent),
    ]
    note = " ".join(filter(None, notes))
    table = Table(title="Evidence of fit", columns=("figure", "value"), rows=rows, note=note)
    return [table] if rows or note else []
