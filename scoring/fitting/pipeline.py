"""The one way to fit, for the app and the command alike."""

import math
import secrets
from collections.abc import Callable

import numpy as np

from elicitation import __version__
from elicitation.instruments import Instrument
from elicitation.notices import InputError, warning_sentences
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Model, NotIdentified, Problem
from scoring.estimators.registry import FEWEST_REPLICATES, MODELS, check_options, get_model
from scoring.fitting import bootstrap
from scoring.fitting.comparisons.groups import compare_groups
from scoring.fitting.comparisons.retest import retest_tables
from scoring.fitting.comparisons.six_models import compare_15d_models
from scoring.fitting.diagnostics import diagnose, order_warnings
from scoring.fitting.k_sentence import describe_k
from scoring.fitting.population import Reraked
from scoring.fitting.result import Bootstrap, Counts, FitResult, Weight
from scoring.fitting.selection import Selection, confine, in_order, select_rows, with_retests
from scoring.valuesets.valueset import ValueSet

# Called with the stage in words, its steps done, and its steps in all.
Progress = Callable[[str, int, int], None]

_NORMAL_95 = 1.959963984540054
_NO_INTERVAL = ("loglik",)
_STEADY_REPLICATES = 200
_STEADY_RESPONDENTS = 20


def fit(
    instrument: Instrument,
    valuations: Valuations,
    options: FitOptions,
    *,
    progress: Progress | None = None,
    evidence: bool = True,
) -> FitResult:
    """Fit a model, or raise `InputError`. Whatever `progress` raises ends the fit.

    Without `evidence` there are no diagnostics, which take a refit for each state left out.
    """
    check_options(options)
    model = get_model(options.model)
    report = progress or (lambda stage, done, total: None)
    if options.bootstrap and options.seed is None:
        options = options.model_copy(update={"seed": secrets.randbelow(10**9)})

    report("Fitting", 0, 1)
    as_given = valuations
    valuations, fingerprint = in_order(as_given, options)
    selection = select_rows(instrument, valuations, model, options, as_given=as_given)
    problem = _prepare(instrument, selection, model, options)
    selection = confine(selection, problem.respondents)
    estimate = problem.estimate()
    if lost := [name for name, value in estimate.parameters.items() if not math.isfinite(value)]:
        raise NotIdentified([f"valuations that determine {name}" for name in lost])
    report("Fitting", 1, 1)

    warnings = [*selection.warnings, *estimate.warnings, *warning_sentences(estimate.notices)]
    if not estimate.converged and not any("converge" in warning for warning in warnings):
        warnings.append("The fit did not converge, so these weights are not the best fit.")
    curable = "consistent" in model.options and not options.consistent
    warnings += order_warnings(instrument, estimate.formula, curable=curable)
    tables = [*estimate.tables, *(selection.raking.tables() if selection.raking else ())]
    if valuations.repeat.any():
        tables += retest_tables(with_retests(valuations, selection, options.bound))
    if options.by is not None:
        by_group, remarks = compare_groups(
            selection.rows, options.by, lambda rows: model.prepare(instrument, rows, options)
        )
        tables += by_group
        warnings += [text for text in remarks if not any(map(text.endswith, estimate.warnings))]
    if options.compare:
        tables += compare_15d_models(instrument, valuations, options)
    weights, refits = _analytic_weights(estimate), None
    if options.bootstrap:
        resampled = Reraked(problem, selection.raking) if selection.raking else problem
        weights, refits = _resample(resampled, estimate, options, report, warnings)

    diagnostics = None
    if evidence:
        diagnostics = diagnose(instrument, estimate.parameters, problem.evidence(estimate))

    counts = Counts(
        rows_given=len(valuations),
        rows_fitted=len(selection.rows),
        respondents_given=len(set(valuations.respondent.tolist())),
        respondents_fitted=len(problem.respondents),
        rows_left_out=selection.left_out,
    )
    value_set = ValueSet(
        name=f"{instrument.name} {model.name}".strip(),
        instrument=instrument,
        formula=estimate.formula,
        scale=estimate.scale,
        simulated=bool((selection.rows.numbers("simulated") == 1).any()),
        source={
            "model": model.name,
            "options": options.model_dump(mode="json", exclude_defaults=True),
            "seed": options.seed,
            "fingerprint": fingerprint,
            "software_version": __version__,
            "respondents": counts.respondents_fitted,
            "valuations": counts.rows_fitted,
            "converged": estimate.converged,
            "warnings": list(warnings),
        },
    )
    return FitResult(
        options=options,
        fingerprint=fingerprint,
        software_version=__version__,
        weights=weights,
        value_set=value_set,
        converged=estimate.converged,
        warnings=tuple(warnings),
        k_sentence=describe_k(weights),
        counts=counts,
        exclusions=selection.exclusions,
        diagnostics=diagnostics,
        tables=tuple(tables),
        bootstrap=refits,
    )


