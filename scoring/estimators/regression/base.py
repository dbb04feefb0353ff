"""What the regression models share: their rows, their reports, and leaving states out.

In all of them, a value u of a state s is a loss y = 1 - u, and the state's expected loss is

    m(s) = the sum over items of the loss at the item's level [+ intercept] [+ most].

Sampling weights w are rescaled to a mean of 1 over the respondents.
Standard errors are clustered by respondent, as covariance.py describes.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, Literal, TypeVar

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, remark, warning
from elicitation.valuations import Method, Valuations
from elicitation.valuations.table import Texts, factorize
from scoring.estimators.cautions import censored_as_exact
from scoring.estimators.chaining import VALUE_METHODS, chain
from scoring.estimators.covariance import Covariance, sandwich
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import (
    Estimate,
    Evidence,
    Model,
    Narrowed,
    NotIdentified,
    Problem,
    need,
)
from scoring.estimators.regression import parts
from scoring.estimators.regression.coordinates import Coordinates, SharedLevels
from scoring.estimators.regression.design import Design
from scoring.estimators.regression.solver import Maximum, inverse_where_free
from scoring.estimators.sums import Mask, Places, Values, fold_notices, folds
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

Sums = TypeVar("Sums")

# A residual variance below this is rounding error: the model fits exactly.
NO_VARIANCE = 1e-12
EXACT_FIT = warning(
    "exact-fit",
    "The model fits every value exactly, so the residual variance is zero and there are no "
    "standard errors and no likelihood. Real valuations are never this tidy.",
)
NO_RESPONDENT_VARIANCE = warning(
    "no-respondent-variance",
    "The variance between respondents is estimated as zero, so sd:respondent is on its boundary: "
    "they differ no more than sampling error would make them, and the losses are those of a fit "
    "with no intercept for each.",
)
_FEW_RESPONDENTS = 20
_NO_ERRORS = "no-standard-errors"


def no_errors(reason: str, *cures: Cure) -> Notice:
    return warning(_NO_ERRORS, f"There are no standard errors, because {reason}.", *cures)


@dataclass(frozen=True)
class Solution:
    """`others` holds the parameters that follow the losses in the weights table.

    `maximum` is where an optimiser ended, in its own coordinates, for models that keep that.
    """

    steps: Floats
    others: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    exact: bool = False
    notices: tuple[Notice, ...] = ()
    maximum: Maximum | None = None


@dataclass(frozen=True)
class Uncertainty:
    """The covariance of the steps and then of `others`, and its degrees of freedom."""

    covariance: Floats
    df: float
    notices: tuple[Notice, ...] = ()
    influence: Floats | None = None


class Regression(Problem, Generic[Sums]):
    """A model reduces its rows to `Sums`, and finds its optimum from those alone.

    That is the quickest kind of model to run. The quickest to write is a `numerical.Likelihood`.
    """

    scale: Literal["life-death", "latent"] = "life-death"
    censors = False

    def __init__(self, instrument: Instrument, rows: Valuations, options: FitOptions) -> None:
        self.design = Design(instrument, options)
        self.respondents, self.person = factorize(rows.respondent)
        self.everyone = np.ones(len(self.respondents))
        rows = _with_mean_weight_one(rows, self.person)
        self.values = Values.of(rows, self.person, rows.method != "choice")
        self.x = self.design.matrix(self.values.states)
        self.loss = 1 - self.values.value
        # What `read` has to say about the rows.
        self.notices: list[Notice] = []
        if not self.censors:
            cure = Cure("model", "tobit", "To allow for that")
            self.notices += censored_as_exact(rows, cure)
        self.read(rows, options)

    def read(self, rows: Valuations, options: FitOptions) -> None:
        """Take what else the model needs from the rows, and check that they are enough."""
        self.design.check_identified(self.x, "valuations")

    @abstractmethod
    def summarise(self, counts: Floats) -> Sums: ...

    @abstractmethod
    def without(self, sums: Sums, states: Mask) -> Sums:
        """Everyone's sums, less the values of these states."""

    @abstractmethod
    def optimum(self, sums: Sums, near: Solution | None) -> Solution: ...

    @abstractmethod
    def uncertainty(self) -> Uncertainty | Notice:
        """Of the fit to everyone; or the reason why there are no standard errors."""

    def adjusted_r_squared(self) -> float:
        return np.nan

    def rough_equations(self) -> tuple[Floats, Floats]:
        """Rows x and losses y for which `x @ steps` is roughly y, for a search to start from."""
        return self.x, 1 - self.values.means(self.everyone)

    @cached_property
    def coordinates(self) -> Coordinates:
        kind = SharedLevels if self.design.shared_levels else Coordinates
        return kind(self.design, *self.rough_equations())

    @cached_property
    def sums(self) -> Sums:
        return self.summarise(self.everyone)

    @cached_property
    def best(self) -> Solution:
        return self.optimum(self.sums, None)

    @property
    def free(self) -> Mask:
        """The steps that consistency has not fixed at zero."""
        return ~self.design.bounded | (self.best.steps > 0)

    @property
    def free_coordinates(self) -> Mask:
        """The same for the optimiser's coordinates, which are fewer where levels are shared."""
        if not self.design.shared_levels or self.best.maximum is None:
            return self.free
        return ~self.coordinates.bounded | (self.best.maximum.point[: len(self.coordinates)] > 0)

    def solve(self, counts: Floats) -> Estimate:
        return self._describe(self.optimum(self.summarise(counts), self.best))

    def estimate(self) -> Estimate:
        estimate = self._with_merged_levels(self._describe(self.best)).adding(*self.notices)
        estimate = replace(estimate, free_parameters=self.count_free_parameters())
        if self.best.exact or not self.best.converged:
            return estimate
        found = self.uncertainty()
        if isinstance(found, Notice):
            return estimate.adding(found)
        if 1 < len(self.respondents) < _FEW_RESPONDENTS:
            text = f"With {len(self.respondents)} respondents, standard errors are rough."
            estimate = estimate.adding(warning("few-respondents", text))
        return estimate.adding(*found.notices).with_covariance(self._of_losses(found))

    def _of_losses(self, found: Uncertainty) -> Covariance:
        """From the covariance of the steps to that of the weights table's rows."""
        count, size = len(self.design.names), len(found.covariance)
        names = (*self.design.names, *self.best.others)[:size]
        to_rows = np.eye(size)
        to_rows[:count, :count] = self.design.to_losses
        # A standard deviation on its boundary of 0 has no standard error.
        to_rows[[self.is_positive(name) and not self.best.others[name] for name in names]] = 0
        return Covariance(
            names,
            to_rows @ found.covariance @ to_rows.T,
            found.df,
            None if found.influence is None else found.influence @ to_rows.T,
            frozenset(filter(self.is_positive, names)),
        )

    def count_free_parameters(self) -> int:
        others = (name for name in self.best.others if not name.startswith(("loglik", "shared-")))
        return int(self.free_coordinates.sum()) + len(list(others))

    def is_positive(self, name: str) -> bool:
        """Whether this parameter can only lie above 0."""
        return name.startswith("sd:")

    def after_bootstrap(self, estimate: Estimate, draws: Mapping[str, Floats]) -> Estimate:
        kept = (notice for notice in estimate.notices if notice.code != _NO_ERRORS)
        return replace(estimate, notices=tuple(kept))

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        fold = folds(len(self.values.states))
        refitted = held_out and self.best.converged
        return Evidence(
            states=self.values.states,
            sizes=self.values.sizes(),
            observed=self.values.means(self.everyone),
            predicted=1 - self.x @ self.best.steps,
            held_out=self._held_out(fold) if refitted else np.full(len(fold), np.nan),
            adjusted_r_squared=self.adjusted_r_squared(),
            notices=fold_notices(fold) if refitted else (),
        )

    def _held_out(self, fold: Places) -> Floats:
        """Each state's utility from a refit without its fold; NaN where there is no such fit."""
        utilities = np.full(len(fold), np.nan)
        for states in (fold == turn for turn in np.unique(fold)):
            if not self.determined_without(states):
                continue
            try:
                refit = self.optimum(self.without(self.sums, states), self.best)
            except InputError:
                continue
            if refit.converged:
                utilities[states] = 1 - self.x[states] @ refit.steps
        return utilities

    def determined_without(self, states: Mask) -> bool:
        return self.design.determines(self.x[~states].T @ self.x[~states])

    def require_repeated_values(self, *cures: Cure) -> None:
        """A respondent's intercept can only be told from their errors if they gave several."""
        if (np.bincount(self.values.person) > 1).sum() < 2:
            phrase = "two or more respondents with several values each"
            cures = cures or (Cure("model", "ols", "To do without them"),)
            raise NotIdentified([need("one-value-each", phrase, *cures)])

    def by_respondent(self, person: Places, scores: Floats) -> Floats:
        """Rows of scores added up for each respondent."""
        people = len(self.respondents)
        return np.column_stack([np.bincount(person, column, people) for column in scores.T])

    def respondent_weights(self, person: Places, weight: Floats) -> Floats:
        """One sampling weight for each respondent: the mean over these rows of theirs."""
        people = len(self.respondents)
        means = np.bincount(person, weight, people) / np.bincount(person, minlength=people).clip(1)
        if count := len(np.unique(person[~np.isclose(weight, means[person])])):
            text = (
                f"For {count:,} of the respondents, the weight differs from row to row. This "
                "model weights whole respondents, so it took the mean of each one's weights."
            )
            self.notices.append(warning("weights-averaged", text))
        return np.asarray(means)

    def clustered(
        self, information: Floats, scores: Floats, jacobian: Floats
    ) -> Uncertainty | Notice:
        """The sandwich estimate, from one row of scores a respondent.

        `jacobian` takes the optimiser's coordinates to the reported parameters.
        """
        people = len(scores)
        if people < 2:
            return no_errors("they rest on differences between respondents, and there is only one")
        bread = self.inverse(information)
        if isinstance(bread, Notice):
            return bread
        influence = scores @ (jacobian @ bread).T
        return Uncertainty(sandwich(influence), people - 1, influence=influence)

    def inverse(self, information: Floats) -> Floats | Notice:
        free = np.ones(len(information), dtype=bool)
        free[: len(self.free_coordinates)] = self.free_coordinates
        inverse = inverse_where_free(information, free)
        if inverse is None:
            return no_errors("the fit is flat in some direction at its best point")
        return inverse

    def _describe(self, solution: Solution) -> Estimate:
        losses = self.design.losses(solution.steps)
        return Estimate(
            parameters=self.design.parameters(losses) | solution.others,
            formula=self.design.formula(losses),
            scale=self.scale,
            converged=solution.converged,
            notices=solution.notices,
        )

    def _with_merged_levels(self, estimate: Estimate) -> Estimate:
        rows = tuple(
            (self.design.instrument.items[position].name, level, level - 1)
            for (position, level), free in zip(self.design.steps, self.free, strict=False)
            if not free
        )
        if not rows:
            return estimate
        table = Table(
            title="Levels merged for consistency",
            columns=("item", "level", "merged with level"),
            rows=rows,
            note="Standard errors take these merges as given; the bootstrap finds them anew.",
        )
        merges = ", ".join(f"{item} {level} with {before}" for item, level, before in rows)
        text = f"To keep the levels in order, these were merged and share one loss: {merges}."
        return estimate.adding(remark("levels-merged", text), tables=[table])


