"""The one way to fit, for the app and the command alike."""

import math
import secrets
from collections.abc import Iterable, Sequence

from pydantic import JsonValue

from elicitation import __version__
from elicitation.instruments import Instrument
from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, Table, check_options
from scoring.estimators.problem import Estimate, NotIdentified
from scoring.fitting.bias import bias_notices
from scoring.fitting.builtin_options import protocol_notices
from scoring.fitting.comparisons.groups import GroupFit, compare_groups
from scoring.fitting.comparisons.own_health import own_health_tables
from scoring.fitting.comparisons.retest import retest_tables
from scoring.fitting.comparisons.six_models import fit_six_models
from scoring.fitting.diagnostics import diagnose, order_notices
from scoring.fitting.k_sentence import describe_k
from scoring.fitting.preparation import lacking, obstacles, prepare, supported_models
from scoring.fitting.result import Counts, FitResult, carrying
from scoring.fitting.sample_notices import sample_notices
from scoring.fitting.sampling import Sampling
from scoring.fitting.selection import Selection, in_order, with_retests
from scoring.fitting.uncertainty import Progress, assess
from scoring.valuesets.valueset import ValueSet

__all__ = ["Progress", "fit", "lacking", "obstacles", "supported_models"]

# Scores need none of these, but a design that takes the value set as its priors does.
_FOR_DESIGNS = ("theta", "anchor", "discount", "sd:respondent", "sd:residual", "sd:slope")


def fit(
    instrument: Instrument,
    valuations: Valuations,
    options: FitOptions,
    *,
    progress: Progress | None = None,
    evidence: bool = True,
    notices: Iterable[Notice] = (),
    weight_columns: Sequence[str] = (),
    name: str = "",
) -> FitResult:
    """Fit a model, or raise `InputError`. Whatever `progress` raises ends the fit.

    Without `evidence` there are no diagnostics, which take a refit for each state left out. The
    warnings are the same either way.

    `notices` are those from reading the files, and travel with the result. `weight_columns` are
    the headings that the sampling weights came from, if not `weight`. `name` is for the value set.
    """
    check_options(options)
    report = progress or (lambda stage, done, total: None)
    if options.bootstrap and options.seed is None:
        options = options.model_copy(update={"seed": secrets.randbelow(10**9)})

    report("Fitting", 0, 1)
    as_given = valuations
    valuations, fingerprint = in_order(as_given, options)
    selection, problem = prepare(instrument, valuations, options, as_given=as_given)
    estimate = problem.estimate()
    if lost := [term for term, value in estimate.parameters.items() if not math.isfinite(value)]:
        raise NotIdentified([f"valuations that determine {term}" for term in lost])
    report("Fitting", 1, 1)

    # These come before the bootstrap, so that a fault in their options does not wait for it.
    said = (*selection.notices, *estimate.notices)
    groups = compare_groups(instrument, selection.rows, options, said)
    tables, compared = _comparisons(instrument, valuations, as_given, selection, options, estimate)
    if evidence or options.misfit:
        report("Leaving out each state in turn", 0, 1)
    tested = problem.evidence(estimate, held_out=evidence or options.misfit)
    sampling = Sampling(instrument, problem, estimate, selection.raking, options.seed or 0)
    assessed = assess(sampling, selection.rows, options, tested, report, with_sources=evidence)
    estimate = assessed.estimate

    counts = Counts(
        rows_given=len(valuations),
        rows_fitted=len(selection.rows),
        respondents_given=len(set(valuations.respondent.tolist())),
        respondents_fitted=len(problem.respondents),
        rows_left_out=selection.left_out,
    )
    source: dict[str, JsonValue] = {
        "model": options.model,
        "options": options.model_dump(mode="json", exclude_defaults=True),
        "seed": options.seed,
        "fingerprint": fingerprint,
        "software_version": __version__,
        "respondents": counts.respondents_fitted,
        "valuations": counts.rows_fitted,
        "converged": estimate.converged,
    }
    if "discount" in estimate.parameters:  # Scores need neither, but simulations and designs do.
        source["choice_model"] = {name: estimate.parameters[name] for name in ("theta", "discount")}
    if spreads := [name for name in _FOR_DESIGNS if name in estimate.parameters]:
        source["for_designs"] = {name: estimate.parameters[name] for name in spreads}
    if selection.left_out:
        source["left_out"] = dict(selection.left_out)
    value_set = assessed.value_set.model_copy(
        update={
            "name": name or f"{instrument.name} {options.model}".strip(),
            "simulated": bool((selection.rows.numbers("simulated") == 1).any()),
            "source": source,
        }
    )
    about_data = [
        *notices,
        *selection.notices,
        *sample_notices(instrument, valuations, selection, options, weight_columns),
    ]
    result = FitResult(
        options=options,
        fingerprint=fingerprint,
        software_version=__version__,
        weights=assessed.weights,
        value_set=value_set,
        converged=estimate.converged,
        k_sentence=describe_k(assessed.weights),
        counts=counts,
        exclusions=selection.exclusions,
        diagnostics=diagnose(instrument, estimate.parameters, tested) if evidence else None,
        tables=(*estimate.tables, *tables, *groups.tables),
        bootstrap=assessed.refits,
        sources=assessed.sources,
        groups={
            group: _of_group(value_set, f"{options.by} {group}", own, about_data)
            for group, own in groups.fits.items()
        },
    )
    return result.with_notices(
        *about_data,
        *estimate.notices,
        *assessed.notices,
        *(tested.notices if tested else ()),
        *protocol_notices(instrument, as_given, options, estimate),
        *bias_notices(instrument, as_given, options, tested),
        *order_notices(instrument, estimate, options),
        *groups.notices,
        *compared,
    )


def _of_group(whole: ValueSet, label: str, group: GroupFit, about_data: list[Notice]) -> ValueSet:
    """A group's value set, with the origin that it shares with the whole sample's."""
    source = whole.source | {
        "group": label,
        "respondents": len(set(group.rows.respondent.tolist())),
        "valuations": len(group.rows),
        "converged": group.converged,
    }
    changes = {"name": f"{whole.name}, {label}", "simulated": whole.simulated, "source": source}
    return carrying(group.value_set.model_copy(update=changes), [*about_data, *group.notices])


def _comparisons(
    instrument: Instrument,
    valuations: Valuations,
    as_given: Valuations,
    selection: Selection,
    options: FitOptions,
    estimate: Estimate,
) -> tuple[list[Table], list[Notice]]:
    """The tables beside the model's own, and the warnings of the further fits behind them."""
    tables = list(selection.raking.tables() if selection.raking else ())
    if valuations.repeat.any():
        tables += retest_tables(with_retests(valuations, selection, options.bound))
    if options.compare:
        said = (*selection.notices, *estimate.notices)
        more, notices = fit_six_models(instrument, as_given, options, said)
    else:
        more, notices = own_health_tables(instrument, selection.rows, {options.model: estimate})
    return [*tables, *more], notices
