"""How well each stage fits the test states, as Table 5 of the AQoL-7D's report gives it."""

import numpy as np

from scoring.estimators.multiplicative.stage_forms import TERMS, Regression
from scoring.estimators.tables import Cell, Table
from scoring.valuesets.formulas import Floats


@np.errstate(all="ignore")
def _goodness(observed: Floats, predicted: Floats, fitted: int) -> tuple[int, float, float, float]:
    """The number of states, R-squared about the mean and about 0, and the RMSE.

    `fitted` counts the coefficients that were estimated from these states.
    """
    known = np.isfinite(observed)
    y, squares = observed[known], ((observed - predicted)[known] ** 2).sum()
    rmse = np.sqrt(squares / (len(y) - fitted)) if len(y) > fitted else np.nan
    return len(y), 1 - squares / ((y - y.mean()) ** 2).sum(), 1 - squares / (y**2).sum(), rmse


def fit_table(fit: Regression) -> Table:
    observed, predicted = fit.observations.observed[0], fit.predicted[0]
    slope, intercept = fit.bias_line[0]
    count, r_squared, _, rmse = _goodness(observed, intercept + slope * predicted, 2)
    return Table(
        title="Fit of each stage",
        columns=("stage", "states", "R-squared", "R-squared about 0", "RMSE"),
        rows=(
            ("first stage", *_goodness(observed, fit.observations.modelled[0], 0)),
            ("second stage", *_goodness(observed, predicted, fit.coefficients.shape[1])),
            ("test of bias", count, r_squared, None, rmse),
        ),
        note="On the states' mean losses. R-squared is below 0 if a stage predicts them worse than "
        "their mean does. R-squared about 0 is always higher; it is what programs print for a "
        "regression with no constant. The root mean squared error (RMSE) divides by the number of "
        "states less the number of coefficients that were fitted to them.",
    )


def forms_table(chosen: Regression, first_stage_worst: Floats) -> Table:
    """Every form that these states determine, with the same dimensions."""
    rows: list[tuple[Cell, ...]] = []
    for form in TERMS:
        fit = Regression(form, chosen.observations)
        size = fit.coefficients.shape[1]
        if not np.isfinite(fit.coefficients).all() or fit.usable.sum() <= size:
            continue
        _, r_squared, _, rmse = _goodness(fit.observations.observed[0], fit.predicted[0], size)
        left_out = np.abs(np.subtract(*fit.left_out())).mean()
        figures = (r_squared, rmse, left_out, *fit.bias_line[0], fit.worst(first_stage_worst)[0])
        rows.append((form + " (used)" * (form == chosen.form), *figures))
    return Table(
        title="Forms of the second stage",
        columns=(
            *("form", "R-squared", "RMSE", "left-out error"),
            *("bias slope", "bias intercept", "all-worst"),
        ),
        rows=tuple(rows),
        note="More terms always fit better, so judge a form by its mean absolute error on states "
        "that it was not fitted to, the left-out error. Forms that fit alike can differ widely in "
        "the all-worst state's utility if no test state is severe.",
    )
