"""A fit's sampling error, with respondents or with clusters of them as the independent units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from elicitation.instruments import Instrument
from scoring.estimators.problem import Estimate, Problem
from scoring.fitting import bootstrap
from scoring.fitting.clusters import MAX_RATIO, RESPONDENT, ClusterEffect, Clusters
from scoring.fitting.joint_draws import joint_uncertainty, range_of
from scoring.fitting.population import Raking, Reraked
from scoring.valuesets import ValueSet
from scoring.valuesets.draws import state_errors
from scoring.valuesets.formulas import Floats, StateMeans
from scoring.valuesets.uncertainty import Uncertainty

_STATES_SHOWN = 6
_ROUNDING = 1e-7


@dataclass
class Sampling:
    """Wherever `clusters` is None, each respondent is a cluster of their own."""

    instrument: Instrument
    problem: Problem
    estimate: Estimate
    raking: Raking | None = None
    seed: int = 0
    _known: dict[Clusters | None, Uncertainty | None] = field(default_factory=dict)

    @cached_property
    def value_set(self) -> ValueSet:
        """With no name, no source and no uncertainty yet."""
        return ValueSet(
            name="",
            instrument=self.instrument,
            formula=self.estimate.formula,
            scale=self.estimate.scale,
            range=range_of(self.problem),
        )

    def refit(
        self,
        problem: Problem,
        names: list[str],
        replicates: int,
        clusters: Clusters | None,
        done: bootstrap.Done = lambda count: None,
    ) -> Floats:
        """The named parameters in each resample that had a solution, raked anew each time."""
        resampled = Reraked(problem, self.raking) if self.raking else problem
        of = clusters.of if clusters else None
        return bootstrap.refit(resampled, names, replicates, self.seed, done, of)

    def uncertainty(
        self, clusters: Clusters | None, refits: Mapping[str, Floats] | None = None
    ) -> Uncertainty | None:
        """From `refits`, which must have resampled these clusters, or else from the model.

        Its degrees of freedom do not yet allow for the clusters' sizes.
        """
        if refits is None and clusters in self._known:
            return self._known[clusters]
        found = joint_uncertainty(
            self.problem,
            self.clustered(clusters),
            refits=refits,
            resample=lambda problem, names, count: self.refit(problem, names, count, clusters),
            cluster=clusters.column if clusters else RESPONDENT,
        )
        # A covariance serves every clustering alike, so refits do not take its place.
        if refits is None or self.estimate.covariance is None:
            self._known[clusters] = found
        return found

    def clustered(self, clusters: Clusters | None, df: float | None = None) -> Estimate:
        """The estimate, with any analytic errors that it has clustered in this way."""
        covariance = self.estimate.covariance
        if clusters is None or covariance is None:
            return self.estimate
        if covariance.influence is None:
            return replace(self.estimate, covariance=None, standard_errors={}, intervals={})
        covariance = covariance.clustered(clusters.of)
        return self.estimate.with_covariance(replace(covariance, df=df or covariance.df))

    def standard_errors(self, states: Sequence[str], clusters: Clusters | None = None) -> Floats:
        """Of these states' utilities; NaN where there is none."""
        known = self.value_set.model_copy(update={"uncertainty": self.uncertainty(clusters)})
        return np.asarray(state_errors(known, states)[0])

    def effect(self, clusters: Clusters) -> ClusterEffect:
        """On the all-worst state, unless it has no error or only other states are affected."""
        typical = self._effect(clusters, "a typical state", self.mild_to_severe())
        if isinstance(self.estimate.formula, StateMeans):
            return typical
        worst = self._effect(clusters, "the all-worst state", [self.instrument.worst])
        hidden = worst.ratio <= MAX_RATIO < typical.ratio
        return worst if worst.by_respondent > _ROUNDING and not hidden else typical

    def _effect(self, clusters: Clusters, what: str, states: Sequence[str]) -> ClusterEffect:
        errors = np.array([self.standard_errors(states, each) for each in (None, clusters)])
        errors = errors[:, np.isfinite(errors).all(axis=0)]
        if not errors.size:
            return ClusterEffect(clusters, what, np.nan, np.nan)
        return ClusterEffect(clusters, what, *np.sqrt((errors**2).mean(axis=1)).tolist())

    def mild_to_severe(self) -> list[str]:
        """A few states, evenly spread from the mildest to the worst."""
        if isinstance(formula := self.estimate.formula, StateMeans):
            states = sorted(formula.states, key=lambda state: -formula.states[state])
        else:
            # The items get worse in turn, each at a pace that suits its number of levels.
            steps = sorted(
                ((level - 1) / (item.worst - 1), position)
                for position, item in enumerate(self.instrument.items)
                for level in range(2, item.worst + 1)
            )
            levels, states = [1] * len(self.instrument.items), []
            for _, position in steps:
                levels[position] += 1
                states.append(self.instrument.code(levels))
        picked = np.unique(np.linspace(0, len(states) - 1, _STATES_SHOWN).round().astype(int))
        return [states[place] for place in picked]
