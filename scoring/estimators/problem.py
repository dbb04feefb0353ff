"""What a model gives the machinery around it.

A model is one module with a `Model` in it. Its `prepare` reduces the data to per-respondent sums
once; the fit and every bootstrap refit then only reweight those sums.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, error, warning
from elicitation.valuations import Method, Valuations
from scoring.estimators.covariance import Covariance
from scoring.estimators.options import FitOptions
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats, Formula

#: How a model combines a state's levels, which decides the formula of its value set.
Family = Literal["multiplicative", "additive", "regression", "means"]
#: What a study must cover for a model: the states of `needed_states`, every level, or each state.
Needs = Literal["needed-states", "levels", "states"]

NOT_CONVERGED = "not-converged"


def need(code: str, phrase: str, *cures: Cure) -> Notice:
    """Something that the data lack, as a phrase that can follow "The model needs"."""
    return error(code, phrase, *cures)


class NotIdentified(InputError):
    """The data cannot determine the model.

    `needs` says what is lacking, with one phrase a notice, and `missing` has the phrases alone.
    `notices` says the same in whole sentences.
    """

    def __init__(self, missing: Iterable[Notice | str]) -> None:
        self.needs = tuple(
            need("missing-valuations", entry) if isinstance(entry, str) else entry
            for entry in missing
        )
        self.missing = [entry.text for entry in self.needs]
        super().__init__(
            error("not-identified", "These valuations are not enough for the model."),
            *(replace(entry, text=f"Missing: {entry.text}.") for entry in self.needs),
        )


def require_items(instrument: Instrument) -> None:
    if not instrument.items:
        cure = Cure("model", "means", "For vignettes")
        raise NotIdentified([need("no-items", "an instrument with items and levels", cure)])


@dataclass(frozen=True)
class Estimate:
    """One solution. `parameters` has the weights table's names, in its order.

    Without a bootstrap, a parameter's interval is its entry in `intervals`, or else 1.96 of its
    standard errors either side. One that did not converge always has a `not-converged` notice.

    `covariance` is there if the model has analytic errors. `free_parameters` is the count that AIC
    and BIC take, which leaves out whatever is tied to another parameter or held at a bound.
    """

    parameters: Mapping[str, float]
    formula: Formula
    scale: Literal["life-death", "best-worst", "latent"] = "life-death"
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    converged: bool = True
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    notices: tuple[Notice, ...] = ()
    covariance: Covariance | None = None
    free_parameters: int | None = None

    def __post_init__(self) -> None:
        if not self.converged and all(notice.code != NOT_CONVERGED for notice in self.notices):
            text = "The fit did not converge, so these weights are not the best fit."
            object.__setattr__(self, "notices", (*self.notices, warning(NOT_CONVERGED, text)))

    def adding(self, *notices: Notice, tables: Iterable[Table] = ()) -> "Estimate":
        """The same estimate, with these notices and tables after its own."""
        return replace(self, notices=(*self.notices, *notices), tables=(*self.tables, *tables))

    def with_covariance(self, covariance: Covariance) -> "Estimate":
        """The same estimate, with the standard errors and intervals that this covariance gives."""
        return replace(
            self,
            covariance=covariance,
            standard_errors=covariance.standard_errors(),
            intervals=covariance.intervals(self.parameters),
        )


@dataclass(frozen=True)
class Evidence:
    """Each valued state's mean utility, what the model makes of it, and what it would have made of
    it unseen (NaN where the model cannot do without that state).

    `by_construction` marks the states that a function was built to meet, which do not test it.
    Where values are censored, a model rightly predicts less than the observed mean. `expected` is
    then the mean that it expects to be observed, which is the one to test for bias.
    `expected_held_out` is the same for `held_out`.
    """

    states: list[str]
    sizes: NDArray[np.intp]
    observed: Floats
    predicted: Floats
    held_out: Floats
    adjusted_r_squared: float = np.nan
    by_construction: bool = False
    expected: Floats | None = None
    expected_held_out: Floats | None = None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Narrowed:
    """The same rows, perhaps on another scale, and by reason those that a model cannot use."""

    rows: Valuations
    left_out: dict[str, NDArray[np.bool_]]
    notices: tuple[Notice, ...] = ()


class Problem(ABC):
    """A model with its data. `respondents` gives the order of every vector of counts."""

    respondents: list[str]

    @abstractmethod
    def solve(self, counts: Floats) -> Estimate:
        """Fit with each respondent counted this many times, on top of their sampling weight."""

    def estimate(self) -> Estimate:
        """The fit itself. A model overrides this to add reports that no refit needs."""
        return self.solve(np.ones(len(self.respondents)))

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence | None:
        """What the diagnostics are made from; None where the model predicts nothing.

        Without `held_out`, the model may skip the refits that leave out each state.
        """
        return None

    def after_bootstrap(self, estimate: Estimate, draws: Mapping[str, Floats]) -> Estimate:
        """The estimate, with any tables and notices that rest on the refits brought up to date.

        `draws` has each parameter's value in every refit that had a solution.
        """
        return estimate

    def replicate(self, counts: Floats, names: list[str]) -> Floats:
        """The named parameters for each row of counts; a row of NaN where there is no solution.

        A model overrides this where it can solve many rows at once.
        """
        draws = np.full((len(counts), len(names)), np.nan)
        for draw, row in zip(draws, counts, strict=True):
            try:
                estimate = self.solve(row)
            except InputError:
                continue
            if estimate.converged:
                draw[:] = [estimate.parameters.get(name, np.nan) for name in names]
        return draws


@dataclass(frozen=True, kw_only=True)
class Model:
    """Everything that the rest of Equipoise knows of a model.

    `label` names it on pages, `summary` helps a user to choose it, and `sentence` describes its
    estimator in the report. `options` names the fields of `FitOptions` that it reads.

    `narrow` gets the bounded and sorted rows of the model's `methods`, and says which of them the
    model cannot use. `prepare` gets the rest. It raises `NotIdentified` if they are not enough,
    and is quick, since forms call it to learn which models to offer.
    """

    name: str
    label: str
    summary: str
    sentence: str
    family: Family
    methods: frozenset[Method]
    options: frozenset[str]
    prepare: Callable[[Instrument, Valuations, FitOptions], Problem]
    narrow: Callable[[Instrument, Valuations, FitOptions], Narrowed] | None = None
    needs: Needs = "levels"
    weights_by_level: bool = False
    #: Whether its choices are between lives of stated lengths, which show where dead lies.
    durations: bool = False
    #: The sentences that follow `sentence` when options change the estimator.
    further_sentences: Callable[[FitOptions], Iterable[str]] | None = None

    def given(self, options: FitOptions) -> "Model":
        """The model as these options make it. An anchor makes a model of choices read values."""
        if not (options.anchor and "anchor" in self.options):
            return self
        methods: frozenset[Method] = frozenset({*self.methods, "tto", "sg", "rating"})
        return replace(self, methods=methods, options=self.options | {"method"})

    def describe(self, options: FitOptions) -> str:
        """The estimator with these options, as the report says it."""
        further = self.further_sentences(options) if self.further_sentences else ()
        return " ".join([self.sentence, *further])

    @property
    def latent(self) -> bool:
        """Choices alone give losses in log odds, which are not utilities."""
        return self.methods == {"choice"} and not self.durations

    @property
    def predicts_values(self) -> bool:
        """Whether the model's predictions can be tested against the states' mean values."""
        return self.family != "means" and self.methods != {"choice"}

    @property
    def response(self) -> str:
        """What the model explains, as the report says it."""
        if "choice" not in self.methods:
            return "The value of a state between its anchors."
        if self.durations:
            return "Which of two lives was chosen."
        chosen = "Which of two states was chosen."
        return chosen if self.latent else f"{chosen} Also each state's value."