def _with_mean_weight_one(rows: Valuations, person: Places) -> Valuations:
    """A respondent's weight is that of their values if they have any, as choices may go without."""
    if (rows.weight == 1).all():
        return rows
    valued = rows.method != "choice"
    telling = valued | (np.bincount(person, valued) == 0)[person]
    own = np.bincount(person, rows.weight * telling) / np.bincount(person, telling)
    return replace(rows, weight=rows.weight / own.mean())


def regression_model(
    prepare: Callable[[Instrument, Valuations, FitOptions], Problem],
    *,
    name: str,
    label: str,
    summary: str,
    sentence: str,
    methods: frozenset[Method] = VALUE_METHODS,
    options: tuple[str, ...] = (),
) -> Model:
    """A `Model` with the options that all regressions take, and these further ones."""
    shared = {"intercept", "most", "consistent"}
    if methods & VALUE_METHODS:
        shared.add("method")
    return Model(
        name=name,
        label=label,
        summary=summary,
        sentence=sentence,
        family="regression",
        methods=methods,
        options=frozenset({*shared, *options}),
        prepare=prepare,
        narrow=_coded_utilities,
        further_sentences=parts.sentences,
    )


def _coded_utilities(instrument: Instrument, rows: Valuations, options: FitOptions) -> Narrowed:
    def named(column: Texts) -> Mask:
        if all(map(instrument.levels, set(column.tolist()))):
            return np.zeros(len(column), dtype=bool)
        states, places = factorize(column)
        return np.array([instrument.levels(state) is None for state in states], dtype=bool)[places]

    def determines_losses(which: Mask) -> bool:
        design = Design(instrument, options)
        states = sorted(set(rows.state[which & ~uncoded].tolist()))
        try:
            design.check_identified(design.matrix(states), "valuations")
        except NotIdentified:
            return False
        return True

    uncoded, choices = named(rows.state), rows.method == "choice"
    uncoded[choices] |= named(rows.other[choices])
    chained = chain(instrument, rows, options, enough=determines_losses)
    reason = "a named state, which has no levels to regress on"
    left_out = chained.left_out | {reason: uncoded & bool(instrument.items)}
    unequal = choices & (np.abs(rows.numbers("years") - rows.numbers("other_years")) > 0)
    if unequal.any():
        left_out["lives of different lengths, which duration-logit fits"] = unequal
        text = (
            f"{unequal.sum():,} of the choices were left out, since their lives differ in length "
            "and this model compares only the states."
        )
        notice = warning("durations-not-used", text, Cure("model", "duration-logit", "To use them"))
        chained = replace(chained, notices=(*chained.notices, notice))
    return replace(chained, left_out=left_out)
