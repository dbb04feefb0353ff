"""The intervals that some valuations give, and the part of them that no sample size removes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, stdtrit

from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, NotIdentified
from scoring.fitting.clusters import Clusters, find_clusters, interviewers
from scoring.fitting.misfit import estimate_misfit, no_misfit
from scoring.fitting.preparation import prepare
from scoring.fitting.sampling import Sampling
from scoring.fitting.selection import in_order
from scoring.fitting.uncertainty import assess
from scoring.simulation.precision import REFITS, judged_errors, judged_states, judged_widths
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Floats

_SIGNIFICANCE = 0.05
_NORMAL_95 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Measured:
    """`rows` are those that were fitted, of all that were `given`. Arrays follow `states`."""

    given: Valuations
    rows: Valuations
    options: FitOptions
    sampling: Sampling
    value_set: ValueSet
    states: list[str]
    widths: Floats

    @property
    def width(self) -> float:
        return float(self.widths.mean())

    @cached_property
    def interviews(self) -> int:
        """With those whom the fit leaves out, since as many will be left out in future."""
        return len(set(self.given.respondent.tolist()))

    @cached_property
    def clusters(self) -> Clusters | None:
        """Those that the options name, or else the interviewers."""
        people = self.sampling.problem.respondents
        if self.options.cluster:
            return find_clusters(self.rows, people, self.options.cluster)
        return interviewers(self.rows, people)

    @cached_property
    def cluster_floor(self) -> Floats:
        """The widths that these clusters would leave if each had endless respondents.

        A few clusters often differ by chance, so they count only if the difference is significant.
        """
        none = np.zeros(len(self.states))
        if self.clusters is None:
            return none
        own, together = (self._variances(each) for each in (None, self.clusters))
        df = self.clusters.degrees_of_freedom(1)
        if not (own.sum() > 0 and chdtrc(df, df * together.sum() / own.sum()) < _SIGNIFICANCE):
            return none
        critical_t = stdtrit(self.sampling.effect(self.clusters).df, 0.975)
        return np.asarray(2 * critical_t * np.sqrt((together - own).clip(0)))

    def _variances(self, clusters: Clusters | None) -> Floats:
        known = {"uncertainty": self.sampling.uncertainty(clusters)}
        return judged_errors(self.value_set.model_copy(update=known), self.states) ** 2

    @cached_property
    def misfit(self) -> float | None:
        """The sd of the model's own error, if it can be found. It takes a refit for each state."""
        if self.options.misfit and self.value_set.uncertainty:
            return self.value_set.uncertainty.misfit
        return _find_misfit(self.sampling, self.rows)

    @property
    def misfit_floor(self) -> float:
        return 2 * _NORMAL_95 * (self.misfit or 0)

    @property
    def floors(self) -> Floats:
        """The part of each width that more interviews would leave."""
        clustered = self.cluster_floor if self.options.cluster else np.zeros(len(self.states))
        misfit = self.misfit_floor if self.options.misfit else 0
        return np.asarray(np.minimum(np.hypot(clustered, misfit), self.widths))


def measure(
    instrument: Instrument, given: Valuations, options: FitOptions, misfit: float | None = None
) -> Measured:
    """Fit, with the quickest errors that the model has. Raises `InputError` if there are none.

    A `misfit` that is known from a larger sample saves finding it again.
    """
    ordered = in_order(given, options)[0]
    selection, problem = prepare(instrument, ordered, options, as_given=given)
    estimate = problem.estimate()
    if not (estimate.converged and np.isfinite(list(estimate.parameters.values())).all()):
        raise NotIdentified(["more respondents, for the fit to converge"])
    sampling = Sampling(instrument, problem, estimate, selection.raking)
    # Analytic errors take sampling weights as fixed, whereas refits rake anew.
    refits = REFITS if selection.raking or sampling.uncertainty(None) is None else 0
    quick = {"bootstrap": refits * (len(problem.respondents) > 1), "misfit": False}
    value_set = assess(sampling, selection.rows, options.model_copy(update=quick), None).value_set
    states = judged_states(value_set)
    if options.misfit and value_set.uncertainty:
        if misfit is None and (misfit := _find_misfit(sampling, selection.rows)) is None:
            raise no_misfit()
        added = value_set.uncertainty.model_copy(update={"misfit": misfit})
        value_set = value_set.model_copy(update={"uncertainty": added})
    widths = judged_widths(value_set, states)
    if not (states and np.isfinite(widths).all()):
        raise NotIdentified(["more respondents, for every state to have an interval"])
    return Measured(given, selection.rows, options, sampling, value_set, states, widths)


def _find_misfit(sampling: Sampling, rows: Valuations) -> float | None:
    found = estimate_misfit(sampling, rows, sampling.problem.evidence(sampling.estimate))
    return found.sd if found else None
