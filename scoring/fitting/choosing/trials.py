"""One candidate's fit, reduced to the figures by which it is compared."""

import math
from dataclasses import dataclass, field

import numpy as np

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError, Notice
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators import FitOptions, get_model
from scoring.estimators.problem import Estimate, Evidence, NotIdentified
from scoring.fitting.bias import bias_of, bias_warning, expected_means
from scoring.fitting.choosing.result import Candidate
from scoring.fitting.diagnostics import inconsistencies, order_notices
from scoring.fitting.preparation import prepare
from scoring.fitting.selection import Selection
from scoring.valuesets import ValueSet

# Least squares on every value is maximum likelihood with normal errors of one spread.
_LEAST_SQUARES = ("ols", "multiplicative-joint")
_USUAL_FLOOR = -1.0
_NO_VARIANCE = 1e-12


@dataclass(frozen=True)
class Trial:
    """`left_out` has the absolute error of each state that the model could do without."""

    candidate: Candidate
    left_out: dict[str, float] = field(default_factory=dict)
    observed: dict[str, float] = field(default_factory=dict)


def try_candidate(
    instrument: Instrument, valuations: Valuations, as_given: Valuations, options: FitOptions
) -> list[Trial] | tuple[Notice, ...]:
    """The fit, and one that merges any levels that it has out of order; or why there is none."""
    try:
        trials = [_trial(instrument, valuations, as_given, options)]
    except NotIdentified as lack:
        return lack.needs
    except InputError as problem:
        return problem.notices
    cures = [cure.option for notice in trials[0].candidate.warnings for cure in notice.cures]
    if "consistent" in cures and not options.consistent:
        merged = options.model_copy(update={"consistent": True})
        if isinstance(more := try_candidate(instrument, valuations, as_given, merged), list):
            trials += more
    return trials


def _trial(
    instrument: Instrument, valuations: Valuations, as_given: Valuations, options: FitOptions
) -> Trial:
    selection, problem = prepare(instrument, valuations, options, as_given=as_given)
    estimate = problem.estimate()
    if lost := [name for name, value in estimate.parameters.items() if not math.isfinite(value)]:
        raise NotIdentified([f"valuations that determine {name}" for name in lost])
    evidence = problem.evidence(estimate)
    value_set = ValueSet(
        name="", instrument=instrument, formula=estimate.formula, scale=estimate.scale
    )
    out_of_order = order_notices(instrument, estimate, options)
    notices = [*estimate.notices, *out_of_order]
    if (bias := bias_of(evidence)) and bias.matters:
        notices.append(bias_warning(bias))
    has_worst = instrument.items and estimate.scale != "latent"
    parameters, likelihood = _likelihood(selection, options, estimate, value_set)
    candidate = Candidate(
        options=options,
        scale=estimate.scale,
        converged=estimate.converged,
        parameters=parameters,
        inconsistencies=len(inconsistencies(instrument, estimate.parameters))
        or sum(notice.severity == "warning" for notice in out_of_order),
        worst=value_set.utilities([instrument.worst])[0] if has_worst else None,
        warnings=tuple(notice for notice in notices if notice.severity == "warning"),
    ).model_copy(update=likelihood)
    if evidence is None or evidence.by_construction or not np.isfinite(evidence.observed).any():
        return Trial(candidate)
    return _with_errors(candidate, evidence)


def _with_errors(candidate: Candidate, evidence: Evidence) -> Trial:
    fitted, left_out = (means - evidence.observed for means in expected_means(evidence))
    fitted = fitted[np.isfinite(fitted)]
    figures = {
        "mae": float(np.abs(fitted).mean()),
        "rmse": float(np.sqrt((fitted**2).mean())),
        "bias": float(fitted.mean()),
    }
    errors = zip(evidence.states, left_out.tolist(), strict=True)
    return Trial(
        candidate.model_copy(update=figures),
        {state: abs(error) for state, error in errors if math.isfinite(error)},
        dict(zip(evidence.states, evidence.observed.tolist(), strict=True)),
    )


def _likelihood(
    selection: Selection, options: FitOptions, estimate: Estimate, value_set: ValueSet
) -> tuple[int, dict[str, object]]:
    """The number of free parameters, and the candidate's fields that rest on its likelihood."""
    model, rows = get_model(options.model), selection.rows
    count = estimate.free_parameters or _count_parameters(value_set.instrument, options, estimate)
    loglik = estimate.parameters.get("loglik")
    if loglik is None and model.name in _LEAST_SQUARES and options.power is None:
        loglik = _normal_loglik(rows, value_set)
        count += loglik is not None and "sd:residual" not in estimate.parameters
    if loglik is None or not estimate.converged:
        return count, {}
    is_choice = rows.method == "choice"
    choices, values = int(is_choice.sum()), 0 if model.latent else int((~is_choice).sum())
    data = f"{values:,} values" * bool(values)
    floor = _USUAL_FLOOR if options.censor is None else options.censor
    if "censor" in model.options and (rows.value[~is_choice] <= floor + 1e-9).any():
        data += f" censored at {floor:g}"
    data += " censored at 1" * options.censor_top
    data += f" as intervals ({options.interval})" * bool(options.interval)
    return count, {
        "loglik": loglik,
        "aic": 2 * count - 2 * loglik,
        "bic": math.log(values + choices) * count - 2 * loglik,
        "likelihood_of": " and ".join(filter(None, [data, f"{choices:,} choices" * bool(choices)])),
    }


def _normal_loglik(rows: Valuations, value_set: ValueSet) -> float | None:
    """None unless every row is a utility that the value set predicts."""
    states, place = factorize(rows.state)
    residuals = rows.value - value_set.utilities(states)[place]
    utilities = (rows.lower == DEAD).all() and (rows.upper == value_set.instrument.full).all()
    if not (utilities and np.isfinite(residuals).all()):
        return None
    person = factorize(rows.respondent)[1]
    weight = rows.weight / (np.bincount(person, rows.weight) / np.bincount(person)).mean()
    variance = np.average(residuals**2, weights=weight)
    if variance < _NO_VARIANCE:
        return None
    return float(-weight.sum() / 2 * (np.log(2 * np.pi * variance) + 1))


def _count_parameters(instrument: Instrument, options: FitOptions, estimate: Estimate) -> int:
    """For the models that do not count their own. Each k follows from the weights."""
    multiplicative = get_model(options.model).family == "multiplicative"
    worst = {item.name: item.worst for item in instrument.items}
    count = 0
    for name in estimate.parameters:
        match name.split(":"):
            case ["level", item, level]:
                count += 1 < int(level) <= worst[item] - multiplicative
            case ["weight", dimension, _]:
                count += len(instrument.dimensions[dimension]) > 1
            case ["weight", _]:
                count += len(instrument.dimensions) > 1
            case ["bottom-weight" | "stage2" | "state", *_]:
                count += 1
            case ["worst"] if multiplicative:
                count += options.worst is None and estimate.scale == "life-death"
            case ["power"]:
                count += options.power == "estimate"
    # An additive model's weights add up to 1.
    return count - (get_model(options.model).family == "additive" and len(worst) > 1)
