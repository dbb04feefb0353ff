"""A fit's diagnostics as a table, for pages and terminals alike."""

from scoring.estimators import FitResult, Table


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
        "adjusted R-squared": found.adjusted_r_squared,
        "leave-one-state-out error": found.leave_one_out_error,
    }
    rows = tuple(row for row in figures.items() if row[1] is not None)
    note = f"Inconsistent: {'; '.join(found.inconsistent)}." if found.inconsistent else ""
    table = Table(title="Evidence of fit", columns=("figure", "value"), rows=rows, note=note)
    return [table] if rows or note else []
