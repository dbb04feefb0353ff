"""The model's own error: how far its form misses a state's true mean.

Each valued state s is left out in turn, and predicted from the rest. With e(s) the error of that
prediction against the state's observed mean,

    sd:misfit^2 = the mean of e(s)^2 - var(prediction) - var(observed mean), and at least 0.

Both variances are by respondent, since an interviewer moves the prediction and the mean alike.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from elicitation.notices import Cure, InputError, Notice, Place, error, remark, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.problem import Evidence
from scoring.estimators.sums import Values
from scoring.fitting.bias import expected_means
from scoring.fitting.result import Misfit
from scoring.fitting.sampling import Sampling
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Floats

MISFIT = "sd:misfit"
_MIN_STATES = 3
_STEADY_STATES = 10
_ROUNDING = 1e-9


def estimate_misfit(
    sampling: Sampling, rows: Valuations, evidence: Evidence | None
) -> Misfit | None:
    """None if too few states can be left out, or if their means' sampling error is unknown."""
    if evidence is None or evidence.by_construction:
        return None
    fitted, left_out = (means - evidence.observed for means in expected_means(evidence))
    of_means = _variances_of_means(sampling.value_set, rows, evidence.states)
    of_predictions = sampling.standard_errors(evidence.states) ** 2
    known = np.isfinite(left_out + of_means + of_predictions)
    known &= np.array(evidence.states) != sampling.instrument.full
    if known.sum() < _MIN_STATES:
        return None
    errors = left_out[known]
    # Leaving out a state with leverage h divides both its residual and the variance of its
    # prediction by 1 - h, so the residuals' growth gives that of the variances without a refit.
    growth = max(math.hypot(*errors) / max(math.hypot(*fitted[known]), _ROUNDING), 1)
    sampling_variance = growth * of_predictions[known] + of_means[known]
    variance = max(float((errors**2 - sampling_variance).mean()), 0)

    def covered(extra: float) -> float:
        margin = ndtri(0.975) * np.sqrt(sampling_variance + extra)
        return float((np.abs(errors) <= margin + _ROUNDING).mean())

    return Misfit(
        sd=variance**0.5, states=len(errors), covered=covered(variance), covered_without=covered(0)
    )


def _variances_of_means(value_set: ValueSet, rows: Valuations, states: list[str]) -> Floats:
    """A state that one respondent valued takes the others' mean variance between respondents."""
    anchors = []
    for column in (rows.lower, rows.upper):
        names, places = factorize(column)
        anchors.append(value_set.utilities(names)[places])
    lower, upper = anchors
    utility = lower + rows.value * (upper - lower)
    usable = np.isfinite(utility) & (rows.method != "choice") & (rows.method != "importance")
    if not usable.any():
        return np.full(len(states), np.nan)
    found = Values.of(rows, factorize(rows.respondent)[1], usable)
    values = Values(found.states, found.state, found.person, utility[usable], found.weight)
    errors, people = values.standard_errors()
    variances = errors**2
    if (several := people > 1).any():
        variances[~several] = np.average((variances * people)[several], weights=people[several] - 1)
    by_state = dict(zip(values.states, variances.tolist(), strict=True))
    return np.array([by_state.get(state, np.nan) for state in states])


def no_misfit() -> InputError:
    text = (
        f"the model's own error is found by leaving out each valued state in turn. That needs a "
        f"fit with standard errors, and {_MIN_STATES} or more states that several respondents "
        "valued and that the model can do without"
    )
    cure = Cure("misfit", remove=True)
    return InputError(error("no-misfit", text, cure, place=Place(option="misfit")))


def misfit_notices(misfit: Misfit) -> Iterator[Notice]:
    """What a fit says that adds the misfit to its states' intervals."""
    yield remark(
        "misfit-added",
        f"Each state's interval includes the model's own error, with a standard deviation of "
        f"{misfit.sd:.3f}. Such intervals cover {misfit.covered:.0%} of the means of the "
        f"{misfit.states:,} states that were left out in turn, against "
        f"{misfit.covered_without:.0%} without it.",
    )
    if misfit.states < _STEADY_STATES:
        text = f"The model's own error rests on only {misfit.states} states, and so is rough."
        yield warning("misfit-rough", text)
