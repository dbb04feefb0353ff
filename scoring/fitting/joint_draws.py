"""The uncertainty that a fit hands on to its value set."""

from collections.abc import Callable, Mapping

import numpy as np

from elicitation.notices import InputError
from scoring.estimators.multiplicative.group import GroupProblem
from scoring.estimators.multiplicative.individual import IndividualProblem
from scoring.estimators.multiplicative.joint import JointProblem
from scoring.estimators.problem import Estimate, Problem
from scoring.valuesets.draws import DEFAULT_DRAWS
from scoring.valuesets.formulas import Floats, MeanOfPeople, Multiplicative, StateMeans
from scoring.valuesets.parameters import is_coefficient, share_names
from scoring.valuesets.uncertainty import MAX_CELLS, Range, Uncertainty

#: Refits a problem to this many resamples. Gives the named parameters, one row a solved refit.
Resample = Callable[[Problem, list[str], int], Floats]

# More refits would make the file larger, and its intervals hardly better.
_MAX_REFITS_KEPT = 5000


def joint_uncertainty(
    problem: Problem,
    estimate: Estimate,
    *,
    resample: Resample,
    refits: Mapping[str, Floats] | None = None,
    cluster: str = "respondent",
    misfit: float = 0.0,
    df: float | None = None,
) -> Uncertainty | None:
    """From the user's bootstrap if there was one, and else from the estimate's covariance.

    The multiplicative models have no covariance, so they are resampled here. `cluster` names the
    units of the covariance and of the resampling, and `misfit` is the estimate of `sd:misfit`.
    With `df`, the intervals from refits allow for there being only `df` + 1 clusters.
    """
    formula = estimate.formula
    if isinstance(formula, MeanOfPeople):
        # Its utilities vary with who is in the mean, which the parameters' refits do not record.
        count = len(next(iter(refits.values()))) if refits else DEFAULT_DRAWS
        shares = np.array(formula.weights) / sum(formula.weights)
        of_people = dict(zip(share_names(len(shares)), shares.tolist(), strict=True))
        found = _resampled(problem, {**estimate.parameters, **of_people}, resample, count)
    elif refits:
        found = from_refits(estimate.parameters, refits)
    elif isinstance(formula, Multiplicative) and estimate.converged:
        quick = problem.linearised() if isinstance(problem, JointProblem) else problem
        found = _resampled(quick, estimate.parameters, resample, DEFAULT_DRAWS)
    else:
        found = _from_covariance(estimate)
    if found is None:
        return None
    if not refits:  # These intervals need not match the percentiles of a weights table.
        df = df or len(problem.respondents) - 1
    return found.model_copy(update={"cluster": cluster, "misfit": misfit, "df": found.df or df})


def range_of(problem: Problem) -> Range | None:
    """Torrance's range of uncertainty, for a model that has one."""
    return problem.range if isinstance(problem, GroupProblem | IndividualProblem) else None


def from_refits(
    parameters: Mapping[str, float], refits: Mapping[str, Floats]
) -> Uncertainty | None:
    """`parameters` are the estimates, and `refits` has each one's value in every refit."""
    estimates = _coefficients(parameters, refits)
    count = min(_MAX_REFITS_KEPT, MAX_CELLS // len(estimates))
    differences = np.array([refits[name][:count] - value for name, value in estimates.items()])
    return Uncertainty.pack("bootstrap", estimates, differences) if len(differences.T) > 1 else None


def _coefficients(
    parameters: Mapping[str, float], among: Mapping[str, object] | None = None
) -> dict[str, float]:
    return {
        name: value
        for name, value in parameters.items()
        if is_coefficient(name) and (among is None or name in among)
    }


def _resampled(
    problem: Problem, parameters: Mapping[str, float], resample: Resample, count: int
) -> Uncertainty | None:
    """None if most resamples have no solution, since the rest would then mislead."""
    if len(problem.respondents) < 2:
        return None
    names = list(_coefficients(parameters))
    try:
        draws = resample(problem, names, min(count, _MAX_REFITS_KEPT))
    except InputError:
        return None
    if len(draws) < min(count, _MAX_REFITS_KEPT) / 2:
        return None
    return from_refits(parameters, dict(zip(names, draws.T, strict=True)))


def _from_covariance(estimate: Estimate) -> Uncertainty | None:
    if (covariance := estimate.covariance) is None:
        return None
    place = {name: i for i, name in enumerate(covariance.names)}
    # A loss with no variance is fixed, whereas the mean of one value has an unknown error.
    listed = isinstance(estimate.formula, StateMeans)
    errors = {name: se for name, se in estimate.standard_errors.items() if np.isfinite(se)}
    estimates = _coefficients(estimate.parameters, errors if listed else None)
    if not 0 < len(estimates) ** 2 <= MAX_CELLS:
        return None
    rows = [place.get(name, -1) for name in estimates]
    matrix = np.pad(covariance.matrix, (0, 1))[np.ix_(rows, rows)]
    if not np.isfinite(matrix).all():
        return None
    found = Uncertainty.pack("covariance", estimates, matrix, covariance.df)
    if not listed:
        return found
    margins = {name: estimate.intervals[name][1] - value for name, value in estimates.items()}
    critical_t = [float(margin / (errors[name] or 1)) for name, margin in margins.items()]
    return found.model_copy(update={"critical_t": tuple(critical_t)})
