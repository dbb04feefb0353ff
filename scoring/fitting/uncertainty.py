"""How sure a fit is: its errors as the options ask for them, and where they come from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Evidence
from scoring.fitting.clusters import Clusters, find_clusters, interviewers
from scoring.fitting.intervals import analytic_weights, bootstrap_draws, bootstrap_weights
from scoring.fitting.misfit import MISFIT, estimate_misfit, misfit_notices, no_misfit
from scoring.fitting.result import Bootstrap, Misfit, Sources, StateSources, Weight
from scoring.fitting.sampling import Sampling
from scoring.valuesets import ValueSet

# Called with the stage in words, its steps done, and its steps in all.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Assessed:
    """An estimate with its errors. The value set has its uncertainty, but no name or source."""

    estimate: Estimate
    weights: tuple[Weight, ...]
    value_set: ValueSet
    refits: Bootstrap | None
    sources: Sources | None
    notices: tuple[Notice, ...]


def assess(
    sampling: Sampling,
    rows: Valuations,
    options: FitOptions,
    evidence: Evidence | None,
    report: Progress = lambda stage, done, total: None,
    *,
    with_sources: bool = False,
) -> Assessed:
    """`rows` are those that were fitted. The misfit needs `evidence` with its left-out errors."""
    people = sampling.problem.respondents
    clusters = find_clusters(rows, people, options.cluster) if options.cluster else None
    # A fit that cannot have its misfit is refused before the bootstrap, which may take minutes.
    misfit = estimate_misfit(sampling, rows, evidence) if options.misfit else None
    if options.misfit and misfit is None:
        raise no_misfit()
    draws = bootstrap_draws(sampling, clusters, options.bootstrap, report)
    uncertainty = sampling.uncertainty(clusters, draws.usable if draws else None)

    notices: list[Notice] = []
    df = None
    if clusters:
        effect = sampling.effect(clusters)
        notices += effect.when_used()
        df = effect.df
        uncertainty = uncertainty and uncertainty.model_copy(update={"df": df, "critical_t": ()})
    elif (clusters := interviewers(rows, people)) and not options.cluster:
        notices += sampling.effect(clusters).when_ignored()

    estimate = sampling.clustered(clusters, df) if df else sampling.estimate
    weights, refits = analytic_weights(estimate), None
    if draws:
        estimate, weights, refits = bootstrap_weights(sampling, estimate, draws, df)
    if misfit:
        estimate = replace(estimate, parameters={**estimate.parameters, MISFIT: misfit.sd})
        weights += (Weight(parameter=MISFIT, estimate=misfit.sd),)
        uncertainty = uncertainty and uncertainty.model_copy(update={"misfit": misfit.sd})
        notices += misfit_notices(misfit)
    sources = None
    if with_sources and uncertainty:
        sources = _sources(sampling, clusters, misfit or estimate_misfit(sampling, rows, evidence))
    value_set = sampling.value_set.model_copy(update={"uncertainty": uncertainty})
    return Assessed(estimate, weights, value_set, refits, sources, tuple(notices))


def _sources(
    sampling: Sampling, clusters: Clusters | None, misfit: Misfit | None
) -> Sources | None:
    states = sampling.mild_to_severe()
    own = sampling.standard_errors(states)
    together = sampling.standard_errors(states, clusters) if clusters else own * np.nan
    added = np.sqrt(np.maximum(together**2 - own**2, 0))
    columns = zip(states, sampling.value_set.utilities(states), own, added, strict=True)
    found = tuple(
        StateSources(state=state, utility=utility, respondents=respondents, clusters=by_cluster)
        for state, utility, respondents, by_cluster in columns
        if np.isfinite(respondents)
    )
    if not found:
        return None
    if clusters is None:
        return Sources(states=found, misfit=misfit)
    return Sources(states=found, column=clusters.column, clusters=clusters.named, misfit=misfit)
