"""A latent fit to choices, scaled to QALYs by trade-offs from the same or other respondents.

With m(s) a state's latent loss and y(s) = 1 - its mean value, every loss is multiplied by

    mapping: anchor = (the sum of m(s) y(s)) / (the sum of m(s)^2), over the valued states
    worst:   anchor = y(s) / m(s), for the all-worst state

A respondent's influence on the result is that through their choices plus that through their values.
So the errors hold both kinds of sampling error, and their covariance where people did both tasks.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, Notice, remark, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.cautions import censored_as_exact
from scoring.estimators.covariance import Covariance
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Evidence, Model, NotIdentified, Problem, need
from scoring.estimators.regression import parts
from scoring.estimators.regression.base import Regression, no_errors, regression_model
from scoring.estimators.sums import Mask, Values
from scoring.valuesets.formulas import Floats

Latent = Callable[[Instrument, Valuations, FitOptions], Regression[Floats]]

_FEW_RESPONDENTS = 20
_SENTENCES = {
    "mapping": "The latent losses were put on the scale of QALYs by least squares through the "
    "origin of the valued states' mean disutilities on their latent losses.",
    "worst": "The latent losses were put on the scale of QALYs by giving the all-worst state its "
    "mean value.",
}


class Anchored(Problem):
    def __init__(
        self, latent: Latent, instrument: Instrument, rows: Valuations, options: FitOptions
    ) -> None:
        choice = rows.method == "choice"
        if not choice.any():
            raise NotIdentified([need("no-choices", "choices between two states")])
        self.latent = latent(instrument, rows.select(choice), options)
        self.design = self.latent.design
        self.respondents, person = factorize(rows.respondent)
        self.everyone = np.ones(len(self.respondents))
        place = {name: number for number, name in enumerate(self.respondents)}
        self.choosers = np.array([place[name] for name in self.latent.respondents])
        self.values = Values.of(rows, person, ~choice)
        self.x = self.design.by_level(self.design.matrix(self.values.states))
        #: The valued states that the anchor rests on.
        self.used: Mask = np.asarray(self.x.any(axis=1))
        if not self.used.any():
            cure = Cure("anchor", lead="To stay on the latent scale", remove=True)
            phrase = "trade-off values to anchor the choices on, from these or other respondents"
            raise NotIdentified([need("no-anchor-values", phrase, cure)])
        if options.anchor == "worst":
            self.used = np.array(self.values.states) == instrument.worst
            if not self.used.any():
                cure = Cure("anchor", "mapping", "To use the states that were valued")
                phrase = f"values of the all-worst state, {instrument.worst}"
                raise NotIdentified([need("worst-not-valued", phrase, cure)])
        self.notices = censored_as_exact(rows, Cure("model", "hybrid", "To allow for that"))

    def solve(self, counts: Floats) -> Estimate:
        if not counts[self.choosers].any():
            raise NotIdentified([need("no-choices", "choices between two states")])
        return self._scaled(self.latent.solve(counts[self.choosers]), counts)

    def estimate(self) -> Estimate:
        latent = self.latent.estimate()
        estimate = self._scaled(latent, self.everyone).adding(*self.notices, *self._about_samples())
        if latent.covariance is None or latent.covariance.influence is None:
            return estimate
        if len(self._valuers()) < 2:
            reason = "the anchor rests on one respondent's values, or on a file of means"
            return estimate.adding(no_errors(reason))
        covariance = self._covariance(latent, latent.covariance, estimate.parameters["anchor"])
        return estimate.with_covariance(covariance)

    def after_bootstrap(self, estimate: Estimate, draws: Mapping[str, Floats]) -> Estimate:
        if len(self._valuers()) < 2:
            text = "The anchor rests on one respondent's values, so the intervals omit its error."
            estimate = estimate.adding(warning("anchor-without-error", text))
        return self.latent.after_bootstrap(estimate, draws)

    def _losses(self, estimate: Estimate) -> Floats:
        """Of the valued states."""
        return np.asarray(self.x @ [estimate.parameters[name] for name in self.design.names])

    def _scaled(self, latent: Estimate, counts: Floats) -> Estimate:
        y, m = 1 - self.values.means(counts), self._losses(latent)
        used = self.used & np.isfinite(y)
        if (product := float(m[used] @ y[used])) <= 0 or m[used].sum() <= 0:
            phrase = (
                "choices and values that agree in direction. Check that a choice's value is 1 "
                "where its first state was chosen, and that the other values are utilities"
            )
            raise NotIdentified([need("anchor-not-positive", phrase)])
        anchor = product / float(m[used] @ m[used])
        parameters = {
            n: value * (anchor if _is_loss(n) else 1) for n, value in latent.parameters.items()
        }
        loglik = parameters.pop("loglik")
        return Estimate(
            parameters=parameters | {"anchor": anchor, "loglik": loglik},
            formula=self.design.formula([parameters[name] for name in self.design.names]),
            converged=latent.converged,
            tables=latent.tables,
            notices=tuple(notice for notice in latent.notices if notice.code != "latent-scale"),
            free_parameters=latent.free_parameters,
        )

    def _covariance(self, latent: Estimate, of_latent: Covariance, anchor: float) -> Covariance:
        """By the delta method, from each respondent's influence on the losses and on the means."""
        values, m = self.values, self._losses(latent) * self.used
        y = 1 - values.means(self.everyone)
        through_choices = np.zeros((len(self.respondents), len(of_latent.names)))
        through_choices[self.choosers] = of_latent.influence
        by_loss = ((y - 2 * anchor * m) * self.used) @ self.x / (m @ m)
        # A state's mean is fitted to its own values, which shrinks their spread about it. A state
        # with a single value has no spread, so its distance from the fitted line stands in.
        sizes = values.sizes()
        centre = np.where(sizes > 1, y, anchor * m)[values.state]
        share = np.sqrt(sizes / np.maximum(sizes - 1, 1)) / values.by_state(values.weight)
        by_row = (1 - values.value - centre) * values.weight * (share * m / (m @ m))[values.state]
        through_values = np.bincount(values.person, by_row, len(self.respondents))
        on_anchor = through_values + through_choices[:, : len(by_loss)] @ by_loss
        # A parameter that is held at a bound stays without an error.
        scaled = np.array([_is_loss(n) and n in latent.standard_errors for n in of_latent.names])
        influence = through_choices * np.where(scaled, anchor, 1)
        influence += np.outer(on_anchor, scaled * [latent.parameters[n] for n in of_latent.names])
        influence = np.column_stack([influence, on_anchor])
        found = Covariance.from_influence(
            (*of_latent.names, "anchor"), influence, of_latent.positive
        )
        # The smaller of the two samples limits how well the variance itself is known.
        return replace(found, df=min(of_latent.df, len(self._valuers()) - 1))

    def _valuers(self) -> set[int]:
        return set(self.values.person[self.used[self.values.state]].tolist())

    def _about_samples(self) -> Iterator[Notice]:
        valuers, states = self._valuers(), int(self.used.sum())
        both = len(valuers.intersection(self.choosers.tolist()))
        text = (
            f"The choices of {len(self.choosers):,} respondents were anchored on the values of "
            f"{states:,} state{'s' * (states != 1)} by {len(valuers):,}, of whom {both or 'none'} "
            "also made choices. The log likelihood is that of the choices alone."
        )
        yield remark("anchored", text)
        if 1 < len(valuers) < _FEW_RESPONDENTS:
            text = f"The anchor rests on {len(valuers)} respondents, so its error is rough."
            yield warning("few-anchor-respondents", text)

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        """Leaving out a state's values changes only the anchor."""
        observed, loss = self.values.means(self.everyone), self._losses(estimate)
        products, squares = loss * (1 - observed) * self.used, loss**2 * self.used
        rest = squares.sum() - squares
        ratio = np.full(len(loss), np.nan)
        if held_out:
            np.divide(products.sum() - products, rest, out=ratio, where=rest > 1e-12)
        return Evidence(
            self.values.states, self.values.sizes(), observed, 1 - loss, 1 - ratio * loss
        )


def _is_loss(parameter: str) -> bool:
    """Whether it is measured in the units of a loss, as a share and a log likelihood are not."""
    return not parameter.startswith(("shared-level:", "loglik"))


def choice_model(
    latent: Latent,
    *,
    name: str,
    label: str,
    summary: str,
    sentence: str,
    options: tuple[str, ...] = (),
    sentences: Callable[[FitOptions], Iterable[str]] = lambda options: (),
) -> Model:
    """A `Model` of choices alone, which the option `anchor` puts on the scale of QALYs."""

    def prepare(instrument: Instrument, rows: Valuations, options: FitOptions) -> Problem:
        if options.anchor:
            return Anchored(latent, instrument, rows, options)
        return latent(instrument, rows, options)

    def further_sentences(options: FitOptions) -> list[str]:
        anchoring = [_SENTENCES[options.anchor]] if options.anchor else []
        return [*parts.sentences(options), *sentences(options), *anchoring]

    model = regression_model(
        prepare,
        name=name,
        label=label,
        summary=summary,
        sentence=sentence,
        methods=frozenset({"choice"}),
        options=(*options, "anchor"),
    )
    return replace(model, further_sentences=further_sentences)
