"""What a model gives the machinery around it.

A model is one module with a `Model` in it. Its `prepare` reduces the data to per-respondent sums
once; the fit and every bootstrap refit then only reweight those sums.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice
from elicitation.valuations import Method, Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats, Formula


class NotIdentified(InputError):
    """The data cannot determine the model. `missing` says what is lacking, one thing an entry."""

    def __init__(self, missing: list[str]) -> None:
        self.missing = missing
        listed = "".join(f"\n- {entry}" for entry in missing)
        super().__init__(f"These valuations are not enough for the model. Missing:{listed}")


@dataclass(frozen=True)
class Estimate:
    """One solution. `parameters` has the weights table's names, in its order.

    Without a bootstrap, a parameter's interval is its entry in `intervals`, or else 1.96 of its
    standard errors either side.
    """

    parameters: Mapping[str, float]
    formula: Formula
    scale: Literal["life-death", "best-worst", "latent"] = "life-death"
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    converged: bool = True
    warnings: tuple[str, ...] = ()
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Evidence:
    """Each valued state's mean utility, what the model makes of it, and what it would have made of
    it unseen (NaN where the model cannot do without that state).

    `by_construction` marks the states that a function was built to meet, which do not test it.
    """

    states: list[str]
    sizes: NDArray[np.intp]
    observed: Floats
    predicted: Floats
    held_out: Floats
    adjusted_r_squared: float = np.nan
    by_construction: bool = False


@dataclass(frozen=True)
class Narrowed:
    """The same rows, perhaps on another scale, and by reason those that a model cannot use."""

    rows: Valuations
    left_out: dict[str, NDArray[np.bool_]]
    warnings: tuple[str, ...] = ()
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

    def evidence(self, estimate: Estimate) -> Evidence | None:
        """What the diagnostics are made from; None where the model predicts nothing."""
        return None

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


@dataclass(frozen=True)
class Model:
    """`prepare` gets the rows to fit: bounded, sorted, and only of the model's `methods`.

    It raises `NotIdentified` if they are not enough, and is quick, since forms call it to learn
    which models to offer. `options` names the fields of `FitOptions` that this model reads.
    """

    name: str
    summary: str
    methods: frozenset[Method]
    options: frozenset[str]
    prepare: Callable[[Instrument, Valuations, FitOptions], Problem]
    narrow: Callable[[Instrument, Valuations, FitOptions], Narrowed] | None = None