def supported_models(instrument: Instrument, valuations: Valuations) -> dict[str, list[str]]:
    """For every model, what these data lack for it. An empty list means that it can be fitted."""
    return {name: lacking(instrument, valuations, FitOptions(model=name)) for name in MODELS}


def lacking(instrument: Instrument, valuations: Valuations, options: FitOptions) -> list[str]:
    """What these data lack for a fit with these options."""
    model = get_model(options.model)
    try:
        _prepare(instrument, select_rows(instrument, valuations, model, options), model, options)
    except InputError as error:
        return error.missing if isinstance(error, NotIdentified) else [str(error)]
    return []


def _prepare(
    instrument: Instrument, selection: Selection, model: Model, options: FitOptions
) -> Problem:
    if not len(selection.rows):
        gone = "; ".join(f"{count:,} {reason}" for reason, count in selection.left_out.items())
        wanted = f"valuations by {' or '.join(sorted(model.methods))}"
        raise NotIdentified([f"{wanted} (rows left out: {gone})" if gone else wanted])
    return model.prepare(instrument, selection.rows, options)


def _analytic_weights(estimate: Estimate) -> tuple[Weight, ...]:
    rows = []
    for name, value in estimate.parameters.items():
        se = estimate.standard_errors.get(name, math.nan)
        margin = _NORMAL_95 * se
        lower, upper = estimate.intervals.get(name, (value - margin, value + margin))
        rows.append(Weight(parameter=name, estimate=value, se=se, lower=lower, upper=upper))
    return tuple(rows)


def _resample(
    problem: Problem, estimate: Estimate, options: FitOptions, report: Progress, warnings: list[str]
) -> tuple[tuple[Weight, ...], Bootstrap]:
    names = [name for name in estimate.parameters if name not in _NO_INTERVAL]
    total, seed = options.bootstrap, options.seed or 0
    draws = bootstrap.refit(problem, names, total, seed, lambda n: report("Bootstrap", n, total))
    enough = len(draws) >= FEWEST_REPLICATES
    if failed := total - len(draws):
        outcome = "The intervals rest on the others, and may be too narrow."
        warnings.append(
            f"{failed:,} of {total:,} bootstrap refits had no solution, because the resample "
            f"lacked a needed state or did not converge. "
            f"{outcome if enough else 'Too few are left to give intervals.'}"
        )
    if total < _STEADY_REPLICATES:
        warnings.append(f"Intervals from {total} refits are rough; 1,000 or more are usual.")
    if len(problem.respondents) < _STEADY_RESPONDENTS:
        warnings.append(
            f"With {len(problem.respondents)} respondents, bootstrap intervals are too narrow."
        )
    spreads = dict(zip(names, bootstrap.spread(draws).T, strict=True)) if enough else {}
    rows = []
    for name, value in estimate.parameters.items():
        se, lower, upper = spreads.get(name, np.full(3, np.nan))
        rows.append(Weight(parameter=name, estimate=value, se=se, lower=lower, upper=upper))
    return tuple(rows), Bootstrap.pack(draws, names, requested=total, seed=seed)
